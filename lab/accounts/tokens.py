"""Random tokens that stand for a person: sign-ins, invitations, and browsers that have signed in before."""

import hashlib
import secrets
import time
from datetime import timedelta
from typing import Literal

from ..folder import Lab
from .database import database
from .people import Account, all_accounts

Kind = Literal["sign-in", "invitation", "browser"]
LIFE: dict[Kind, timedelta] = {
    "sign-in": timedelta(hours=12),
    "invitation": timedelta(days=3),
    "browser": timedelta(days=365),
}
FIRST_MANAGER = ""  # the login of the invitation to a lab that has no manager
_TABLES = "CREATE TABLE IF NOT EXISTS tokens (hash TEXT PRIMARY KEY, kind TEXT, login TEXT, expires REAL)"


def new_token() -> str:
    return secrets.token_hex(16)


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def issue(lab: Lab, kind: Kind, login: str) -> str:
    token = new_token()
    now = time.time()
    with database(lab.tokens_file, _TABLES) as stored:
        stored.execute("DELETE FROM tokens WHERE expires < ?", [now])
        stored.execute(
            "INSERT INTO tokens VALUES (?, ?, ?, ?)", [hashed(token), kind, login, now + LIFE[kind].total_seconds()]
        )
    return token


def holder(lab: Lab, kind: Kind, token: str) -> str | None:
    """The login, while the token lasts."""
    with database(lab.tokens_file, _TABLES) as stored:
        sql = "SELECT login FROM tokens WHERE hash = ? AND kind = ? AND expires > ?"
        found = stored.execute(sql, [hashed(token), kind, time.time()]).fetchone()
    return found["login"] if found else None


def end(lab: Lab, token: str) -> None:
    with database(lab.tokens_file, _TABLES) as stored:
        stored.execute("DELETE FROM tokens WHERE hash = ?", [hashed(token)])


def end_all(lab: Lab, login: str) -> None:
    with database(lab.tokens_file, _TABLES) as stored:
        stored.execute("DELETE FROM tokens WHERE login = ?", [login])


def account_of_program(lab: Lab, token: str) -> Account | None:
    return next((one for one in all_accounts(lab) if one.token_hash == hashed(token) and not one.disabled), None)
