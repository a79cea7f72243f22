"""The lab's state in brief. It needs no Polars, so that `status` starts quickly."""

import json
from typing import Any

from ..backup_log import backup_warning
from ..folder import Lab
from ..operator_codes import Codes
from .connection import Record, has_record, open_record
from .report_bases import out_of_date

HOLDS = """SELECT h.method, h.sample, h.material, h.day, h.date, h.alert_id,
        CASE WHEN r.who IS NULL THEN 'held' ELSE 'released' END AS state, r.who AS released_by, r."at" AS released,
        r.reason
    FROM holds h LEFT JOIN releases r
        ON (r.alert_id, r.method, r.sample, r.day) = (h.alert_id, h.method, h.sample, h.day)
        AND r.material IS NOT DISTINCT FROM h.material"""
_CLOSURE = ("action", "cause", "impact")
# An alert counts as delivered once its opening has reached every destination that it was queued for.
ALERTS = f"""SELECT a.alert_id, a.kind, a.severity, a.method, a.date, a.message,
        CASE WHEN closed IS NULL THEN 'open' ELSE 'closed' END AS state, coalesce(d.delivered, false) AS delivered,
        a.opened, a.cause_gone, a.closed, a.closed_by,
        {", ".join(f"nullif(concat_ws('; ', a.{part}, later.{part}), '') AS {part}" for part in _CLOSURE)},
        later.added, later.added_by, coalesce(samples, []) AS samples, coalesce(result_ids, []) AS result_ids
    FROM alerts a LEFT JOIN (
        SELECT alert_id, bool_and(delivered IS NOT NULL) AS delivered FROM messages JOIN outbox USING (message_id)
        WHERE occasion = 'opened' GROUP BY alert_id) d USING (alert_id)
    LEFT JOIN (
        SELECT alert_id, max("at") AS added, arg_max(who, rowid) AS added_by,
            {", ".join(f"string_agg({part}, '; ' ORDER BY rowid) AS {part}" for part in _CLOSURE)}
        FROM additions GROUP BY alert_id) later USING (alert_id)
    LEFT JOIN (
        SELECT alert_id, list(sample ORDER BY date, sample) AS samples FROM holds GROUP BY alert_id
    ) h USING (alert_id)
    LEFT JOIN (
        SELECT alert_id, list(result_id ORDER BY result_id) AS result_ids FROM alert_results GROUP BY alert_id
    ) r USING (alert_id)"""
_STILL_HELD = f"""SELECT alert_id, method, list(sample ORDER BY date, sample) AS samples FROM ({HOLDS})
    WHERE state = 'held' GROUP BY alert_id, method ORDER BY alert_id"""
_HELD_SAMPLES = f"SELECT count(DISTINCT (method, sample, material, day)) FROM ({HOLDS}) WHERE state = 'held'"


def _findings(record: Record, where: str) -> list[str]:
    rows = record.rows(f'SELECT message FROM evaluation.findings WHERE {where} ORDER BY method, "check", message')
    return [row["message"] for row in rows]


def last_night(record: Record) -> dict[str, Any] | None:
    sql = "SELECT started, finished, as_of, failure FROM runs WHERE flow = 'nightly' ORDER BY rowid DESC LIMIT 1"
    return next(iter(record.rows(sql)), None)


def read_status(record: Record) -> dict[str, Any]:
    meta = record.meta()
    evaluated = json.loads(meta.get("evaluated", "{}"))
    written = json.loads(meta.get("settings", "{}"))
    codes = Codes(written.get("operator", {}))
    alerts = record.rows(f"{ALERTS} WHERE closed IS NULL ORDER BY severity, alert_id")
    return {
        "lab": written.get("lab", {}).get("name", "Laboratory"),
        "as_of": evaluated.get("as_of"),
        "last_run": last_night(record),
        "methods": record.rows("SELECT * FROM evaluation.methods") if evaluated else [],
        "flags": [codes.message(flag) for flag in _findings(record, "\"check\" = 'operator'")] if evaluated else [],
        "cautions": _findings(record, "doubts_u") if evaluated else [],
        "alerts": [codes.in_row(alert) for alert in alerts],
        "reports_out_of_date": [one["message"] for one in out_of_date(record) if one["signed"]],
        "held_samples": record.value(_HELD_SAMPLES),
        "holds": [codes.in_row(row) for row in record.rows(_STILL_HELD)],
    }


def lab_status(lab: Lab) -> dict[str, Any]:
    if not has_record(lab):
        return {"lab": lab.root.name, "as_of": None, "last_run": None, "held_samples": 0, "backup_warning": None} | {
            name: [] for name in ("methods", "flags", "cautions", "alerts", "holds", "reports_out_of_date")
        }
    with open_record(lab) as record:
        return read_status(record) | {"backup_warning": backup_warning(lab)}
