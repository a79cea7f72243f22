"""The dashboard's first page. Like the others, it opens from a folder, with no server or network."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl

from ...lab.folder import write_whole
from ...transforms.findings.checks import Weight
from ..document.html import file_name, render
from ..messages.catalogue import HEADLINE, alert_detail, alert_words
from ..messages.filters import listed
from ..messages.tables import worded
from ..messages.words import (
    STATES,
    Row,
    approved_u,
    scope_name,
    software,
    state_of,
    stated_u,
    worst_first,
)

_MOST_ON_INDEX = 40


@dataclass(frozen=True)
class LastRun:
    finished: datetime  # with its time zone
    stale_after: datetime
    as_of: date | None
    failure: str | None = None


def method_line(row: Row) -> Row:
    claimed = approved_u(row)
    return row | {
        "name": scope_name(row),
        "u": stated_u(row),
        "in_words": state_of(row),
        "claimed": claimed,
        "page": f"methods/{file_name(row['method'])}.html",
    }


def worth_a_look(findings: pl.DataFrame) -> pl.DataFrame:
    return findings.filter(pl.col("weight").is_in([Weight.GRAVE.value, Weight.NOTABLE.value]))


def write_index(
    folder: Path, status: Row, run: LastRun, tables: Mapping[str, pl.DataFrame], reports: list[Row]
) -> None:
    """`tables` are the methods, open alerts, findings and rejected rows."""
    methods = worst_first(map(method_line, tables["methods"].iter_rows(named=True)))
    pages = {row["method"]: row["page"] for row in methods}
    alerts = tables["alerts"].sort("severity", "alert_id", descending=[False, True])
    findings = worth_a_look(tables["findings"]).filter(~pl.col("message").is_in(alerts["message"].implode()))
    alerted = set(alerts["method"])
    unalerted = [row for row in methods if row["state"] == "out_of_control" and row["method"] not in alerted]
    folder.mkdir(parents=True, exist_ok=True)
    page = render(
        "index.html",
        lab=status["lab"],
        holds=[one | {"count": len(one["samples"]), "names": listed(one["samples"])} for one in status["holds"]],
        run=run,
        stale_after=int(run.stale_after.astimezone(UTC).timestamp() * 1000),
        methods=methods,
        pages=pages,
        alerts=[
            one | {"headline": alert_words(one, HEADLINE), "detail": alert_detail(one)}
            for one in alerts.head(_MOST_ON_INDEX).to_dicts()
        ],
        alert_count=alerts.height,
        unalerted=unalerted[:_MOST_ON_INDEX],
        findings=worded(findings.head(_MOST_ON_INDEX)).to_dicts(),
        finding_count=findings.height,
        rejected=worded(tables["rejected"].head(_MOST_ON_INDEX)).to_dicts(),
        rejected_count=tables["rejected"].height,
        counts={state: len({row["method"] for row in methods if row["state"] == state}) for state in STATES},
        reports=reports,
        software=software(),
    )
    write_whole(folder / "index.html", page)
