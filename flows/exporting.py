"""The tables that people can export, by name."""

import codecs
from collections.abc import Callable
from datetime import date
from pathlib import Path

import polars as pl

from ..lab.errors import NoRunYet, SettingsError
from ..lab.folder import Lab, write_whole
from ..lab.names import nearest
from ..lab.operator_codes import Codes
from ..lab.record import alerts, approvals, audit, files, holds, limits, results, runs
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..reports.formats.tables import as_csv, as_json, as_parquet, as_workbook
from ..reports.messages.tables import worded, worded_alerts, worded_decisions
from ..transforms.control_charts.published import charted_points, range_points, with_names
from ..transforms.operator_codes import with_codes
from .findings import all_findings
from .night.upgrading import readable_lab

_INTERNAL = [
    "scope_id",
    "method_id",
    "series_id",
    "u_relative",
    "u_absolute",
    "near_zero",
    "vouches",
    "inherits_reference",
    "lacks_accept",
    "claimed_alike",
    "mostly_far",
    "last_limit_id",
    "last_centre",
    "last_sd",
]
Query = Callable[[Record], pl.DataFrame]


def _coded(record: Record, table: pl.DataFrame) -> pl.DataFrame:
    """An `operator` column keeps the names, for the laboratory's own use."""
    codes = Codes((audit.recorded_settings(record) or {}).get("operator", {}))
    return with_codes(table, codes, "sample", "samples", "message")


def _evaluated(name: str) -> Query:
    return lambda record: worded(_coded(record, stored.method_table(record, name)))


def _by_series(name: str, shape: Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame] = with_names) -> Query:
    return lambda record: worded(shape(stored.method_table(record, name), stored.method_table(record, "series")))


def _series(record: Record) -> pl.DataFrame:
    series = stored.method_table(record, "series")
    as_of = date.fromisoformat(stored.last_evaluation(record)["as_of"])
    return series.with_columns(overdue=(pl.col("due_on") < as_of).fill_null(False))


def _materials(record: Record) -> pl.DataFrame:
    scopes = (
        stored.method_table(record, "uncertainty")
        .unique("scope_id")
        .select("scope_id", "method", "range", "instrument", "basis")
    )
    return scopes.join(stored.method_table(record, "materials"), on="scope_id", maintain_order="right")


def _findings(record: Record) -> pl.DataFrame:
    """Recent ones count back from the last run."""
    return worded(_coded(record, all_findings(record, runs.last_started(record))))


def _limits(record: Record) -> pl.DataFrame:
    """A duplicate's parent stands in a baseline under the negative of the duplicate's id."""
    return limits.versions(record).with_columns(pl.col("members").list.eval(pl.element().filter(pl.element() > 0)))


def _holds(record: Record) -> pl.DataFrame:
    if not stored.last_evaluation(record):
        raise NoRunYet
    return _coded(record, holds.all_holds(record))


TABLES: dict[str, Query] = {
    "results": lambda record: results.current_results(record).sort("result_id"),
    "rejected": lambda record: worded(files.rejected(record).select("file", "sheet", "row", "reason")),
    "imports": files.imports,
    "validations": files.validations,
    "series": _series,
    "points": _by_series("points", charted_points),
    "ranges": _by_series("points", range_points),
    **{name: _by_series(name) for name in ("signals", "diagnostics", "mandel", "positions")},
    "limits": _limits,
    **{name: _evaluated(name) for name in ("uncertainty", "rolling", "contributions", "hardness", "ratings", "panels")},
    "materials": _materials,
    **{name: _evaluated(name) for name in ("operators", "exposure", "proficiency", "risks", "risk_curves")},
    **{name: _evaluated(name) for name in ("recoveries", "detection_limits")},
    "decisions": lambda record: worded_decisions(_coded(record, stored.method_table(record, "decisions"))),
    "findings": _findings,
    "alerts": lambda record: worded_alerts(_coded(record, alerts.all_alerts(record))),
    "holds": _holds,
    "approvals": approvals.approvals,
    "signatures": approvals.signatures,
    "notes": results.notes,
    "audit": audit.trail,
}


def for_people(table: pl.DataFrame) -> pl.DataFrame:
    return table.drop(_INTERNAL, strict=False)


def read_table(path: Path, name: str) -> pl.DataFrame:
    if name not in TABLES:
        raise SettingsError(
            f'There is no table "{name}". The nearest is "{nearest(name, TABLES)}"; all are: '
            f"{', '.join(sorted(TABLES))}."
        )
    with open_record(readable_lab(path)) as record:
        return for_people(TABLES[name](record))


def export_table(path: Path, name: str, form: str | None, out: Path | None) -> bytes:
    """The table in a form: by default that of the name `out`, to which it is then written."""
    writers = {"csv": as_csv, "json": as_json, "parquet": as_parquet, "xlsx": lambda table: as_workbook({name: table})}
    suffix = out.suffix.lower().lstrip(".") if out else ""
    form = form or (suffix if suffix in writers else "csv")
    if out is None and form in ("xlsx", "parquet"):
        raise SettingsError(f"{form} cannot be printed. Add: --out {name}.{form}")
    content = writers[form](read_table(path, name))
    if out:
        Lab.at(path).guard(out)
        # Excel takes a CSV file for UTF-8 only by its mark.
        write_whole(out, codecs.BOM_UTF8 + content if form == "csv" and not content.isascii() else content)
    return content
