"""The dashboard's scripts and style sheet, which all its pages share."""

import hashlib
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...lab.folder import write_whole
from ..charts.drawing import bundle_name, script_bundle
from ..document.html import render


@cache
def asset_names() -> dict[str, str]:
    """Named by what they are made from, as they are slow to make and so are kept from night to night."""
    package = Path(__file__).parent.parent
    sources = [*sorted(package.glob("charts/*.py")), package / "templates/charts.js", package / "templates/page.css"]
    made_from = b"".join(path.read_bytes() for path in sources)
    mark = hashlib.sha256(made_from + version("altair").encode()).hexdigest()[:8]
    return {
        "bundle": bundle_name(),
        "charts": f"charts-{mark}.js",
        "style": f"page-{mark}.css",
    }


def chart_script() -> str:
    from ..charts.definitions import CHARTS, specification

    return render("charts.js", specifications=json.dumps({name: specification(name) for name in CHARTS}))


def has_assets(folder: Path) -> bool:
    return all((folder / "assets" / name).exists() for name in asset_names().values())


@contextmanager
def assets_being_written(folder: Path) -> Iterator[None]:
    if has_assets(folder):
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        bundle = pool.submit(script_bundle)
        yield
        assets = folder / "assets"
        names = asset_names()
        assets.mkdir(parents=True, exist_ok=True)
        write_whole(assets / names["style"], render("page.css"))
        write_whole(assets / names["charts"], chart_script())
        write_whole(assets / names["bundle"], bundle.result())
