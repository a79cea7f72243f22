"""The dashboard: an index, and a page for each method. It opens from a folder, with no server or network."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path

import polars as pl

from ..lab.folder import write_whole
from ..lab.settings import Settings
from ..transforms.evaluate import Evaluation
from ..transforms.plotted import plotted
from .blocks import templates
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


def _bundle_name() -> str:
    return f"vega-{version('vl-convert-python')}.js"


def has_assets(folder: Path) -> bool:
    return all((folder / "assets" / name).exists() for name in (_bundle_name(), "charts.js", "page.css"))


def write_assets(folder: Path) -> None:
    """The chart library is slow to pack, so it is kept from night to night."""
    from .charts import CHARTS, specification

    assets = folder / "assets"
    assets.mkdir(parents=True, exist_ok=True)
    if not (assets / _bundle_name()).exists():
        import vl_convert

        write_whole(assets / _bundle_name(), vl_convert.javascript_bundle())
    specifications = json.dumps({name: specification(name) for name in CHARTS})
    write_whole(assets / "charts.js", templates().get_template("charts.js").render(specifications=specifications))


def write_method_pages(
    folder: Path,
    evaluation: Evaluation,
    tables: Mapping[str, pl.DataFrame],
    settings: Settings,
    done: Callable[[int, int], None],
) -> None:
    pages = folder / "methods"
    pages.mkdir(parents=True, exist_ok=True)
    most = min(2000, max(100, POINTS_IN_ALL // max(1, int((tables["series"]["points"] > 1).sum()))))
    drawn = plotted(evaluation, settings, lambda following: following < most, most=most // 2, normal=False)
    latest = {name: tables[name].group_by("method", maintain_order=True).tail(count) for name, count in _LISTED.items()}
    latest["signals"] = tables["signals"].filter(pl.col("date").rank("dense", descending=True).over("series_id") <= 6).reverse()
    latest["mandel"] = tables["mandel"].clear()
    shared = {"lab": settings.lab.name, "as_of": evaluation.as_of, "bundle": _bundle_name(), "software": software()}
    write_whole(folder / "assets" / "page.css", render("page.css"))
    written, count = set(), tables["methods"]["method"].n_unique()
    for facts in method_facts({**tables, **latest}, drawn, settings, full=False):
        name, own = f"{file_name(facts.name)}.html", facts.rows["methods"]
        page = render(
            "method.html",
            method=facts.name,
            state=own[0]["state"],
            stated=[_line(row) for row in own],
            blocks=method_blocks(facts),
            **shared,
        )
        (pages / name).write_bytes(page.encode("utf-8"))
        written.add(name)
        done(len(written), count)
    for page in pages.glob("*.html"):
        if page.name not in written:
            page.unlink()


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
    unalerted = [
        row for row in methods if row["state"] == "out_of_control" and row["method"] not in set(alerts["method"])
    ]
    folder.mkdir(parents=True, exist_ok=True)
    page = render(
        "index.html",
        lab=lab, run=run, stale_after=int(run.stale_after.astimezone(UTC).timestamp() * 1000), methods=methods, pages=pages,
        alerts=alerts.head(_MOST_ON_INDEX).to_dicts(), alert_count=alerts.height, unalerted=unalerted[:_MOST_ON_INDEX],
        findings=findings.head(_MOST_ON_INDEX).to_dicts(), finding_count=findings.height,
        rejected=tables["rejected"].head(_MOST_ON_INDEX).to_dicts(), rejected_count=tables["rejected"].height,
        counts={state: len({row["method"] for row in methods if row["state"] == state}) for state in order},
        reports=reports, software=software(),
    )  # fmt: skip
    write_whole(folder / "index.html", page)
