"""The dashboard: an index, and a page for each method. It opens from a folder, with no server or network."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

from ..lab.folder import write_whole
from ..lab.settings import Settings
from ..transforms.evaluate import Evaluation
from ..transforms.plotted import plotted
from .drawing import script_bundle
from .html import file_name, render
from .method import method_facts
from .sections import method_blocks
from .words import STATES, Row, basis_unit, measured, scope_name, software, stated_u, with_unit

POINTS_IN_ALL = 200_000  # shared out among the series, from 100 to 2,000 each
_LISTED = {"decisions": 50, "hardness": 30, "proficiency": 30, "ratings": 60}
_QUIET = [
    "review_due",
    "grubbs",
    "bias",
    "normal_plot",
    "cochran_runs",
    "cochran_positions",
    "not_judged",
    "no_usable_results",
    "provisional_limits",
    "adopted_limits",
]
_MOST_ON_INDEX = 40


@dataclass(frozen=True)
class LastRun:
    finished: datetime  # with its time zone
    stale_after: datetime
    as_of: date | None
    failure: str | None = None


@cache
def _assets() -> dict[str, str]:
    """Named by what they are made from, as they are slow to make and so are kept from night to night."""
    package = Path(__file__).parent
    made_from = b"".join(
        package.joinpath(name).read_bytes() for name in ("charts.py", "templates/charts.js", "templates/page.css")
    )
    mark = hashlib.sha256(made_from + version("altair").encode()).hexdigest()[:8]
    return {
        "bundle": f"vega-{version('vl-convert-python')}.js",
        "charts": f"charts-{mark}.js",
        "style": f"page-{mark}.css",
    }


def has_assets(folder: Path) -> bool:
    return all((folder / "assets" / name).exists() for name in _assets().values())


@contextmanager
def assets_being_written(folder: Path) -> Iterator[None]:
    if has_assets(folder):
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        bundle = pool.submit(script_bundle)
        yield
        from .charts import CHARTS, specification

        assets, names = folder / "assets", _assets()
        assets.mkdir(parents=True, exist_ok=True)
        write_whole(assets / names["style"], render("page.css"))
        write_whole(
            assets / names["charts"],
            render("charts.js", specifications=json.dumps({name: specification(name) for name in CHARTS})),
        )
        write_whole(assets / names["bundle"], bundle.result())


def outdated(before: Mapping[str, pl.DataFrame], now: Mapping[str, pl.DataFrame]) -> set[str]:
    """After a day with no new results: the methods whose state, U as shown, or findings are not what their page
    says."""

    def shown(tables: Mapping[str, pl.DataFrame]) -> set[tuple[str, ...]]:
        headlines = {
            (row["method"], row["state"], scope_name(row), stated_u(row))
            for row in tables["methods"].iter_rows(named=True)
        }
        return headlines | set(tables["findings"].select("method", "message").rows())

    return {method for method, *_ in shown(before) ^ shown(now)}


def write_method_pages(
    folder: Path,
    evaluation: Evaluation,
    tables: Mapping[str, pl.DataFrame],
    settings: Settings,
    only: set[str] | None,
    done: Callable[[int, int], None],
) -> None:
    pages, names = folder / "methods", {method: f"{file_name(method)}.html" for method in tables["methods"]["method"]}
    pages.mkdir(parents=True, exist_ok=True)
    present = {page.name for page in pages.glob("*.html")}
    for name in present - set(names.values()):
        (pages / name).unlink()
    wanted = [method for method, name in names.items() if only is None or method in only or name not in present]
    most = min(2000, max(100, POINTS_IN_ALL // max(1, int((tables["series"]["points"] > 1).sum()))))
    drawn = plotted(evaluation, settings, wanted, lambda following: following < most, most=most // 2, normal=False)
    latest = {name: tables[name].group_by("method", maintain_order=True).tail(count) for name, count in _LISTED.items()}
    latest["signals"] = (
        tables["signals"].filter(pl.col("date").rank("dense", descending=True).over("series_id") <= 6).reverse()
    )
    latest["mandel"] = tables["mandel"].clear()
    shared = {"lab": settings.lab.name, "as_of": evaluation.as_of, "assets": _assets(), "software": software()}
    for count, facts in enumerate(method_facts({**tables, **latest}, wanted, drawn, settings, full=False), 1):
        own = facts.rows["methods"]
        page = render(
            "method.html",
            method=facts.name,
            state=own[0]["state"],
            stated=[_line(row) for row in own],
            blocks=method_blocks(facts),
            **shared,
        )
        (pages / names[facts.name]).write_bytes(page.encode("utf-8"))
        done(count, len(wanted))


def _line(row: Row) -> Row:
    claimed = with_unit(measured(row["claimed_expanded"]), basis_unit(row))
    return row | {
        "name": scope_name(row),
        "u": stated_u(row),
        "claimed": claimed,
        "page": f"methods/{file_name(row['method'])}.html",
    }


def write_index(folder: Path, lab: str, run: LastRun, tables: Mapping[str, pl.DataFrame], reports: list[Row]) -> None:
    """`tables` are the methods, open alerts, findings and rejected rows."""
    order = list(STATES)
    methods = sorted(map(_line, tables["methods"].iter_rows(named=True)), key=lambda row: order.index(row["state"]))
    pages = {row["method"]: row["page"] for row in methods}
    alerts = tables["alerts"].sort("severity", "alert_id", descending=[False, True])
    findings = tables["findings"].filter(~pl.col("check").is_in(_QUIET))
    findings = findings.filter(~pl.col("message").is_in(alerts["message"].implode()))
    alerted = set(alerts["method"])
    unalerted = [row for row in methods if row["state"] == "out_of_control" and row["method"] not in alerted]
    folder.mkdir(parents=True, exist_ok=True)
    page = render(
        "index.html",
        lab=lab,
        run=run,
        stale_after=int(run.stale_after.astimezone(UTC).timestamp() * 1000),
        methods=methods,
        pages=pages,
        alerts=alerts.head(_MOST_ON_INDEX).to_dicts(),
        alert_count=alerts.height,
        unalerted=unalerted[:_MOST_ON_INDEX],
        findings=findings.head(_MOST_ON_INDEX).to_dicts(),
        finding_count=findings.height,
        rejected=tables["rejected"].head(_MOST_ON_INDEX).to_dicts(),
        rejected_count=tables["rejected"].height,
        counts={state: len({row["method"] for row in methods if row["state"] == state}) for state in order},
        reports=reports,
        software=software(),
    )
    write_whole(folder / "index.html", page)
