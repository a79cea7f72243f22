"""When the flows ran, and how they ended."""

from datetime import date, datetime, timedelta
from typing import Any

from .connection import Record


def add_run(
    record: Record, flow: str, started: datetime, finished: datetime, as_of: date | None, failure: str | None = None
) -> None:
    with record.transaction():
        record.insert("runs", flow=flow, started=started, finished=finished, as_of=as_of, failure=failure)


def nights(record: Record, now: datetime) -> dict[str, Any]:
    """Of the good nights: when the `first` started, and the `last` that judged its own day; the day that the first
    judged (`begun`), and the `furthest` that any did. One that is dated after `now` ran under a wrong clock."""
    return record.rows(
        """SELECT min(started) AS first, arg_max(started, rowid) FILTER (as_of >= CAST(started AS DATE)) AS last,
            arg_min(as_of, rowid) AS begun, max(as_of) AS furthest
        FROM runs WHERE flow = 'nightly' AND failure IS NULL AND started <= ?""",
        now,
    )[0]


def dated_ahead(record: Record, now: datetime) -> datetime | None:
    """When the last night started, if that lies further ahead than a change of time zone could put it."""
    started = record.value("SELECT arg_max(started, rowid) FROM runs WHERE flow = 'nightly' AND failure IS NULL")
    return started if started and started > now + timedelta(days=1) else None


def failures(record: Record) -> list[dict[str, Any]]:
    """The last run of each flow, where it failed."""
    return record.rows(
        "SELECT flow, failure, rowid AS number FROM runs "
        "QUALIFY rowid = max(rowid) OVER (PARTITION BY flow) AND failure IS NOT NULL"
    )


def last_started(record: Record) -> datetime:
    return record.value("SELECT arg_max(started, rowid) FROM runs") or datetime(1900, 1, 1)
