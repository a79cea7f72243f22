"""Causes for an alert that lie in the inbox: refused files, rejected rows, and exports that have stopped."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise

import polars as pl

from ...lab.columns import message
from ...lab.messages import coded
from ...lab.settings import Settings
from ...lab.settings.source import is_typed
from .causes import as_causes, key_of

c = pl.col


def inbox_causes(
    rejected: pl.DataFrame, imports: pl.DataFrame, settings: Settings, first_run: datetime, now: datetime
) -> Iterator[pl.DataFrame]:
    newest = imports.unique("file", keep="last").select("file", "sha256")
    refused = rejected.filter(c("row").is_null()).join(newest, on="file")
    yield as_causes(
        refused,
        "refused",
        key=key_of("file", "sha256"),
        group=c("file"),
        severity=pl.lit("action"),
        date=c("at"),
        message=message("alert.refused", "reason"),
    )
    rows = (
        rejected.drop_nulls("row")
        .group_by("file", "reason", maintain_order=True)
        .agg(c("row").first(), c("at").first(), count=pl.len())
    )
    rows = rows.with_columns(total=c("count").sum().over("file")).group_by("file", maintain_order=True).tail(200)
    yield as_causes(
        rows,
        "rejected",
        key=key_of("file", "reason", "count"),
        group=c("file"),
        severity=pl.lit("warning"),
        date=c("at"),
        message=message("alert.rejected", "file", "total", "row", "reason"),
    )
    yield as_causes(
        pl.DataFrame(list(_silences(imports, settings, first_run, now)), schema=["key", "message"], orient="row"),
        "stopped",
        severity=pl.lit("action"),
        date=pl.lit(now),
    )


def _silences(
    imports: pl.DataFrame, settings: Settings, first_run: datetime, now: datetime
) -> Iterator[tuple[str, str]]:
    """With no period set, exports have stopped after three times their longest recent gap, and a week at least."""
    # What is dated in the future came under a wrong clock, and no later than whatever came next.
    arrivals = imports.with_columns(c("at").reverse().cum_min().reverse())
    arrivals = arrivals.filter(c("taken") > c("corrected"), c("at") <= now).select("file", day=c("at").dt.date())
    exported = [(file, day) for file, day in arrivals.rows() if not is_typed(file)]
    sources = [
        (", ".join(source.files), source, source.expect_every) for source in settings.source if not source.ignore
    ]
    stopped = set()
    for name, source, period in [*sources, ("the inbox", None, settings.alerts.expect_every)]:
        days: list[date] = sorted(
            {day for file, day in exported if source is None or settings.source_of(file) is source}
        )
        last = days[-1] if days else first_run.date()
        if period:
            expected = pl.Series([last]).dt.offset_by(period)[0]
        elif len(days) >= 5:
            expected = last + max(timedelta(days=7), 3 * max(b - a for a, b in pairwise(days[-21:])))
        else:
            continue
        if now.date() > expected and (source or last not in stopped):  # one stoppage is one alert
            stopped.add(last)
            told = coded("alert.stopped", source=source and name, last=last, arrived=bool(days), expected=expected)
            yield f"{name}\t{last}", told
