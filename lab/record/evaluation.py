"""The derived tables, in the schema `evaluation`. A night replaces the rows of the methods that it evaluates."""

import json
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import polars as pl

from ..columns import KEY
from ..errors import NoRunYet
from ..tables import Tables
from .connection import Record, of_methods

T = TypeVar("T", bound=Tables)
# For each method, a digest of all that its rows were derived from; and the same for its page.
MARKS = pl.Schema({"method_id": KEY, "method": pl.String(), "mark": pl.String()})


def last_evaluation(record: Record) -> dict[str, Any]:
    """Its `as_of`, the `software`, and the `shape` of its tables."""
    return json.loads(record.meta().get("evaluated", "{}"))


def _stored_tables(record: Record) -> list[str]:
    return record.value("SELECT list(table_name) FROM duckdb_tables() WHERE schema_name = 'evaluation'") or []


def _incoming(frame: pl.DataFrame) -> str:
    text = [column for column, dtype in frame.schema.items() if dtype in (pl.Categorical, pl.Enum, pl.Null)]
    casts = ", ".join(f'CAST("{column}" AS TEXT) AS "{column}"' for column in text)
    return f"SELECT * REPLACE ({casts}) FROM incoming" if text else "SELECT * FROM incoming"


def store_whole(record: Record, tables: Mapping[str, pl.DataFrame]) -> None:
    for name, frame in tables.items():
        record.execute(f"CREATE OR REPLACE TABLE evaluation.{name} AS {_incoming(frame)}", incoming=frame)


def store_methods(record: Record, tables: Mapping[str, pl.DataFrame], methods: Collection[int]) -> None:
    """The `tables` have all the rows of these methods, each with its `method_id`."""
    present = _stored_tables(record)
    ids = ", ".join(f"{method_id:d}" for method_id in methods) or "NULL"
    for name, frame in tables.items():
        if name not in present:
            store_whole(record, {name: frame})
            continue
        record.execute(f"DELETE FROM evaluation.{name} WHERE method_id IN ({ids})")
        if frame.height:
            record.execute(f"INSERT INTO evaluation.{name} {_incoming(frame)}", incoming=frame)


def drop_all(record: Record) -> None:
    record.execute("DROP SCHEMA evaluation CASCADE; CREATE SCHEMA evaluation")


def marks(record: Record, name: str) -> dict[int, tuple[str, str]]:
    """Each method's name and mark, from `marks` or `page_marks`."""
    rows = record.rows(f"SELECT * FROM evaluation.{name}") if name in _stored_tables(record) else []
    return {row["method_id"]: (row["method"], row["mark"]) for row in rows}


def forget(record: Record, method_id: int) -> None:
    """Have a method evaluated again."""
    record.execute("UPDATE evaluation.marks SET mark = '' WHERE method_id = ?", method_id)


def table(record: Record, name: str) -> pl.DataFrame:
    """One that is stored whole."""
    if not last_evaluation(record):
        raise NoRunYet
    return record.frame(f"SELECT * FROM evaluation.{name}")


def method_table(record: Record, name: str, methods: Collection[int] | None = None) -> pl.DataFrame:
    """One that is stored by method, in the order of their names; of all methods, or of these."""
    if not last_evaluation(record):
        raise NoRunYet
    wanted, given = of_methods(methods, by_id=True)
    return record.frame(
        f"""SELECT t.* FROM evaluation.{name} t JOIN evaluation.marks m USING (method_id)
        WHERE {wanted} ORDER BY lower(m.method), m.method, t.rowid""",
        *given,
    )


def tables(record: Record, kind: type[T], methods: Collection[int] | None = None) -> T:
    return kind(**{name: method_table(record, name, methods) for name in kind.declarations()})
