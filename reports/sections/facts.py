"""Everything that is known of one method, gathered for its page."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import polars as pl

from ...lab.settings import Settings
from ...transforms.operator_codes import with_codes
from ..messages.catalogue import FOR_A_REPORT, IN_FULL, said_if_any
from ..messages.words import Row

_BY_SERIES = ("diagnostics", "positions", "mandel", "signals", "series_charts")
_BY_METHOD = (
    "methods", "series", "uncertainty", "operators", "exposure", "proficiency", "hardness", "ratings", "panels",
    "decisions", "risks", "risk_curves", "contributions", "findings", "notes", "rolling_charts",
    "recoveries", "detection_limits",
)  # fmt: skip

SHOWN = (*_BY_METHOD, *_BY_SERIES, "materials")


@dataclass(frozen=True)
class MethodFacts:
    name: str
    rows: Mapping[str, list[Row]]  # this method's rows of each table
    settings: Settings
    printed: bool  # for a report; the dashboard has hints on what to type
    sound: bool = False  # nothing in the report's period needs explaining, so it is told in brief
    idle: frozenset[int] = frozenset()  # the series with no results in that period

    def said(self, message: str | None) -> str | None:
        return said_if_any(message, FOR_A_REPORT if self.printed else IN_FULL)

    def of_series(self, table: str, series: Row) -> list[Row]:
        return [row for row in self.rows[table] if row["series_id"] == series["series_id"]]


def method_facts(
    tables: Mapping[str, pl.DataFrame], methods: list[str], settings: Settings, *, printed: bool
) -> Iterator[MethodFacts]:
    series = tables["series"]
    scopes = tables["uncertainty"].select("scope_id", "method").unique()
    named = {name: tables[name] for name in _BY_METHOD}
    named |= {
        name: tables[name].join(series.select("series_id", "method"), on="series_id", maintain_order="left")
        for name in _BY_SERIES
    }
    named["materials"] = tables["materials"].join(scopes, on="scope_id", maintain_order="left")
    by_method: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    wanted = pl.col("method").is_in(pl.Series(methods, dtype=pl.String).implode())
    for table, frame in named.items():
        for row in with_codes(frame.filter(wanted), settings.codes).iter_rows(named=True):
            by_method[row["method"]][table].append(row)
    for method in methods:
        yield MethodFacts(method, by_method[method], settings, printed)


def columns(rows: list[Row]) -> str:
    """A small dataset in the packed form that charts take."""

    def plain(value: Any) -> Any:
        return value.replace(tzinfo=UTC).timestamp() * 1000 if isinstance(value, datetime) else value

    return json.dumps({name: [plain(row[name]) for row in rows] for name in (rows[0] if rows else ())})
