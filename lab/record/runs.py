"""When the flows ran, which reports they issued, and the lab's state in brief. Needs no Polars."""

import json
from datetime import date, datetime
from typing import Any

from ..folder import Lab
from .connection import Record, open_record

# An alert counts as delivered once its opening has reached every destination that it was queued for.
ALERTS = """SELECT a.alert_id, a.kind, a.severity, a.method, a.date, a.message,
        CASE WHEN closed IS NULL THEN 'open' ELSE 'closed' END AS state, coalesce(d.delivered, false) AS delivered,
        a.opened, a.cause_gone, a.closed, a.closed_by, a.action, a.cause, a.impact
    FROM alerts a LEFT JOIN (
        SELECT alert_id, bool_and(delivered IS NOT NULL) AS delivered FROM messages JOIN outbox USING (message_id)
        WHERE occasion = 'opened' GROUP BY alert_id) d USING (alert_id)"""
_FLAGS = """SELECT message FROM evaluation.findings WHERE "check" = 'operator'"""


def add_run(
    record: Record, flow: str, started: datetime, finished: datetime, as_of: date | None, failure: str | None = None
) -> None:
    with record.transaction():
        record.insert("runs", flow=flow, started=started, finished=finished, as_of=as_of, failure=failure)


def nights(record: Record) -> dict[str, Any]:
    """Of the good nights: when the `first` started, and the `last` that judged its own day; the day that the first
    judged (`begun`), and the `furthest` that any did."""
    return record.rows(
        """SELECT min(started) AS first, max(started) FILTER (as_of >= CAST(started AS DATE)) AS last,
            arg_min(as_of, rowid) AS begun, max(as_of) AS furthest
        FROM runs WHERE flow = 'nightly' AND failure IS NULL"""
    )[0]


def failures(record: Record) -> list[dict[str, Any]]:
    """The last run of each flow, where it failed."""
    return record.rows(
        "SELECT flow, failure, rowid AS number FROM runs "
        "QUALIFY rowid = max(rowid) OVER (PARTITION BY flow) AND failure IS NOT NULL"
    )


def status(record: Record) -> dict[str, Any]:
    meta = record.meta()
    evaluated = json.loads(meta.get("evaluated", "{}"))
    last = record.rows(
        "SELECT started, finished, as_of, failure FROM runs WHERE flow = 'nightly' ORDER BY rowid DESC LIMIT 1"
    )
    return {
        "lab": json.loads(meta.get("settings", "{}")).get("lab", {}).get("name", "Laboratory"),
        "as_of": evaluated.get("as_of"),
        "last_run": last[0] if last else None,
        "methods": record.rows("SELECT * FROM evaluation.methods") if evaluated else [],
        "flags": [row["message"] for row in record.rows(_FLAGS)] if evaluated else [],
        "alerts": record.rows(f"{ALERTS} WHERE closed IS NULL ORDER BY severity, alert_id"),
    }


def lab_status(lab: Lab) -> dict[str, Any]:
    if not lab.record_file.exists():
        return {"lab": lab.root.name, "as_of": None, "last_run": None, "methods": [], "flags": [], "alerts": []}
    with open_record(lab) as record:
        return status(record)


def issued_reports(record: Record) -> list[dict[str, Any]]:
    rows = record.rows("SELECT * FROM reports ORDER BY month, revision")
    return [row | {name: json.loads(row[name]) for name in ("contents", "files")} for row in rows]


def add_report(
    record: Record, month: str, revision: int, at: datetime, contents: dict[str, Any], files: dict[str, str]
) -> None:
    record.insert(
        "reports", month=month, revision=revision, at=at, contents=json.dumps(contents), files=json.dumps(files)
    )
