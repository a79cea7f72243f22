"""A report's row for each U: of a method, or of one of its hardness blocks, instruments or measuring ranges."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...transforms.control_charts.tables import VERDICT
from ..messages.words import Row, scope_name
from .period import Month
from .tables import MonthTables

c = pl.col


@dataclass(frozen=True)
class ScopeRow:
    row: Row  # of `Methods`, with the `state` and `last` control of this part
    results: int  # in the period
    failed_runs: int


def _belongs(row: Row, above: float | None, up_to: float | None) -> pl.Expr:
    """Whether a result or a signal is this row's."""
    own = c("instrument") == row["instrument"] if row["instrument"] else pl.lit(True)
    if row["route"] == "hardness":
        return own & (c("material") == row["range"]) if row["range"] else own
    value = c("value").fill_null(0)
    return own & (True if above is None else value > above) & (True if up_to is None else value <= up_to)


def _with_own_state(row: Row, series: pl.DataFrame) -> Row:
    """Ranges share their method's state, as does any part of one that is not judged."""
    in_use = series.filter("active", c("vouches") | (c("verdict") != "in_control"))
    worst, last = in_use.select(c("verdict").cast(VERDICT).max().cast(pl.String), c("last").max()).row(0)
    unjudged = row["stale"] or row["control_rejected"] or row["set_aside"]
    state = worst if worst == "out_of_control" or (worst and not unjudged) else "not_judged"
    return row | {"state": state, "last": last}


def scope_rows(tables: MonthTables, period: Month) -> Iterator[ScopeRow]:
    evaluation = tables.evaluation
    signals = evaluation.signals.filter(period.holds(), severity="action").unique(["series_id", "date"])
    signals = signals.join(evaluation.series.select("series_id", "method", "material", "instrument"), on="series_id")
    results = tables.registers.results.filter(period.holds()).select("method", "material", "instrument", "value")
    frames = [results, signals, evaluation.series]
    by_method = [frame.partition_by("method", as_dict=True) for frame in frames]
    ends = {scope_name(one): one["up_to"] for one in evaluation.uncertainty.to_dicts()}
    above = None
    for (method,), rows in tables.methods.partition_by("method", as_dict=True).items():
        measured, failed, series = (
            own.get((method,), frame.clear()) for own, frame in zip(by_method, frames, strict=True)
        )
        for row in rows.to_dicts():
            up_to = ends.get(scope_name(row))
            above = above if (row["range"] or "").startswith("above") else None
            if rows.height == 1:
                yield ScopeRow(row, measured.height, failed.height)
                continue
            own = _belongs(row, above, up_to)
            if row["instrument"] or row["route"] == "hardness":
                row = _with_own_state(row, series.filter(_belongs(row, None, None)))
            yield ScopeRow(row, measured.filter(own).height, failed.filter(own).height)
            above = up_to
