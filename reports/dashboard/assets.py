"""The dashboard's scripts and style sheet, which all its pages share."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from ...lab.folder import write_whole
from ..document.html import render


@cache
def asset_names() -> dict[str, str]:
    """Named by what they are made from, as they are slow to make and so are kept from night to night."""
    package = Path(__file__).parent.parent
    sources = [*sorted(package.glob("charts/*.py")), package / "templates/charts.js", package / "templates/page.css"]
    made_from = b"".join(path.read_bytes() for path in sources)
    mark = hashlib.sha256(made_from + version("altair").encode()).hexdigest()[:8]
    return {
        "bundle": f"vega-{version('vl-convert-python')}.js",
        "charts": f"charts-{mark}.js",
        "style": f"page-{mark}.css",
    }


def _kept_for_every_lab(asset: str, make: Callable[[], bytes]) -> bytes:
    """The scripts take seconds to make and hold nothing of a lab, so the user's cache folder keeps them."""
    kept = user_cache_path("guardband", appauthor=False) / asset_names()[asset]
    with suppress(OSError):
        return kept.read_bytes()
    content = make()
    with suppress(OSError):  # as for a service's account with no home
        kept.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(kept, content, durable=True)
    return content


def _defined_charts() -> bytes:
    from ..charts.definitions import CHARTS, specification

    return render("charts.js", specifications=json.dumps({name: specification(name) for name in CHARTS})).encode()


def _vega() -> bytes:
    import vl_convert

    return vl_convert.javascript_bundle().encode()  # pyright: ignore[reportCallIssue]  # its stub lacks the default


def chart_script() -> bytes:
    return _kept_for_every_lab("charts", _defined_charts)


def script_bundle() -> bytes:
    return _kept_for_every_lab("bundle", _vega)


def asset_makers() -> dict[str, Callable[[], bytes | str]]:
    names = asset_names()
    return {names["style"]: lambda: render("page.css"), names["charts"]: chart_script, names["bundle"]: script_bundle}


def write_assets(folder: Path) -> None:
    """Those that the folder lacks."""
    (folder / "assets").mkdir(parents=True, exist_ok=True)
    for name, make in asset_makers().items():
        if not (folder / "assets" / name).exists():
            write_whole(folder / "assets" / name, make())
