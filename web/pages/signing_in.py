"""Signing in and out, accepting an invitation, and changing one's own password."""

import re

from starlette.responses import Response

from ...flows.actions import users
from ...lab.accounts import people, tokens
from ...lab.accounts.passwords import SHORTEST
from ...lab.errors import BadField
from ...lab.folder import waiting_at_most
from ..passwords import is_right, require_own_password
from ..rendering import go_to, notice, page
from ..routing import PAGE_PATIENCE, Ways
from ..visit import Visit

WAYS = Ways()


def _set_cookie(visit: Visit, answer: Response, kind: tokens.Kind, login: str) -> None:
    if earlier := visit.request.cookies.get(visit.site.cookie(kind)):
        tokens.end(visit.lab, earlier)
    lasts = int(tokens.LIFE[kind].total_seconds()) if kind == "browser" else None  # a sign-in ends with the browser
    token = tokens.issue(visit.lab, kind, login)
    answer.set_cookie(visit.site.cookie(kind), token, lasts, secure=visit.site.has_tls, httponly=True, samesite="lax")


def _signed_in(visit: Visit, login: str, wanted: str = "/") -> Response:
    is_ours = re.fullmatch(r"/(?![/\\])[!-~]*", wanted)
    answer = go_to(wanted if is_ours else "/")
    _set_cookie(visit, answer, "sign-in", login)
    _set_cookie(visit, answer, "browser", login)
    return answer


@WAYS.page("/sign-in", "anyone")
def sign_in_page(visit: Visit) -> Response:
    return page(visit, "sign_in.html", wanted=visit.chosen("next"))


@WAYS.act("/sign-in", "anyone", again=sign_in_page)
def sign_in(visit: Visit) -> Response:
    login = people.as_login(visit.text("login"))
    if not is_right(visit, login, visit.exactly("password")):
        raise BadField("password", "The login or the password is wrong.")
    return _signed_in(visit, login, visit.text("next"))


@WAYS.act("/sign-out", "viewer", again=sign_in_page)
def sign_out(visit: Visit) -> Response:
    tokens.end(visit.lab, visit.sign_in)
    answer = go_to("/sign-in")
    answer.delete_cookie(visit.site.cookie("sign-in"), secure=visit.site.has_tls, httponly=True)
    return answer


@WAYS.page("/invite/{token}", "anyone")
def invitation_page(visit: Visit) -> Response:
    try:
        invited = users.invited(visit.lab, visit.params["token"])
    except users.InvitationIsOver as over:
        return notice(visit, 404, "This invitation is over", str(over))
    return page(visit, "invitation.html", invited=invited, shortest=SHORTEST)


@WAYS.act("/invite/{token}", "anyone", again=invitation_page)
def accept_invitation(visit: Visit) -> Response:
    typed = visit.exactly("password"), visit.text("login"), visit.text("name")
    with waiting_at_most(4 * PAGE_PATIENCE):
        account = users.accept_invitation(visit.lab, visit.params["token"], *typed)
    return _signed_in(visit, account.login)


@WAYS.page("/account")
def account_page(visit: Visit) -> Response:
    return page(visit, "account.html", shortest=SHORTEST, changed=visit.query("changed"))


@WAYS.act("/account", "viewer", again=account_page)
def change_password(visit: Visit) -> Response:
    require_own_password(visit, "current_password")
    with waiting_at_most(4 * PAGE_PATIENCE):
        users.change_password(visit.lab, visit.person.login, visit.exactly("password"))
    return _signed_in(visit, visit.person.login, "/account?changed=1")
