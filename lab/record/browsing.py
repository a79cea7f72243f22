"""A screenful of the record at a time, so that a page takes no longer in a large lab."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from ..names import TYPED_FOLDER
from .connection import Record
from .evaluation import last_evaluation
from .results import CURRENT
from .status import ALERTS, HOLDS
from .tracing import results_numbered

Row = dict[str, Any]
_AWAITING = f"(closed IS NULL OR alert_id IN (SELECT alert_id FROM ({HOLDS}) WHERE state = 'held'))"
_AMONG = "IN (SELECT unnest(CAST(? AS BIGINT[])))"


@dataclass(frozen=True)
class Screenful:
    rows: list[Row]
    start: int
    size: int
    total: int


def _screenful(record: Record, sql: str, start: int, size: int, *params: Any) -> Screenful:
    total = record.value(f"SELECT count(*) FROM ({sql})", *params)
    return Screenful(record.rows(f"{sql} LIMIT ? OFFSET ?", *params, size, start), start, size, total)


def count_awaiting(record: Record) -> int:
    """The alerts that are open, or that still hold samples."""
    return record.value(f"SELECT count(*) FROM alerts WHERE {_AWAITING}")


def standing_mistakes(record: Record) -> list[str]:
    """The messages of those that kept the last night from some of its work."""
    sql = """SELECT message FROM alerts WHERE kind IN ('settings', 'held_back') AND NOT cause_gone
        AND alert_id IN (SELECT alert_id FROM causes) ORDER BY alert_id"""
    return [row["message"] for row in record.rows(sql)]


def alerts(record: Record, start: int, size: int, *, awaiting: bool, method: str | None = None) -> Screenful:
    """Newest first, each with the number of samples that it has `held`."""
    wanted = f"{_AWAITING if awaiting else 'true'} AND ($1 IS NULL OR method = $1)"
    newest = "ORDER BY opened DESC, date DESC, alert_id DESC"
    found = _screenful(record, f"SELECT alert_id FROM alerts WHERE {wanted} {newest}", start, size, method)
    held = f"SELECT alert_id, count(*) AS held FROM ({HOLDS}) WHERE state = 'held' GROUP BY alert_id"
    rows = record.rows(
        f"""SELECT a.*, coalesce(held, 0) AS held FROM ({ALERTS}) a LEFT JOIN ({held}) USING (alert_id)
        WHERE alert_id {_AMONG} {newest}""",
        [row["alert_id"] for row in found.rows],
    )
    return Screenful(rows, start, size, found.total)


def alerted_methods(record: Record) -> set[str]:
    return {row["method"] for row in record.rows("SELECT DISTINCT method FROM alerts WHERE closed IS NULL")}


def series_of_alerts(record: Record, alert_ids: list[int]) -> dict[int, int]:
    """For those that are about results on a chart."""
    rows = record.rows(
        f"""WITH own AS (SELECT * FROM alert_results WHERE alert_id {_AMONG})
        SELECT alert_id, arg_min(series_id, result_id) AS series_id FROM (
            SELECT alert_id, result_id, series_id FROM own JOIN evaluation.points USING (result_id)
            UNION ALL SELECT alert_id, result_id, series_id FROM own JOIN evaluation.point_members USING (result_id))
        GROUP BY alert_id""",
        alert_ids,
    )
    found = {row["alert_id"]: row["series_id"] for row in rows}
    # An excluded or withdrawn result is in no point, but its alert still names the series.
    named = record.rows(
        f"""SELECT alert_id, series_id FROM (SELECT alert_id, message FROM alerts WHERE alert_id {_AMONG})
        JOIN evaluation.series ON name = CASE WHEN json_valid(message) THEN message ->> 'name' END
        WHERE points > 0""",
        [one for one in alert_ids if one not in found],
    )
    return {row["alert_id"]: row["series_id"] for row in named} | found


def leading_series(record: Record, method_ids: list[int]) -> dict[int, int]:
    """For each method, the series in use that shows its state best."""
    rows = record.rows(
        f"""SELECT method_id, series_id FROM evaluation.series
        WHERE method_id {_AMONG} AND points > 0 AND kind IN ('control', 'condition')
        QUALIFY row_number() OVER (PARTITION BY method_id ORDER BY
            active DESC, verdict = 'out_of_control' DESC, verdict = 'warning' DESC, last DESC, name) = 1""",
        method_ids,
    )
    return {row["method_id"]: row["series_id"] for row in rows}


def last_points(record: Record, series_ids: list[int], count: int) -> dict[int, list[Row]]:
    rows = record.rows(
        f"""SELECT series_id, max_by({{'value': value, 'centre': centre, 'sd': sd, 'verdict': verdict}},
            (date, rowid), ?) AS newest_first
        FROM evaluation.points WHERE series_id {_AMONG} GROUP BY series_id""",
        count,
        series_ids,
    )
    return {row["series_id"]: row["newest_first"][::-1] for row in rows}


def points_around(record: Record, series_id: int, moment: datetime, around: int) -> tuple[Row, pl.DataFrame]:
    """The series, and its points from a little before a moment."""
    points = record.frame("SELECT * FROM evaluation.points WHERE series_id = ? ORDER BY date, rowid", series_id)
    shown = points.slice(max(0, int((points["date"] < moment).sum()) - around), 2 * around)
    return record.rows("SELECT * FROM evaluation.series WHERE series_id = ?", series_id)[0], shown


def results_of(record: Record, method: str, start: int, size: int) -> Screenful:
    """Newest first, each with its chart's `verdict` and whether it is `excluded`."""
    sql = f"SELECT result_id FROM {CURRENT} AND method = $1 ORDER BY date DESC, 1 DESC"
    found = _screenful(record, sql, start, size, method)
    ids = [row["result_id"] for row in found.rows]
    verdicts = {
        row["result_id"]: row["verdict"]
        for table in ("points", "point_members")
        for row in record.rows(f"SELECT result_id, verdict FROM evaluation.{table} WHERE result_id {_AMONG}", ids)
    }
    sql = f"SELECT result_id, arg_max(excluded, seq) AS excluded FROM exclusions WHERE result_id {_AMONG} GROUP BY 1"
    excluded = {row["result_id"] for row in record.rows(sql, ids) if row["excluded"]}
    results = {row["result_id"]: row for row in results_numbered(record, ids)}
    rows = [results[one] | {"verdict": verdicts.get(one), "excluded": one in excluded} for one in ids]
    return Screenful(rows, start, size, found.total)


