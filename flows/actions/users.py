"""Managing accounts. Nobody sets another's password: a person gets an invitation, and chooses their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...lab.accounts import people, tokens
from ...lab.accounts.passwords import chosen_password
from ...lab.accounts.people import Account, Role
from ...lab.actor import Actor
from ...lab.errors import AlreadyDone, GuardbandError, SettingsError
from ...lab.folder import Lab
from ...lab.record import audit
from ...lab.record.audit import Change
from ...lab.record.connection import Record, open_record


@contextmanager
def _changing_accounts(lab: Lab) -> Iterator[Record]:
    """The record's lock keeps out a backup and other such changes, and waits for no whole night."""
    with open_record(lab, write=True) as record, record.transaction():
        yield record


def _described(account: Account) -> str:
    return f"{account.name}, {account.role}, {account.state}"


def _store(lab: Lab, record: Record, actor: Actor, action: str, before: Account | None, after: Account) -> None:
    change = Change(action, f"user {after.login}", before and _described(before), _described(after))
    audit.log(record, audit.lab_time(record), [change.by(actor)])
    people.store(lab, after)


def _keep_a_manager(lab: Lab, actor: Actor, account: Account) -> None:
    """Somebody at the computer itself can always make another."""
    others = [one for one in people.managers(lab) if one.login != account.login and one.password_hash]
    if actor.login and account.role == Role.manager and not others:
        raise SettingsError(f"{account.name} is the only manager who can sign in. Make another one first.")


def add_user(lab: Lab, actor: Actor, login: str, name: str, role: Role) -> str:
    """Gives the token of the invitation."""
    with _changing_accounts(lab) as record:
        account = people.new_account(lab, login, name, role)
        _store(lab, record, actor, "user added", None, account)
        return tokens.issue(lab, "invitation", account.login)


def disable_user(lab: Lab, actor: Actor, login: str) -> Account:
    with _changing_accounts(lab) as record:
        account = people.account_named(lab, login)
        if account.disabled:
            raise AlreadyDone(f"Nothing was changed: {account.login} is already disabled.")
        _keep_a_manager(lab, actor, account)
        _store(lab, record, actor, "user disabled", account, replace(account, disabled=True, token_hash=None))
        tokens.end_all(lab, account.login)
        return account


def reset_user(lab: Lab, actor: Actor, login: str) -> str:
    """Ends the password and every sign-in, and enables a disabled account. Gives the token of a new invitation."""
    with _changing_accounts(lab) as record:
        account = people.account_named(lab, login)
        _store(lab, record, actor, "user reset", account, replace(account, disabled=False, password_hash=None))
        tokens.end_all(lab, account.login)
        return tokens.issue(lab, "invitation", account.login)


def change_role(lab: Lab, actor: Actor, login: str, role: Role) -> Account:
    with _changing_accounts(lab) as record:
        account = people.account_named(lab, login)
        if account.role == role:
            raise AlreadyDone(f"Nothing was changed: {account.login} already has the role {role}.")
        _keep_a_manager(lab, actor, account)
        _store(lab, record, actor, "role changed", account, replace(account, role=role))
        return account


def make_token(lab: Lab, actor: Actor, login: str) -> str:
    """For a program. It replaces the account's earlier one."""
    with _changing_accounts(lab) as record:
        account = people.account_named(lab, login)
        token = tokens.new_token()
        if account.disabled:
            raise SettingsError(f"{account.login} is disabled. Reset the account first.")
        _store(lab, record, actor, "token made", account, replace(account, token_hash=tokens.hashed(token)))
        return token


def invite_first_manager(lab: Lab) -> str | None:
    """The token of a new invitation, if the lab has no manager."""
    if people.managers(lab):
        return None
    tokens.end_all(lab, tokens.FIRST_MANAGER)
    return tokens.issue(lab, "invitation", tokens.FIRST_MANAGER)


class InvitationIsOver(GuardbandError):
    def __init__(self) -> None:
        super().__init__("This invitation has been used, or has run out. Ask a manager for a new one.")


def invited(lab: Lab, token: str) -> Account | None:
    """Whom an invitation is for; None for the first manager, who has no account yet."""
    login = tokens.holder(lab, "invitation", token)
    if login == tokens.FIRST_MANAGER and not people.managers(lab):
        return None
    if account := people.enabled_account(lab, login):
        return account
    raise InvitationIsOver


def accept_invitation(lab: Lab, token: str, password: str, login: str, name: str) -> Account:
    """Only the first manager chooses a `login` and `name`."""
    with _changing_accounts(lab) as record:
        before = invited(lab, token)
        account = before or people.new_account(lab, login, name, Role.manager)
        account = replace(account, password_hash=chosen_password(password, account))
        _store(lab, record, account.actor, "invitation accepted", before, account)
        tokens.end(lab, token)
        return account


def change_password(lab: Lab, login: str, password: str) -> None:
    """By the person themselves. Every sign-in ends."""
    with _changing_accounts(lab) as record:
        account = people.account_named(lab, login)
        changed = replace(account, password_hash=chosen_password(password, account))
        _store(lab, record, account.actor, "password changed", account, changed)
        tokens.end_all(lab, login)
