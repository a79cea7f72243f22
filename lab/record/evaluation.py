"""What the last run worked out, and the limits and decisions that it fixed for good."""

import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime

import polars as pl

from ..errors import GuardbandError
from ..names import series_name
from . import audit
from .audit import Change
from .connection import Record

DECISION_KEY = ["method", "sample", "material", "day", "specification"]
# The long tables, with their order. Most of their days stay as they were, and only the others are written again.
_BY_DAY = {"points": ["series_id", "date"], "rolling": ["method", "range", "instrument", "date"]}


def inputs_mark(record: Record) -> list[int]:
    """Moves whenever anything that an evaluation reads has changed."""
    tables = ["entries", "imports", "exclusions", "notes", "limits", "decisions"]
    return [record.value(f"SELECT count(*) FROM {table}") for table in tables]


def last_evaluation(record: Record) -> dict[str, object]:
    return json.loads(record.meta().get("evaluated", "{}"))


def _day_digests(frame: pl.DataFrame) -> dict[str, int]:
    """For each day, a number that changes with its rows or their columns. Another Polars gives other numbers."""
    seed = zlib.crc32(f"{pl.__version__} {frame.schema}".encode())
    rows = frame.select(day=pl.col("date").dt.date(), digest=frame.hash_rows(seed) // 2**16)
    return dict(rows.group_by("day").agg(pl.col("digest").sum()).cast({"day": pl.String}).rows())


def store_tables(record: Record, tables: Mapping[str, pl.DataFrame], facts: Mapping[str, object]) -> None:
    for name, frame in tables.items():
        text = [
            f'CAST("{column}" AS TEXT) AS "{column}"'
            for column, dtype in frame.schema.items()
            if dtype in (pl.Categorical, pl.Null)
        ]
        rows = f"SELECT * REPLACE ({', '.join(text)}) FROM incoming" if text else "SELECT * FROM incoming"
        if name in _BY_DAY:
            then, now = json.loads(record.meta().get(f"days of {name}", "{}")), _day_digests(frame)
            record.set_meta(f"days of {name}", json.dumps(now))
            changed = pl.Series(
                [day for day in then | now if then.get(day) != now.get(day)], dtype=pl.String
            ).str.to_date()
            if then and len(changed) < len(now) / 2:
                record.execute(
                    f"DELETE FROM evaluation.{name} WHERE CAST(date AS DATE) IN (SELECT * FROM days)",
                    days=changed.to_frame("day"),
                )
                record.execute(
                    f"INSERT INTO evaluation.{name} {rows}",
                    incoming=frame.filter(pl.col("date").dt.date().is_in(changed.implode())),
                )
                continue
        record.execute(f"CREATE OR REPLACE TABLE evaluation.{name} AS {rows}", incoming=frame)
    record.set_meta("evaluated", json.dumps({**facts, "inputs": inputs_mark(record)}))


def table(record: Record, name: str, columns: Sequence[str] = ()) -> pl.DataFrame:
    if not last_evaluation(record):
        raise GuardbandError("No run has finished in this lab yet. Start one with: guardband run LAB")
    rows = record.frame(f"SELECT {', '.join(columns) or '*'} FROM evaluation.{name}")
    return rows.sort(_BY_DAY[name], maintain_order=True) if name in _BY_DAY else rows


def tables_but(record: Record, *left_out: str) -> dict[str, pl.DataFrame]:
    names = record.rows("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'evaluation'")
    return {name: table(record, name) for row in names if (name := row["table_name"]) not in left_out}


def anything_dated(record: Record, after: date, up_to: date) -> bool:
    """Whether a result, or the start of adopted limits, falls on these days."""
    sql = """SELECT count(*) > 0 FROM (SELECT date FROM entries UNION ALL SELECT valid_from FROM limits)
        WHERE CAST(date AS DATE) > ? AND CAST(date AS DATE) <= ?"""
    return record.value(sql, after, up_to)


def limits(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM limits ORDER BY limit_id")


def add_limits(record: Record, at: datetime, versions: pl.DataFrame) -> None:
    """`versions` have their `limit_id`, `who` and `reason`, and the `before` that each replaces."""
    record.append("limits", versions.drop("before").with_columns(at=at))
    changes = (
        Change(
            "limits",
            series_name(v["method"], v["material"], v["lot"], v["instrument"]),
            v["before"],
            described(v),
            v["reason"],
            v["who"],
        )
        for v in versions.drop("members").iter_rows(named=True)
    )
    audit.log(record, at, changes)


def described(version: Mapping[str, object]) -> str:
    figures = [f"{name} {version[name]:.6g}" for name in ("centre", "sd", "s_r") if version[name] is not None]
    since = f", from {version['valid_from']:%Y-%m-%d}" if version["valid_from"] else ""
    source = "range chart" if version["source"] == "none" and version["s_r"] else version["source"]
    return f"{', '.join(figures) or 'none'} ({source}{since})"


def decisions(record: Record) -> pl.DataFrame:
    """The newest revision of each."""
    key = ", ".join(DECISION_KEY)
    return record.frame(
        f"SELECT * FROM decisions QUALIFY revision = max(revision) OVER (PARTITION BY {key}) ORDER BY method, "
        f"date, {key}"
    )


def add_decisions(record: Record, at: datetime, revisions: pl.DataFrame, who: str = audit.PROGRAM) -> None:
    """`revisions` have their `revision`, and where they replace one, its `before` and the `why`."""
    record.append("decisions", revisions.drop("before", "why").with_columns(at=at))

    def changes() -> Iterable[Change]:
        for row in revisions.drop_nulls("before").iter_rows(named=True):
            subject = f"{row['method']}, sample {row['sample']}, {row['day']}, {row['specification']}"
            yield Change("decision revised", subject, row["before"], row["statement"], row["why"], who)

    audit.log(record, at, changes())