def audit_entries(record: Record, words: str, start: int, size: int) -> Screenful:
    """Newest first: those with these words, or all that are more than a seal."""
    matches = "contains(lower(concat_ws(' ', who, login, action, subject, reason)), lower($1))" if words else "$1 = ''"
    sql = f"SELECT seq FROM audit WHERE action <> 'seal' AND {matches} ORDER BY seq DESC"
    found = _screenful(record, sql, start, size, words)
    numbers = [row["seq"] for row in found.rows]
    sql = f"SELECT * FROM audit WHERE seq >= ? AND seq {_AMONG} ORDER BY seq DESC"
    return Screenful(record.rows(sql, min(numbers, default=0), numbers), start, size, found.total)


def dates_of_results(record: Record) -> tuple[datetime | None, datetime | None]:
    found = record.rows("SELECT min(date) AS first, max(date) AS last FROM entries")[0]
    return found["first"], found["last"]


def newest_imports(record: Record, count: int) -> list[Row]:
    sql = "SELECT * FROM imports WHERE NOT starts_with(file, ?) ORDER BY import_id DESC LIMIT ?"
    return record.rows(sql, f"{TYPED_FOLDER}/", count)


def evaluated_methods(record: Record) -> list[str]:
    return (record.value("SELECT list(method) FROM evaluation.marks") if last_evaluation(record) else None) or []
