"""The dashboard's page for each method."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import polars as pl

from ...lab.folder import write_whole
from ...lab.settings import Settings
from ..document.html import file_name, render
from ..messages.words import software
from ..sections.facts import MethodFacts, method_facts
from ..sections.method import method_blocks
from .assets import asset_names
from .index import method_line

_LISTED = {"decisions": 50, "hardness": 30, "proficiency": 30, "ratings": 60, "recoveries": 15}


def points_on_a_page(methods: int) -> int:
    """How many of each series' newest points are drawn: fewer in a larger lab."""
    return 2000 if methods <= 100 else 400 if methods <= 500 else 100


def _page(folder: Path, method: str) -> Path:
    return folder / "methods" / f"{file_name(method)}.html"


def tidy_pages(folder: Path, methods: list[str]) -> set[str]:
    """Delete the pages of other methods. Gives those of these that have none."""
    (folder / "methods").mkdir(parents=True, exist_ok=True)
    pages = {_page(folder, method): method for method in methods}
    present = set((folder / "methods").glob("*.html"))
    for page in present - set(pages):
        page.unlink()
    return {method for page, method in pages.items() if page not in present}


def page_facts(tables: Mapping[str, pl.DataFrame], methods: list[str], settings: Settings) -> Iterator[MethodFacts]:
    """Of the long tables, a page has only the newest rows; and only signals of the points that it draws."""
    latest = {name: tables[name].group_by("method", maintain_order=True).tail(count) for name, count in _LISTED.items()}
    drawn = tables["signals"].join(
        tables["series_charts"].select("series_id", "first_shown"), on="series_id", maintain_order="left"
    )
    drawn = drawn.filter((pl.col("date") >= pl.col("first_shown")).fill_null(True))
    latest["signals"] = drawn.filter(pl.col("date").rank("dense", descending=True).over("series_id") <= 6).reverse()
    latest["mandel"] = tables["mandel"].clear()
    return method_facts({**tables, **latest}, methods, settings, printed=False)


def write_method_pages(
    folder: Path,
    tables: Mapping[str, pl.DataFrame],
    settings: Settings,
    methods: list[str],
    done: Callable[[int, int], None],
) -> None:
    common = {"lab": settings.lab.name, "assets": asset_names(), "software": software()}
    for count, facts in enumerate(page_facts(tables, methods, settings), 1):
        own = facts.rows["methods"]
        page = render(
            "method.html",
            method=facts.name,
            state=own[0]["state"],
            stated=[method_line(row) for row in own],
            blocks=method_blocks(facts),
            **common,
        )
        write_whole(_page(folder, facts.name), page)
        done(count, len(methods))
