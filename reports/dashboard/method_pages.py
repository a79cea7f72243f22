"""The dashboard's page for each method."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from itertools import accumulate
from pathlib import Path

import polars as pl

from ...lab.helpers import CORES, shared
from ...lab.settings import Settings
from ..document.html import file_name, render
from ..messages.words import software
from ..sections.facts import MethodFacts, method_facts
from ..sections.method import method_blocks
from .assets import asset_names
from .index import method_line

_LISTED = {"decisions": 50, "hardness": 30, "proficiency": 30, "ratings": 60, "recoveries": 15}
_BATCH = 50
_FOR_A_HELPER = 500  # enough pages to repay its start

PageWriters = Callable[[Iterable[list[MethodFacts]]], Iterator[int]]  # gives the number of pages in each batch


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


def _overwrite(path: Path, content: bytes) -> None:
    """In place: emptying or replacing a file makes the file system flush it, which takes ten times as long."""
    with path.open("r+b") as page:
        page.truncate(len(content))
        page.write(content)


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


def _write_pages(folder: Path, batch: list[MethodFacts]) -> int:
    common = {"lab": batch[0].settings.lab.name, "assets": asset_names(), "software": software()}
    for facts in batch:
        own = facts.rows["methods"]
        path = _page(folder, facts.name)
        page = render(
            "method.html",
            method=facts.name,
            state=own[0]["state"],
            stated=[method_line(row) for row in own],
            blocks=method_blocks(facts),
            **common,
        )
        (_overwrite if path.exists() else Path.write_bytes)(path, page.encode("utf-8"))
    return len(batch)


def page_writers(folder: Path, expected: int) -> AbstractContextManager[PageWriters]:
    """With helpers if many pages are `expected`. Those take a second to start, so ask ahead."""
    return shared(partial(_write_pages, folder), helpers=min(CORES - 1, expected // _FOR_A_HELPER))


def write_method_pages(
    writers: PageWriters,
    tables: Mapping[str, pl.DataFrame],
    settings: Settings,
    methods: list[str],
    done: Callable[[int, int], None],
) -> None:
    facts = list(page_facts(tables, methods, settings))
    for count in accumulate(writers(facts[start : start + _BATCH] for start in range(0, len(facts), _BATCH))):
        done(count, len(methods))
