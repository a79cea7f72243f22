"""The night: read, check, store, evaluate, alert, and draw the dashboard."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from ...lab.actor import at_this_computer
from ...lab.backup_log import backup_warning
from ...lab.errors import JudgedInPart
from ...lab.folder import Lab
from ...lab.messages import coded
from ...lab.record import audit, files, runs
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record, has_record, open_record
from ...lab.record.status import read_status
from ...lab.storage import storage_warning
from ...reports.messages.catalogue import said, worded_status
from ..alerts.delivery import deliver_alerts
from ..alerts.destinations import call_heartbeat
from ..alerts.failed_runs import record_pulls, record_success, reporting_failure
from ..alerts.raising import raise_alerts
from ..dashboard import draw_dashboard, draw_method_pages, refresh_index
from ..open_lab import OpenLab, open_lab
from ..pulling import pull_one
from ..steps import Steps
from .backing_up import NightsBackup
from .evaluating import evaluate_outdated, store_evaluation
from .intake import take_in

# Called once the night's verdicts and alerts are on record, for a person who is waiting for them.
# It is given the mistakes that kept the night from some of its work.
Judged = Callable[[list[str]], None] | None


def _standing(lab: Lab) -> dict[str, Any]:
    """The lab's status, with the files and rows that are not taken."""
    with open_record(lab) as record:
        status = worded_status(read_status(record))
        rejected = files.rejected(record)
    refused = rejected.filter(pl.col("row").is_null())
    rows = rejected.drop_nulls("row")
    examples = [
        f"{file}{f', sheet {sheet}' if sheet else ''}, row {row}: {said(why)}"
        for file, sheet, row, why in rows.select("file", "sheet", "row", "reason").head(10).rows()
    ]
    return status | {
        "refused": [said(reason) for reason in refused["reason"]],
        "rejected_rows": rows.height,
        "rejected_examples": examples,
        "dashboard": str(lab.reports / "index.html"),
    }


def _kept_as_shown(lab: Lab) -> list[str]:
    with open_record(lab) as record:
        findings = stored.method_table(record, "findings")
    return [said(message) for message in findings.filter(check="kept_as_shown")["message"]]


def _wrong_clock(record: Record, now: datetime) -> str | None:
    if ahead := runs.dated_ahead(record, now):
        return f"The last night is dated {ahead:%Y-%m-%d}, which has not come yet, and is ignored. Check the clock."
    return None


def night_steps(opened: OpenLab, as_of: date | None, steps: Steps, judged: Judged = None) -> dict[str, Any]:
    """The caller holds the lab."""
    lab = opened.lab
    settings = opened.settings
    now = opened.settings.now()
    day = as_of or now.date()
    with open_record(lab, write=True) as record:
        wrong_clock = _wrong_clock(record, now)
        settings_changed = audit.log_settings(record, now, opened.written, at_this_computer())
    taken = take_in(opened, now, steps)
    counts = taken.counts
    held_back = [coded("alert.held_back", fault=taken.suite_fault, files=taken.held_back)] if taken.suite_fault else []
    mistakes = [*opened.why_not_judged, *map(said, held_back)]
    unread = held_back[0] if held_back and taken.held_back else None
    steps.run(store_evaluation, opened, steps.run(evaluate_outdated, opened, day), day, now, unread)
    raised = steps.run(raise_alerts, opened, day, now, held_back)
    if judged:
        judged(mistakes)
    undelivered = steps.run(deliver_alerts, lab, settings)
    steps.run(draw_method_pages, opened)
    steps.run(draw_dashboard, lab, settings, finished=settings.now())
    if record_success(lab, settings, "nightly", now, day):
        refresh_index(lab, settings)
    standing = _standing(lab)
    # A heartbeat says that people can trust the silence, which is not so while alerts are stuck or work is left.
    if settings.alerts.heartbeat and not undelivered and not mistakes and not steps.run(call_heartbeat, settings):
        undelivered = ["the heartbeat address"]
    counts["remarks"] += raised["old_failures"] + (_kept_as_shown(lab) if settings_changed else [])
    counts["remarks"] += filter(None, [wrong_clock, storage_warning(lab.root)])
    return standing | counts | {"alerts_opened": raised["opened"], "undelivered": undelivered, "mistakes": mistakes}


def require_whole(outcome: dict[str, Any]) -> dict[str, Any]:
    """Raises where mistakes have kept the night from some of its work."""
    if outcome["mistakes"]:
        raise JudgedInPart(outcome)
    return outcome


def pull_all(opened: OpenLab, steps: Steps) -> list[str]:
    """Gives a sentence for each that failed. The caller does not hold the lab."""
    failures = {pull.name: pull_one(opened, pull, steps).failure for pull in opened.settings.pull}
    if failures or has_record(opened.lab):
        record_pulls(opened.lab, opened.settings, failures, again=True)
    return [f"The pull {name} failed: {why}" for name, why in failures.items() if why]


def night(
    path: Path,
    as_of: date | None,
    steps: Steps,
    scheduled: datetime | None = None,
    judged: Judged = None,
    *,
    in_full: bool = True,
) -> dict[str, Any] | None:
    """A run that is not `in_full` follows an act or a new file: it pulls nothing, and backs up only once a day.

    A scheduled run that a later one has already made good is left out, and gives None; but not where it pulls.
    """
    lab = Lab.at(path)
    with reporting_failure(lab, "nightly"):
        has_record(lab)  # refuses a lab that has lost it, before anything is pulled
        failed_pulls = pull_all(open_lab(path), steps) if in_full else []
        with lab.held("run"):
            opened = open_lab(path)
            if scheduled:
                due = opened.settings.on_the_wall(scheduled)
                with open_record(lab, write=True) as record:
                    last = runs.nights(record, opened.settings.now())["last"]
                if last and last > due and not opened.settings.pull:
                    return None
                as_of = as_of or max(due, opened.settings.now()).date()  # a run can start a second early
            outcome = night_steps(opened, as_of, steps, judged)
            backup = NightsBackup(opened, steps)
            backup.make(once_a_day=not in_full)
        backup.move()
    outcome["remarks"] += filter(None, [backup.failure])
    return outcome | {
        "failed_pulls": failed_pulls,
        "backup": backup.file and str(backup.file),
        "backup_warning": backup_warning(lab),
    }
