"""The outbox. A message is stored before it is sent, and marked for each destination once it arrives."""

from datetime import datetime
from typing import Any

import polars as pl

from .connection import Record
from .status import ALERTS


def queue(record: Record, at: datetime, messages: list[tuple[int, str]]) -> None:
    frame = pl.DataFrame(messages, schema={"alert_id": pl.Int64, "occasion": pl.String}, orient="row")
    record.append(
        "messages",
        frame.with_columns(message_id=pl.int_range(pl.len()) + record.next_id("messages", "message_id"), queued=at),
    )


def due_for_reminder(record: Record, before: datetime, now: datetime) -> list[int]:
    """Open alerts that people have not heard of since this day. A later time than tomorrow is a wrong clock's."""
    sql = """SELECT alert_id FROM alerts JOIN messages USING (alert_id) JOIN outbox USING (message_id)
        WHERE closed IS NULL GROUP BY alert_id
        HAVING NOT bool_or(CAST(greatest(queued, delivered) AS DATE) - 1 BETWEEN CAST(? AS DATE) AND CAST(? AS DATE))
        ORDER BY alert_id"""
    return [row["alert_id"] for row in record.rows(sql, before, now)]


def address(record: Record, destinations: list[str]) -> None:
    """Put open alerts in the outbox of each destination that lacks them; drop what waits for one that was removed."""
    record.execute(
        "DELETE FROM outbox WHERE delivered IS NULL AND NOT list_contains(CAST(? AS TEXT[]), destination)", destinations
    )
    record.execute(
        """INSERT INTO outbox SELECT message_id, destination, 0, NULL
        FROM messages JOIN alerts USING (alert_id), unnest(CAST(? AS TEXT[])) AS d(destination)
        WHERE closed IS NULL AND NOT EXISTS (
            SELECT 1 FROM outbox o WHERE o.message_id = messages.message_id AND o.destination = d.destination)""",
        destinations,
    )


def waiting(record: Record, destination: str) -> list[dict[str, Any]]:
    """Each alert with undelivered messages, once: actions first, and the newest of them first."""
    return record.rows(
        f"""SELECT a.*, message_ids, occasion FROM ({ALERTS}) a JOIN (
            SELECT alert_id, list(message_id) AS message_ids, arg_min(occasion, message_id) AS occasion
            FROM messages JOIN outbox USING (message_id)
            WHERE destination = ? AND delivered IS NULL GROUP BY alert_id) USING (alert_id)
        ORDER BY severity, occasion = 'reminder', alert_id DESC""",
        destination,
    )


def mark_sent(record: Record, destination: str, message_ids: list[int], delivered: datetime | None) -> None:
    sql = """UPDATE outbox SET attempts = attempts + 1, delivered = ?
        WHERE destination = ? AND list_contains(?, message_id)"""
    with record.transaction():
        record.execute(sql, delivered, destination, message_ids)
