"""Noting how a run ended, and telling people when it failed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime

import polars as pl

from ...lab.columns import message
from ...lab.errors import SettingsError, in_plain_words
from ...lab.folder import Lab
from ...lab.record import runs
from ...lab.record.connection import Record, open_record
from ...lab.settings import Settings, load_settings
from ...lab.settings.load import salvage_alerts
from ...transforms.alerts.causes import as_causes
from ..dashboard import refresh_index
from . import delivery
from .raising import apply_causes

c = pl.col
_PULL = "pull "  # a pull is noted among the runs when it fails, and when it next succeeds


def _apply_failures(record: Record, settings: Settings, kind: str = "failed") -> None:
    schema = {"flow": pl.String, "failure": pl.String, "number": pl.Int64}
    now = settings.now()
    failed = pl.DataFrame(runs.failures(record), schema=schema)
    causes = as_causes(
        failed.filter(c("flow").str.starts_with(_PULL) == (kind == "pull")),
        kind,
        key=c("flow"),
        state=c("number"),
        severity=pl.lit("action"),
        date=pl.lit(now),
        message=message(f"alert.{kind}", "flow", "failure"),
    )
    with record.transaction():
        apply_causes(record, settings, causes, [kind], now.date())


def record_pulls(lab: Lab, settings: Settings, failures: dict[str, str | None], *, again: bool) -> bool:
    """`failures` are by pull, and None for a good one. One that is still failing is news only `again`, as each night.

    Gives whether anything was noted.
    """
    with open_record(lab, write=True) as record:
        failing = {run["flow"].removeprefix(_PULL) for run in runs.failures(record) if run["flow"].startswith(_PULL)}
        failures = dict.fromkeys(failing - {pull.name for pull in settings.pull}) | failures
        news = {name: why for name, why in failures.items() if (why and again) or bool(why) != (name in failing)}
        for name, why in news.items():
            runs.add_run(record, _PULL + name, settings.now(), settings.now(), None, why)
        if news:
            _apply_failures(record, settings, "pull")
    return bool(news)


def record_success(lab: Lab, settings: Settings, flow: str, started: datetime, as_of: date | None) -> bool:
    """Gives whether the flow had failed the time before, so that its alert has now lost its cause."""
    with open_record(lab, write=True) as record:
        had_failed = any(run["flow"] == flow for run in runs.failures(record))
        runs.add_run(record, flow, started, settings.now(), as_of)
        if had_failed:
            _apply_failures(record, settings)
    return had_failed


def report_failure(lab: Lab, flow: str, error: BaseException) -> None:
    """Tell people, by whatever still works: the record and its outbox, or else a message sent straight away."""
    try:
        settings = load_settings(lab)
    except (SettingsError, OSError):
        settings = salvage_alerts(lab)
    now = settings.now()
    why = in_plain_words(error)
    try:
        # A first attempt with a mistake in the settings leaves no record behind.
        if not lab.record_file.exists() and isinstance(error, SettingsError):
            raise error
        with open_record(lab, write=True) as record:
            runs.add_run(record, flow, now, now, None, why)
            _apply_failures(record, settings)
        if settings.alerts.reach_anyone:
            delivery.deliver_alerts.work(lab, settings)
    except Exception:  # whatever else is broken, the first fault is the one to tell
        delivery.send_now(lab, settings, f"The {flow} run of {lab.root.name} failed: {why}")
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
