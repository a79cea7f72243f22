"""Trying a password, no faster than the throttle allows."""

from ..lab.accounts import people, tokens
from ..lab.accounts.passwords import is_password_of
from ..lab.errors import BadField
from .guard import client_of
from .visit import Visit

_FREE_TRIES = 5
_FREE_TRIES_OF_AN_ADDRESS = 20


def is_right(visit: Visit, login: str, password: str) -> bool:
    """A browser in which this person has signed in before has tries of its own, which no stranger can use up."""
    browser = visit.request.cookies.get(visit.site.cookie("browser"), "")
    if tokens.holder(visit.lab, "browser", browser) == login:
        tries = {f"browser {tokens.hashed(browser)}": _FREE_TRIES}
    else:
        address = client_of(visit.site, visit.request.scope)
        tries = {f"{tokens.hashed(login)} at {address}": _FREE_TRIES, f"anyone at {address}": _FREE_TRIES_OF_AN_ADDRESS}
    visit.site.throttle.begin(tries)
    right = is_password_of(people.enabled_account(visit.lab, login), password)
    if right:
        visit.site.throttle.passed(*tries)
    return right


def require_own_password(visit: Visit, field: str) -> None:
    if not is_right(visit, visit.person.login, visit.exactly(field)):
        raise BadField(field, "This is not your password.")
