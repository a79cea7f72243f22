"""Routes, each with the least role that may use it. No view runs before that role, and a form's origin, are checked."""

import hmac
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from ..lab.accounts import people, tokens
from ..lab.accounts.people import Account
from ..lab.errors import GuardbandError, NoRunYet, NotFound, in_plain_words
from ..lab.folder import waiting_at_most
from .rendering import could_not_show, go_to, notice
from .site import Site
from .visit import View, Visit

Least = Literal["anyone", "program", "viewer", "analyst", "manager"]  # a viewer may also do what a program may
PAGE_PATIENCE = 5  # seconds that a page waits for one step of a run
_LARGEST_FORM = 1_000_000


@dataclass(frozen=True)
class Way:
    method: Literal["GET", "POST"]
    path: str
    least: Least
    view: View
    again: View | None = None
    largest: int = _LARGEST_FORM


class Ways(list[Way]):
    def page(self, path: str, least: Least = "viewer") -> Callable[[View], View]:
        return lambda view: self.append(Way("GET", path, least, view)) or view

    def act(self, path: str, least: Least, *, again: View, largest: int = _LARGEST_FORM) -> Callable[[View], View]:
        """After a mistake, `again` shows the form as it was typed."""
        return lambda view: self.append(Way("POST", path, least, view, again, largest)) or view


def signed_in(site: Site, request: Request) -> Account | None:
    token = request.cookies.get(site.cookie("sign-in"))
    return people.enabled_account(site.lab, tokens.holder(site.lab, "sign-in", token)) if token else None


def _account(site: Site, way: Way, request: Request) -> Account | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if way.least == "program" and scheme.lower() == "bearer":
        return tokens.account_of_program(site.lab, token.strip())
    return signed_in(site, request)


def _turned_away(way: Way, visit: Visit) -> Response | None:
    if way.least == "anyone" or visit.may("viewer" if way.least == "program" else way.least):
        return None
    if way.least == "program":
        error = {"error": "Send the header Authorization: Bearer TOKEN, with a token from: guardband user token"}
        return JSONResponse(error, 401, {"WWW-Authenticate": "Bearer"})
    if visit.account:
        return notice(visit, 403, "Not for your role", f"This needs the role {way.least}. Ask a manager.")
    if way.method == "POST":
        told = (
            "Your sign-in has ended, so nothing was changed. Sign in from a new tab, then go back and copy your text."
        )
        return notice(visit, 401, "Sign in first", told)
    asked = visit.request.url
    wanted = f"{asked.path}?{asked.query}" if asked.query else asked.path
    return go_to("/sign-in") if wanted == "/" else go_to("/sign-in", next=wanted)


def _tell_of(error: Exception) -> None:
    if not isinstance(error, GuardbandError | OSError | ValueError):
        logging.getLogger(__name__).exception("Guardband met a fault of its own")


def shown(view: View, visit: Visit) -> Response:
    try:
        with waiting_at_most(PAGE_PATIENCE):
            return view(visit)
    except NotFound as error:
        return notice(visit, 404, "Not found", str(error))
    except NoRunYet:
        return notice(visit, 404, "Nothing here yet", "This lab has no results yet. Import an export first.")
    except Exception as error:
        _tell_of(error)
        return could_not_show(visit, error)


def _answered(way: Way, visit: Visit) -> Response:
    if way.least == "program":
        try:
            return way.view(visit)
        except GuardbandError as error:
            return JSONResponse({"error": in_plain_words(error)}, 404 if isinstance(error, NotFound) else 409)
    if not way.again:
        return shown(way.view, visit)
    if way.least != "anyone" and not hmac.compare_digest(visit.text("csrf").encode(), visit.csrf.encode()):
        return notice(visit, 403, "Nothing was changed", "This form is from an earlier sign-in. Load its page again.")
    try:
        return way.view(visit)
    except Exception as error:
        _tell_of(error)
        visit.mistake = error
        return shown(way.again, visit)


def route(site: Site, way: Way) -> Route:
    async def endpoint(request: Request) -> Response:
        if not await run_in_threadpool(site.lab.settings_file.is_file):
            return PlainTextResponse("The lab folder cannot be reached. Check its disk or network share.", 503)
        account = await run_in_threadpool(_account, site, way, request)
        visit = Visit(site, request, account, request.path_params, way.again)
        if refusal := await run_in_threadpool(_turned_away, way, visit):
            return refusal
        async with request.form(max_files=1, max_fields=20_000) as visit.form:
            return await run_in_threadpool(_answered, way, visit)

    return Route(way.path, endpoint, methods=[way.method], max_body_size=way.largest)
