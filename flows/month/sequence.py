"""A month's report, a year's review or a method's statement: issued unless an equal one stands."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from cronsim import CronSim

from ...lab.actor import Actor, at_this_computer
from ...lab.errors import SettingsError
from ...lab.folder import Lab
from ...lab.names import known_name
from ...lab.record import audit, results, runs
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record, has_record, open_record
from ...lab.record.issued import issued_reports
from ...lab.settings import Settings
from ...reports.monthly.period import Month, Year
from ..alerts.failed_runs import record_success, reporting_failure
from ..dashboard import refresh_index
from ..night.archiving import has_news
from ..night.evaluating import judged_until
from ..night.outdated import outdated_methods
from ..night.sequence import night_steps, pull_all, require_whole
from ..open_lab import OpenLab, open_lab, open_sound_lab
from ..steps import Steps
from .gathering import Gathered, gather_month, gather_statement, gather_year
from .issuing import issue

_MOST_MISSED = 24


def _month_before(day: date) -> date:
    return (day.replace(day=1) - timedelta(days=1)).replace(day=1)


def month_named(name: str | None, today: date) -> Month:
    if name is not None and not re.fullmatch(r"(19[1-9]|2\d\d)\d-(0[1-9]|1[0-2])", name):
        raise SettingsError(f'"{name}" is not a month. Write it like 2021-10.')
    first = date.fromisoformat(f"{name}-01") if name else _month_before(today)
    if first > today:
        raise SettingsError(f"{name} has not begun, so there is nothing to report.")
    return Month(first, min(today, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)))


def _issued_by(record: Record, now: datetime) -> list[dict[str, Any]]:
    """Not those that a wrong clock has dated in the future."""
    return [report for report in issued_reports(record) if report["at"] <= now + timedelta(days=1)]


def missed_months(lab: Lab, settings: Settings, now: datetime) -> list[str]:
    """Months since the first night whose report has come due and was not issued after their end."""
    with open_record(lab, write=True) as record:
        begun = runs.nights(record, now)["begun"]
        issued = {report["month"] for report in _issued_by(record, now) if f"{report['at']:%Y-%m}" > report["month"]}
    last_due = next(CronSim(settings.schedule.monthly, now + timedelta(seconds=1), reverse=True))
    months = []
    first = _month_before(last_due.date())
    while begun and first >= begun.replace(day=1) and len(months) < _MOST_MISSED:
        months.append(f"{first:%Y-%m}")
        first = _month_before(first)
    return [month for month in reversed(months) if month not in issued]


def _is_current(record: Record, opened: OpenLab, as_of: date) -> bool:
    outdated = outdated_methods(record, opened, as_of, looking_back=as_of < judged_until(record, opened))
    return not outdated.marks and audit.recorded_settings(record) == opened.written


def _bring_up_to_date(opened: OpenLab, month: Month, steps: Steps) -> None:
    """A report never runs ahead of the record: its exports are read, its settings audited and its signals alerted."""
    now = opened.settings.now()
    with open_record(opened.lab, write=True) as record:
        last = stored.last_evaluation(record)
        wrong_clock = runs.dated_ahead(record, now)
        looking_back = last and not wrong_clock and not runs.nights(record, now)["last"]  # only ever run with --as-of
        as_of = date.fromisoformat(last["as_of"]) if last else date.min
        current = not wrong_clock and as_of >= month.last and _is_current(record, opened, as_of)
    if not current or has_news(opened.lab, opened.settings):
        require_whole(night_steps(opened, max(as_of, month.last) if looking_back else None, steps))


def _due_months(opened: OpenLab, now: datetime, steps: Steps) -> list[str]:
    """Those that were missed, and the month before this if it has no report.

    None is after the month of the newest result, or a clock that is a year ahead would issue twelve.
    """
    months = missed_months(opened.lab, opened.settings, now)
    last = f"{_month_before(now.date()):%Y-%m}"
    if has_news(opened.lab, opened.settings):
        require_whole(night_steps(opened, None, steps))
    with open_record(opened.lab) as record:
        issued = {report["month"] for report in _issued_by(record, now)}
        newest = results.newest_date(record, now)
    months += [] if last in issued or last in months else [last]
    return [month for month in months if newest and month <= f"{newest:%Y-%m}"]


def _report_on(opened: OpenLab, month: Month, steps: Steps, actor: Actor) -> dict[str, Any]:
    _bring_up_to_date(opened, month, steps)
    return steps.run(issue, opened, steps.run(gather_month, opened, month), actor)


def issue_months(
    path: Path, name: str | None, steps: Steps, scheduled: datetime | None = None, actor: Actor | None = None
) -> list[dict[str, Any]]:
    """The named month's report. With no name: that of the month before, and on a schedule any that were missed."""
    lab = Lab.at(path)
    with reporting_failure(lab, "monthly"):
        if (opened := open_lab(path)).settings.pull and (not has_record(lab) or scheduled):
            pull_all(opened, steps)
    with reporting_failure(lab, "monthly"), lab.held("report"):
        opened = open_sound_lab(path)
        settings = opened.settings
        started = opened.settings.now()
        names = [name]
        if scheduled and not name:
            names = _due_months(opened, max(started, settings.on_the_wall(scheduled)), steps)
        months = [month_named(one, started.date()) for one in names]
        outcomes = [_report_on(opened, month, steps, actor or at_this_computer()) for month in months]
        had_failed = record_success(lab, settings, "monthly", started, None)
        if had_failed or any(outcome["issued"] for outcome in outcomes):
            refresh_index(lab, settings)
        return outcomes


def _issue_one(
    path: Path, last_day: date | None, gather: Callable[[OpenLab], Gathered], actor: Actor | None
) -> dict[str, Any]:
    """A person asks for these and sees how it ends, so they are no flow of Prefect's."""
    with Lab.at(path).held("report"):
        opened = open_sound_lab(path)
        day = last_day or opened.settings.now().date()
        _bring_up_to_date(opened, Month(day, day), Steps())
        outcome = Steps().run(issue, opened, gather(opened), actor or at_this_computer())
        refresh_index(opened.lab, opened.settings)
        return outcome


def issue_year(path: Path, number: int, actor: Actor | None = None) -> dict[str, Any]:
    today = open_lab(path).settings.now().date()
    if not 1910 <= number <= today.year:
        raise SettingsError(f"{number} is not a year that has begun. Write it like {today.year - 1}.")
    year = Year(date(number, 1, 1), min(today, date(number, 12, 31)))
    return _issue_one(path, year.last, lambda opened: Steps().run(gather_year, opened, year), actor)


def issue_statement(path: Path, method: str, actor: Actor | None = None) -> dict[str, Any]:
    def gather(opened: OpenLab) -> Gathered:
        with open_record(opened.lab) as record:
            name = known_name(method, stored.table(record, "methods")["method"], "method")
        return Steps().run(gather_statement, opened, name)

    return _issue_one(path, None, gather, actor)
