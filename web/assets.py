"""Style sheets and scripts. They are the same for every lab, and tell nothing of it."""

from functools import cache
from pathlib import Path

from starlette.responses import Response

from ..lab.errors import NotFound
from ..reports.dashboard.assets import asset_makers
from .routing import Ways
from .visit import Visit

WAYS = Ways()
_STATIC = Path(__file__).with_name("static")


@cache
def made(name: str) -> bytes | str:
    return asset_makers()[name]()


@WAYS.page("/assets/{name}", "anyone")
def asset(visit: Visit) -> Response:
    name = visit.params["name"]
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    if name in ("app.css", "app.js"):
        return Response((_STATIC / name).read_bytes(), media_type=kind)
    if name not in asset_makers():
        raise NotFound("file", name)
    drawn = visit.lab.reports / "assets" / name  # a night has made it, which takes seconds
    content = drawn.read_bytes() if drawn.is_file() else made(name)
    return Response(content, media_type=kind, headers={"Cache-Control": "max-age=31536000, immutable"})
