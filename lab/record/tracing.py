"""Following one result from its file to its point, verdict and alerts."""

from dataclasses import dataclass
from typing import Any

from ..errors import NotFound
from .connection import Record
from .status import ALERTS

Row = dict[str, Any]
_NEWEST_ENTRIES = """SELECT e.*, file, sha256, archived, i."at" AS imported
    FROM entries e JOIN imports i USING (import_id) WHERE change <> 'echo' AND {}
    QUALIFY entry_id = max(entry_id) OVER (PARTITION BY result_id) ORDER BY result_id"""


@dataclass(frozen=True)
class Trace:
    result: Row  # its newest entry, with its file; a withdrawn one too
    exclusion: Row | None
    verdict: str | None  # None where no chart judges it
    point: Row | None
    series: Row | None
    signals: list[Row]
    alerts: list[Row]


def _first(rows: list[Row]) -> Row | None:
    return rows[0] if rows else None


def trace(record: Record, result_id: int) -> Trace:
    result = _first(record.rows(_NEWEST_ENTRIES.format("result_id = ?"), result_id))
    if not result:
        raise NotFound("result", result_id)
    exclusion = _first(record.rows("SELECT * FROM exclusions WHERE result_id = ? ORDER BY seq DESC", result_id))
    member = _first(record.rows("SELECT * FROM evaluation.point_members WHERE result_id = ?", result_id))
    point_id = member["point"] if member else result_id
    # A sample can be the parent in a duplicate's point, which is not its own.
    own = "result_id = ? AND series_id IN (SELECT series_id FROM evaluation.series WHERE kind <> 'duplicate' OR ?)"
    asked = point_id, result["kind"] == "duplicate"
    point = _first(record.rows(f"SELECT * FROM evaluation.points WHERE {own}", *asked))
    judged = member or point
    behind = "SELECT alert_id FROM alert_results WHERE result_id IN (?, ?)"
    return Trace(
        result,
        exclusion if exclusion and exclusion["excluded"] else None,
        judged["verdict"] if judged else None,
        point,
        judged and _first(record.rows("SELECT * FROM evaluation.series WHERE series_id = ?", judged["series_id"])),
        record.rows(f"SELECT * FROM evaluation.signals WHERE {own} ORDER BY severity", *asked),
        record.rows(f"{ALERTS} WHERE alert_id IN ({behind}) ORDER BY alert_id", result_id, point_id),
    )


def results_numbered(record: Record, result_ids: list[int]) -> list[Row]:
    return record.rows(_NEWEST_ENTRIES.format("result_id IN (SELECT unnest(CAST(? AS BIGINT[])))"), result_ids)


def others_of_point(record: Record, traced: Trace) -> list[Row]:
    sql = "SELECT list(result_id) FROM evaluation.point_members WHERE point = ? AND result_id <> ?"
    others = record.value(sql, traced.point["result_id"], traced.result["result_id"]) if traced.point else None
    return results_numbered(record, others or [])


def history_of(record: Record, result_id: int) -> list[Row]:
    return record.rows("SELECT * FROM audit WHERE starts_with(subject, ?) ORDER BY seq", f"result {result_id} (")


def held_by_file(record: Record, file: str) -> list[int]:
    """The results that its newest version gives."""
    return record.value("SELECT list(result_id ORDER BY row) FROM holdings WHERE file = ? AND live", file) or []
