"""Who can sign in, and in which role."""

from starlette.responses import Response

from ...flows.actions import users
from ...lab.accounts import people, tokens
from ...lab.accounts.people import Role
from ...lab.errors import BadField
from ..acting import act
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done

WAYS = Ways()
ROLES = {
    "viewer": "Viewer: reads everything",
    "analyst": "Analyst: also uploads, enters results, adds notes and closes alerts",
    "manager": "Manager: does everything",
}


def _role(visit: Visit) -> Role:
    if visit.text("role") not in ROLES:
        raise BadField("role", "Choose a role.")
    return Role(visit.text("role"))


def _invited(visit: Visit, login: str, token: str) -> Done:
    told = f"Give this address to {login} alone. It works once, within {tokens.LIFE['invitation'].days} days."
    return Done("/users", told, secret=f"{visit.site.address}/invite/{token}")


@WAYS.page("/users", "manager")
def users_page(visit: Visit) -> Response:
    return page(visit, "users.html", accounts=people.all_accounts(visit.lab), roles=ROLES)


@WAYS.act("/users", "manager", again=users_page)
def add(visit: Visit) -> Response:
    login = people.as_login(visit.text("login"))
    typed = (visit.text("name"), _role(visit))
    return act(
        visit, "Adding a user", lambda: _invited(visit, login, users.add_user(visit.lab, visit.actor, login, *typed))
    )


@WAYS.act("/users/role", "manager", again=users_page)
def change_role(visit: Visit) -> Response:
    role = _role(visit)

    def task() -> Done:
        account = users.change_role(visit.lab, visit.actor, visit.text("user"), role)
        return Done(
            "/" if account.login == visit.person.login else "/users", f"{account.name} now has the role {role}."
        )

    return act(visit, "Changing a role", task)


@WAYS.act("/users/reset", "manager", again=users_page)
def reset(visit: Visit) -> Response:
    login = people.as_login(visit.text("user"))
    if login == visit.person.login:
        raise BadField("user", "Change your own password on your account's page.")
    return act(
        visit, "Resetting a user", lambda: _invited(visit, login, users.reset_user(visit.lab, visit.actor, login))
    )


@WAYS.act("/users/disable", "manager", again=users_page)
def disable(visit: Visit) -> Response:
    def task() -> Done:
        account = users.disable_user(visit.lab, visit.actor, visit.text("user"))
        return Done("/users", f"{account.name} can no longer sign in.")

    return act(visit, "Disabling a user", task)
