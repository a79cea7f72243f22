"""Raising the night's alerts, and the alert for a run that failed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta

import polars as pl

from ..lab.errors import SettingsError, in_plain_words
from ..lab.folder import Lab
from ..lab.record import alerts, files, outbox, runs
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..lab.settings import Settings, load_settings
from ..lab.settings.load import salvage_alerts
from ..transforms.alerting import Remembered, plan_alerts
from ..transforms.causes import as_causes, watched_keys
from ..transforms.inbox_causes import inbox_causes
from . import delivery
from .index import refresh_index

_OF_THE_NIGHT = ["signal", "proficiency", "refused", "rejected", "stopped"]
_OF_THE_DAY = ["overdue", "operator"]  # a look back at an earlier day says nothing about these today


def _apply(
    record: Record,
    settings: Settings,
    causes: pl.DataFrame,
    kinds: list[str],
    end: datetime,
    watched: pl.Series | None = None,
) -> int:
    now, remembered = settings.now(), Remembered(*alerts.remembered(record))
    changes = plan_alerts(causes.filter(pl.col("kind").is_in(kinds)), kinds, remembered, settings.alerts, end)
    watched = remembered.watched if watched is None else watched
    with record.transaction():
        alerts.store_causes(record, kinds, changes.causes, watched.filter(~watched.is_in(remembered.watched.implode())))
        alerts.store_alerts(record, now, changes.opened, changes.updated)
        outbox.queue(record, now, changes.messages)
        overdue = outbox.due_for_reminder(record, pl.Series([now]).dt.offset_by(f"-{settings.alerts.remind_after}")[0])
        outbox.queue(record, now, [(alert_id, "reminder") for alert_id in overdue])
    return len(changes.opened)


def _apply_failures(record: Record, settings: Settings) -> None:
    schema = {"flow": pl.String, "failure": pl.String, "number": pl.Int64}
    message, now = pl.format("The {} run failed: {}", "flow", "failure"), settings.now()
    failed = pl.DataFrame(runs.failures(record), schema=schema)
    causes = as_causes(
        failed,
        "failed",
        key=pl.col("flow"),
        state=pl.col("number"),
        severity=pl.lit("action"),
        date=pl.lit(now),
        message=message,
    )
    _apply(record, settings, causes, ["failed"], now)


def record_success(lab: Lab, settings: Settings, flow: str, started: datetime, as_of: date | None) -> bool:
    """Gives whether the flow had failed the time before, so that its alert has now lost its cause."""
    with open_record(lab, write=True) as record:
        had_failed = any(run["flow"] == flow for run in runs.failures(record))
        runs.add_run(record, flow, started, settings.now(), as_of)
        if had_failed:
            _apply_failures(record, settings)
    return had_failed


def raise_alerts(lab: Lab, settings: Settings, as_of: date, now: datetime) -> int:
    """Gives the number of alerts opened."""
    with open_record(lab, write=True) as record:
        nights = runs.nights(record)
        of_inbox = inbox_causes(files.rejected(record), files.imports(record), settings, nights["first"] or now, now)
        causes = pl.concat([stored.table(record, "causes"), stored.table(record, "day_causes"), *of_inbox])
        looking_back = nights["furthest"] and as_of < min(nights["furthest"], now.date())
        kinds = _OF_THE_NIGHT + _OF_THE_DAY * (not looking_back)
        end = datetime.combine(as_of + timedelta(days=1), time())
        return _apply(record, settings, causes, kinds, end, watched_keys(stored.table(record, "series")))


def report_failure(lab: Lab, flow: str, error: BaseException) -> None:
    """Tell people, by whatever still works: the record and its outbox, or else a message sent straight away."""
    try:
        settings = load_settings(lab)
    except (SettingsError, OSError):
        settings = salvage_alerts(lab)
    now, why = settings.now(), in_plain_words(error)
    try:
        # A first attempt with a mistake in the settings leaves no record behind.
        if not lab.record_file.exists() and isinstance(error, SettingsError):
            raise error
        with open_record(lab, write=True) as record:
            runs.add_run(record, flow, now, now, None, why)
            _apply_failures(record, settings)
        if settings.alerts.to:
            delivery.deliver(lab, settings)
    except Exception:  # whatever else is broken, the first fault is the one to tell
        delivery.send_now(settings, f"The {flow} run of {lab.root.name} failed: {why}")
    with suppress(Exception):
        refresh_index(lab, settings)


@contextmanager
def reporting_failure(lab: Lab, flow: str) -> Iterator[None]:
    try:
        yield
    except (Exception, pl.exceptions.PanicException) as error:
        if not hasattr(error, "reported"):
            vars(error)["reported"] = True
            report_failure(lab, flow, error)
        raise
