"""The application: every route, behind the guard."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

from . import acting, assets
from .guard import Guard
from .pages import (
    alerts,
    api,
    entering,
    importing,
    limits,
    lots,
    methods,
    references,
    reports,
    results,
    settings,
    signing_in,
    today,
    trail,
    uncertainty,
    users,
)
from .rendering import notice
from .routing import route, signed_in
from .site import Site
from .visit import Visit

_MODULES = [
    signing_in, today, alerts, methods, results, limits, uncertainty, settings, lots, references, importing, entering,
    reports, users, trail, api, acting, assets,
]  # fmt: skip
WAYS = [way for module in _MODULES for way in module.WAYS]
_NOTICES = {
    404: ("Not found", "There is no page at this address."),
    413: ("Too large", "Nothing was taken: this is more than Guardband reads at once. Export less at a time."),
}


def application(site: Site) -> ASGIApp:
    def refused(request: Request, error: Exception) -> Response:
        status = error.status_code if isinstance(error, HTTPException) else 500
        title, text = _NOTICES.get(status, ("Nothing was changed", "This request cannot be answered."))
        return notice(Visit(site, request, signed_in(site, request), {}), status, title, text)

    app = Starlette(routes=[route(site, way) for way in WAYS], exception_handlers={HTTPException: refused})
    app.router.redirect_slashes = False
    return Guard(app, site)
