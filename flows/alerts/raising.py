"""Raising the night's alerts."""

from collections.abc import Collection
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

import polars as pl

from ...lab.record import alerts, files, holds, outbox, runs
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record, open_record
from ...lab.settings import Settings
from ...reports.messages.catalogue import alert_words, said
from ...transforms.alerts.causes import mistake_causes, watched_keys
from ...transforms.alerts.holds import behind_alerts, held_samples, old_failures, results_shown
from ...transforms.alerts.inbox_causes import inbox_causes
from ...transforms.alerts.life_cycle import Alert
from ...transforms.alerts.planning import AlertChanges, Remembered, plan_alerts
from ...transforms.alerts.tables import Causes
from ..open_lab import OpenLab
from ..steps import step

_OF_THE_NIGHT = [
    "signal", "uncontrolled", "proficiency", "claim", "expired", "overdue", "operator", "refused", "rejected",
    "stopped", "settings", "held_back",
]  # fmt: skip


def apply_causes(
    record: Record, settings: Settings, causes: Causes, kinds: list[str], as_of: date, set_aside: Collection[str] = ()
) -> AlertChanges:
    """Open and update alerts, and queue their messages, inside the caller's transaction."""
    remembered = Remembered(
        alerts.remembered_causes(record),
        {row["alert_id"]: Alert(**row) for row in alerts.open_alerts(record)},
        alerts.watched(record),
        record.next_id("alerts", "alert_id"),
    )
    now = settings.now()
    causes = causes.filter(pl.col("kind").is_in(kinds))
    changes = plan_alerts(causes, kinds, remembered, settings.alerts, as_of, set_aside)
    opened, updated = ([asdict(alert) for alert in some] for some in (changes.opened, changes.updated))
    alerts.store_causes(record, kinds, changes.causes)
    alerts.store_alerts(record, now, opened, updated, lambda alert: alert_words(alert | {"samples": []}))
    outbox.queue(record, now, changes.messages)
    long_ago = pl.Series([now]).dt.offset_by(f"-{settings.alerts.remind_after}")[0]
    overdue = outbox.due_for_reminder(record, long_ago, now)
    outbox.queue(record, now, [(alert_id, "reminder") for alert_id in overdue])
    return changes


@step("raise alerts")
def raise_alerts(opened: OpenLab, as_of: date, now: datetime, held_back: list[str]) -> dict[str, Any]:
    """`held_back` has the message of a suite that could not run.

    Gives the number of alerts `opened`, and the `old_failures` that have come to light.
    """
    settings = opened.settings
    with open_record(opened.lab, write=True) as record, record.transaction():
        nights = runs.nights(record, now)
        if nights["furthest"] and as_of < min(nights["furthest"], now.date()):  # a look back changes no alert
            return {"opened": 0, "old_failures": []}
        of_inbox = inbox_causes(files.rejected(record), files.imports(record), settings, nights["first"] or now, now)
        of_methods = stored.method_table(record, "causes").drop("method_id")
        told = pl.DataFrame({"message": held_back}, schema={"message": pl.String}).with_columns(method=None)
        of_suites = mistake_causes(told, "held_back", as_of)
        causes = pl.concat([of_methods, stored.table(record, "day_causes"), *of_inbox, of_suites])
        changes = apply_causes(record, settings, causes, _OF_THE_NIGHT, as_of, opened.set_aside)
        behind = behind_alerts(causes, changes.causes)
        alerts.add_results(record, results_shown(behind))
        failures, at_stake = (stored.method_table(record, name) for name in ("failures", "at_stake"))
        holds.add_holds(record, now, held_samples(behind, alerts.alerted_results(record), failures, at_stake))
        listed = [(method, said(message)) for method, message in old_failures(changes.too_old, at_stake).rows()]
        alerts.list_old_failures(record, now, listed)
        alerts.watch(record, watched_keys(stored.method_table(record, "series")))
    return {"opened": len(changes.opened), "old_failures": [message for _, message in listed]}
