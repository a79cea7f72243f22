"""The current results, and what people have said about them."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import Any

import polars as pl

from ..actor import Actor
from ..columns import CENSORED, LABELS, PLACE, RESULT, SERIES
from ..errors import AlreadyDone, NotFound, require_words
from ..names import result_name
from . import audit
from .audit import Change
from .connection import Record, of_methods
from .evaluation import last_evaluation

CURRENT = """entries e WHERE change NOT IN ('withdrawn', 'echo')
    AND entry_id NOT IN (SELECT replaces FROM entries WHERE replaces IS NOT NULL)"""
_EXCLUDED = "SELECT * FROM exclusions QUALIFY seq = max(seq) OVER (PARTITION BY result_id) AND excluded"


def current_results(record: Record, methods: Collection[str] | None = None) -> pl.DataFrame:
    """Every result that stands, with `censored`, `excluded`, and the file, version and row that it came from."""
    schema = {"result_id": pl.Int64, "import_id": pl.Int64} | dict(RESULT) | dict(PLACE)
    wanted, given = of_methods(methods)
    counted = ", ".join(f'count("{name}") AS "{name}"' for name in schema)
    (counts,) = record.rows(f"SELECT {counted} FROM entries WHERE {wanted}", *given)
    filled = [name for name in schema if counts[name] or name.endswith("_id")]  # most optional columns are empty
    names = [name for name in (*LABELS, "sheet", "column") if name in filled]
    results = record.frame(
        "SELECT " + ", ".join(f'"{name}"' for name in filled) + f" FROM {CURRENT} AND {wanted}", *given, names=names
    )
    results = results.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in filled
    )
    files = record.frame("SELECT import_id, file, sha256 FROM imports", names=["file", "sha256"])
    excluded = pl.col("result_id").is_in(exclusions(record)["result_id"].implode())
    return results.join(files, on="import_id", maintain_order="left").select(
        "result_id", *RESULT, CENSORED.alias("censored"), excluded.alias("excluded"), "file", *PLACE, "sha256"
    )


def exclusions(record: Record) -> pl.DataFrame:
    return record.frame(f'SELECT result_id, "at", who, reason FROM ({_EXCLUDED}) ORDER BY result_id')


def excluded_failures(record: Record) -> pl.Series:
    return record.frame(f"SELECT result_id FROM ({_EXCLUDED}) WHERE had_failed")["result_id"]


def _has_failed(record: Record, result_id: int) -> bool:
    sql = "SELECT count(*) > 0 FROM evaluation.failures WHERE result_id = ?"
    return bool(last_evaluation(record)) and record.value(sql, result_id)


def history(record: Record, first: date, end: date) -> pl.DataFrame:
    """Corrections, withdrawals and exclusions of results dated in [first, end), and those made then."""
    return _changes(
        record,
        """result_id IN (SELECT result_id FROM entries WHERE date >= $1 AND date < $2) OR ("at" >= $1 AND "at" < $2)""",
        first,
        end,
    ).drop("result_id")


def history_since_issue(record: Record, file: str) -> pl.DataFrame:
    """Those made since a report's file was issued."""
    return _changes(record, audit.SINCE_ISSUE, file)


def _changes(record: Record, where: str, *params: object) -> pl.DataFrame:
    """An export's changes are those of whoever uploaded it, or changed the settings that it was read again under.
    Otherwise `who` is empty: the `reason` names the export."""
    return record.frame(
        f"""WITH changes AS (
            SELECT *, try_cast(split_part(subject, ' ', 2) AS BIGINT) AS result_id FROM audit
            WHERE action IN ('correction', 'withdrawal', 'reinstatement', 'exclusion', 'inclusion')),
        imported AS (
            SELECT i.seq, if(ends_with(i.reason, 'under changed settings'), s.who, u.who) AS who
            FROM (FROM audit WHERE action = 'import') i
            ASOF LEFT JOIN (FROM audit WHERE action = 'upload') u
                ON (u.subject = i.subject AND u.after = i.after AND i.seq > u.seq)
            ASOF LEFT JOIN (FROM audit WHERE action = 'settings') s ON i.seq > s.seq)
        SELECT "at", if(c.who = '{audit.PROGRAM}', i.who, c.who) AS who,
            action, subject, before, after, reason, result_id
        FROM (FROM changes WHERE {where}) c ASOF LEFT JOIN imported i ON c.seq > i.seq ORDER BY c.seq""",
        *params,
    )


def exclude(record: Record, at: datetime, result_id: int, actor: Actor, reason: str, *, undo: bool) -> dict[str, Any]:
    """Gives the result."""
    require_words(reason=reason)
    found = record.rows(f"SELECT * FROM {CURRENT} AND result_id = ?", result_id)
    if not found:
        raise NotFound("current result", result_id)
    result = found[0]
    subject = result_name(result)
    was, becomes = ("excluded", "included") if undo else ("included", "excluded")
    if (result_id in exclusions(record)["result_id"]) != undo:
        raise AlreadyDone(f"Nothing was changed: {subject} is {'not' if undo else 'already'} excluded.")
    action = "inclusion" if undo else "exclusion"
    value = result["value"]
    with record.transaction():
        seq = record.next_id("exclusions", "seq")
        act = {"excluded": not undo, "at": at, "who": actor.name, "reason": reason}
        record.insert("exclusions", seq=seq, result_id=result_id, had_failed=_has_failed(record, result_id), **act)
        audit.log(record, at, [Change(action, subject, f"{value}, {was}", f"{value}, {becomes}", reason).by(actor)])
    return result


def methods(record: Record) -> list[str]:
    return record.frame(f"SELECT DISTINCT method FROM {CURRENT} ORDER BY method")["method"].to_list()


def add_note(record: Record, at: datetime, method: str, day: date, actor: Actor, text: str) -> None:
    require_words(text=text)
    with record.transaction():
        record.insert("notes", method=method, date=day, who=actor.name, text=text, at=at)
        audit.log(record, at, [Change("note", f"{method}, {day}", None, text).by(actor)])


def notes(record: Record) -> pl.DataFrame:
    return record.frame('SELECT * FROM notes ORDER BY method, date, "at"')


def newest_date(record: Record, now: datetime) -> datetime | None:
    return record.value(f"SELECT max(date) FROM {CURRENT} AND date <= ?", now)


def newest_of_day(record: Record, day: date, names: Mapping[str, Any]) -> datetime | None:
    """The moment of that day's last result, of those that have these names of a series."""
    keys = [key for key in SERIES if key in names]
    same = " AND ".join(f"{key} IS NOT DISTINCT FROM ?" for key in keys)
    sql = f"SELECT max(date) FROM {CURRENT} AND CAST(date AS DATE) = ? AND kind <> 'sample' AND {same}"
    return record.value(sql, day, *(names[key] for key in keys))


def controls_on_record(record: Record, day: date, last_result: int) -> pl.DataFrame:
    """Each value that the controls of a day have had, up to this result."""
    sql = """SELECT DISTINCT result_id, method, material, instrument, date, value FROM entries
        WHERE kind = 'control' AND CAST(date AS DATE) = ? AND result_id <= ?"""
    return record.frame(sql, day, last_result, names=["method", "material", "instrument"])
