"""Alerts, their causes and their closing."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from ..actor import Actor
from ..errors import AlreadyDone, NotFound, require_words
from . import audit
from .audit import Change
from .connection import Record
from .status import ALERTS

Row = dict[str, Any]


def all_alerts(record: Record) -> pl.DataFrame:
    return record.frame(f"{ALERTS} ORDER BY alert_id")


def open_alerts(record: Record) -> list[dict[str, Any]]:
    return record.rows(
        "SELECT alert_id, kind, key, severity, method, date, message, cause_gone FROM alerts WHERE closed IS NULL"
    )


def remembered_causes(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM causes")


def watched(record: Record) -> pl.Series:
    """The series that are past their first import."""
    return record.frame("SELECT key FROM watched")["key"]


def store_causes(record: Record, kinds: list[str], causes: pl.DataFrame) -> None:
    record.execute("DELETE FROM causes WHERE list_contains(?, kind)", kinds)
    record.append("causes", causes)


def watch(record: Record, keys: pl.Series) -> None:
    record.append("watched", keys.filter(~keys.is_in(watched(record).implode())).to_frame("key"))


def store_alerts(
    record: Record, at: datetime, opened: list[Row], updated: list[Row], words: Callable[[Row], str]
) -> None:
    """`words` gives an alert as the audit trail shows it."""
    if opened:
        frame = pl.DataFrame(opened, infer_schema_length=None)
        record.append("alerts", frame.with_columns(opened=at, holds_samples=True))
    changes = [Change("alert opened", f"alert {alert['alert_id']}", None, words(alert)) for alert in opened]
    for alert in updated:
        (before,) = record.rows("SELECT * FROM alerts WHERE alert_id = ?", alert["alert_id"])
        changed = {name: alert[name] for name in ("severity", "message", "cause_gone")}
        record.update("alerts", "alert_id", alert["alert_id"], **changed)
        if words(before) != words(alert):
            changes.append(Change("alert updated", f"alert {alert['alert_id']}", words(before), words(alert)))
    audit.log(record, at, changes)


def alerted_results(record: Record) -> pl.DataFrame:
    """Each with its alert, and the settings under which that showed it."""
    return record.frame("SELECT * FROM alert_results")


def add_results(record: Record, shown: pl.DataFrame) -> None:
    """Those that are not on record yet."""
    new = shown.join(alerted_results(record), on=["alert_id", "result_id"], how="anti", maintain_order="left")
    record.append("alert_results", new.with_columns(settings_id=record.next_id("settings", "settings_id") - 1))


def list_old_failures(record: Record, at: datetime, listed: list[tuple[str, str]]) -> None:
    audit.log(record, at, [Change("old failures", method, None, message) for method, message in listed])


def old_failures(record: Record, since: datetime) -> pl.DataFrame:
    """As findings."""
    sql = """SELECT 'old_failures' AS "check", subject AS method, after AS message FROM audit
        WHERE action = 'old failures' AND "at" >= ? ORDER BY seq"""
    return record.frame(sql, since)


def first_signal(record: Record, alert_id: int) -> tuple[int, datetime] | None:
    """The series and the moment of the first signal that is still behind an alert."""
    found = record.rows(
        """SELECT series_id, e.date FROM causes JOIN evaluation.causes e USING (kind, key)
        WHERE alert_id = ? AND kind = 'signal' AND series_id IS NOT NULL ORDER BY e.date""",
        alert_id,
    )
    return (found[0]["series_id"], found[0]["date"]) if found else None


@dataclass(frozen=True)
class Closure:
    action: str | None
    cause: str | None = None
    impact: str | None = None

    def parts(self) -> dict[str, str]:
        return {name: text for name, text in vars(self).items() if text and text.strip()}

    def __str__(self) -> str:
        return "; ".join(text if name == "action" else f"{name}: {text}" for name, text in self.parts().items())


def alert_numbered(record: Record, alert_id: int) -> Row:
    found = record.rows(f"{ALERTS} WHERE alert_id = ?", alert_id)
    if not found:
        raise NotFound("alert", alert_id)
    return found[0]


def _close(record: Record, at: datetime, found: Row, actor: Actor, closure: Closure) -> Change:
    require_words(action=closure.action or "")
    record.update("alerts", "alert_id", found["alert_id"], closed=at, closed_by=actor.name, **closure.parts())
    return Change("alert closed", f"alert {found['alert_id']}", "open", "closed", str(closure)).by(actor)


def _add_to(record: Record, at: datetime, found: Row, actor: Actor, closure: Closure) -> Change:
    new = {name: text for name, text in closure.parts().items() if f"; {text}; " not in f"; {found[name] or ''}; "}
    if not new:
        raise AlreadyDone(
            f"Alert {found['alert_id']} was already closed by {found['closed_by']} on {found['closed']:%Y-%m-%d}, "
            "and this adds nothing."
        )
    record.insert("additions", alert_id=found["alert_id"], at=at, who=actor.name, **new)
    return Change("closure added to", f"alert {found['alert_id']}", None, None, str(closure)).by(actor)


def close(record: Record, at: datetime, alert_ids: list[int], actor: Actor, closure: Closure) -> list[Row]:
    """All of them or none. One that is closed has its closure added to. Gives the alerts as they were."""
    found = [alert_numbered(record, alert_id) for alert_id in dict.fromkeys(alert_ids)]
    with record.transaction():
        changes = [(_add_to if one["closed"] else _close)(record, at, one, actor, closure) for one in found]
        audit.log(record, at, changes)
    return found
