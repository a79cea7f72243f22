"""The lab's accounts, and what each role may do."""

import re
from dataclasses import asdict, dataclass, field
from enum import StrEnum

from ..actor import Actor
from ..errors import BadField, require_words
from ..folder import Lab
from ..names import fold, known_name
from .database import database

_TABLES = """CREATE TABLE IF NOT EXISTS accounts (
    login TEXT PRIMARY KEY, name TEXT, role TEXT, disabled INTEGER, password_hash TEXT, token_hash TEXT)"""


class Role(StrEnum):
    """Each may do all that those before it may."""

    viewer = "viewer"
    analyst = "analyst"
    manager = "manager"

    def covers(self, needed: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(needed)


@dataclass(frozen=True)
class Account:
    login: str
    name: str
    role: Role
    disabled: bool = False
    password_hash: str | None = field(default=None, repr=False)  # None until its invitation is accepted
    token_hash: str | None = field(default=None, repr=False)  # for a program

    @property
    def actor(self) -> Actor:
        return Actor(self.name, self.login)

    @property
    def state(self) -> str:
        return "disabled" if self.disabled else "active" if self.password_hash else "invited"


def all_accounts(lab: Lab) -> list[Account]:
    if not lab.accounts_file.exists():
        return []
    with database(lab.accounts_file, _TABLES) as stored:
        rows = [dict(row) for row in stored.execute("SELECT * FROM accounts ORDER BY login")]
    return [Account(**row | {"role": Role(row["role"]), "disabled": bool(row["disabled"])}) for row in rows]


def as_login(typed: str) -> str:
    return typed.strip().casefold()


def enabled_account(lab: Lab, login: str | None) -> Account | None:
    return next((one for one in all_accounts(lab) if one.login == login and not one.disabled), None)


def account_named(lab: Lab, login: str) -> Account:
    accounts = {one.login: one for one in all_accounts(lab)}
    return accounts[known_name(login, accounts, "user")]


def managers(lab: Lab) -> list[Account]:
    return [one for one in all_accounts(lab) if one.role == Role.manager and not one.disabled]


def new_account(lab: Lab, login: str, name: str, role: Role) -> Account:
    """Checked, but not stored. No login or name is ever used twice, so that each means one person for good."""
    account = Account(as_login(login), " ".join(name.split()), role)
    require_words(name=name)
    if len(account.name) > 100 or not account.name.isprintable():
        raise BadField("name", "A name has up to 100 printable characters.")
    if not re.fullmatch(r"\w[\w.@+'-]{0,79}", account.login):
        raise BadField("login", "A login is one word of letters and digits, or an e-mail address.")
    for other in all_accounts(lab):
        if other.login == account.login:
            raise BadField("login", f'The login "{other.login}" is taken. Choose another.')
        if fold(other.name) == fold(account.name):
            raise BadField("name", f'The user {other.login} has the name "{other.name}". Add an initial to this one.')
    return account


def store(lab: Lab, account: Account) -> None:
    with database(lab.accounts_file, _TABLES) as stored:
        stored.execute(
            "REPLACE INTO accounts VALUES (:login, :name, :role, :disabled, :password_hash, :token_hash)",
            asdict(account),
        )
