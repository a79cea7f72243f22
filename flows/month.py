"""The month: evaluate as of its last day, and issue its report unless an equal one stands."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl
from cronsim import CronSim

from ..lab.errors import SettingsError
from ..lab.folder import Lab, sha256_of, user, write_whole
from ..lab.record import audit, runs
from ..lab.record import evaluation as stored
from ..lab.record.audit import Change
from ..lab.record.connection import open_record
from ..lab.record.issued import add_report, issued_reports
from ..lab.settings import Settings
from ..reports.blocks import Chart
from ..reports.document import Pictures, as_html, as_pdf
from ..reports.monthly import Contents, Month, monthly_document, report_number
from ..reports.tables import as_workbook
from . import alerts, intake
from .index import refresh_index
from .month_tables import gather_month, workbook_sheets
from .night import night_steps
from .opening import OpenLab, open_lab
from .steps import Steps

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


def missed_months(lab: Lab, settings: Settings, now: datetime) -> list[str]:
    """Months since the first night whose report has come due and was not issued after their end."""
    with open_record(lab, write=True) as record:
        begun = runs.nights(record)["begun"]
        issued = {report["month"] for report in issued_reports(record) if f"{report['at']:%Y-%m}" > report["month"]}
    months, first = (
        [],
        _month_before(next(CronSim(settings.schedule.monthly, now + timedelta(seconds=1), reverse=True)).date()),
    )
    while begun and first >= begun.replace(day=1) and len(months) < _MOST_MISSED:
        months.append(f"{first:%Y-%m}")
        first = _month_before(first)
    return [month for month in reversed(months) if month not in issued]


def _bring_up_to_date(opened: OpenLab, month: Month, steps: Steps) -> None:
    """A report never runs ahead of the record: its exports are read, its settings audited and its signals alerted."""
    with open_record(opened.lab, write=True) as record:
        last, inputs = stored.last_evaluation(record), stored.inputs_mark(record)
        looking_back = last and not runs.nights(record)["last"]  # so far, only run with --as-of
    as_of = date.fromisoformat(str(last["as_of"])) if last else date.min
    current = as_of >= month.last and (last["settings"], last["inputs"]) == (opened.settings_hash, inputs)
    if not current or intake.has_news(opened.lab, opened.settings):
        night_steps(opened, max(as_of, month.last) if looking_back else None, steps)


def _waiting(path: Path) -> Path:
    return path.with_name(f".{path.name}.issuing")


def _in_place(lab: Lab, report: dict[str, Any]) -> bool:
    """Whether an issue's files are whole. It finishes an issue that was recorded, then killed before its renames."""
    for name, sha256 in report["files"].items():
        path = lab.root / name
        if not path.exists() and _waiting(path).exists():
            _waiting(path).replace(path)
        if not path.exists() or sha256_of(path) != sha256:
            return False
    return True


def _issue(
    opened: OpenLab, month: Month, contents: Contents, tables: dict[str, pl.DataFrame], steps: Steps
) -> dict[str, Any]:
    lab, settings, now = opened.lab, opened.settings, opened.settings.now()
    with open_record(lab) as record:
        replaced = next((report for report in reversed(issued_reports(record)) if report["month"] == month.name), None)
    if replaced and _in_place(lab, replaced) and replaced["contents"] == contents.fingerprint:
        return {
            "number": report_number(month.name, replaced["revision"]),
            "issued": False,
            "files": [str(lab.root / name) for name in replaced["files"]],
        }
    folder, revision = lab.reports / month.name, replaced["revision"] + 1 if replaced else 0
    while any(folder.glob(f"report-{report_number(month.name, revision)}.*")):  # as after restoring an older record
        revision += 1
    document, pictures = monthly_document(contents, settings, month, revision, now, replaced), Pictures()
    charts = [block for section in document.sections for block in section.blocks if isinstance(block, Chart)]
    pictures.draw_all(charts, steps.counter("draw charts"))
    with ThreadPoolExecutor(1) as pool:  # typst has a core of its own
        pdf = pool.submit(as_pdf, document, pictures)
        page, workbook = as_html(document, pictures), as_workbook(workbook_sheets(tables, month, settings), now)
        made = {"pdf": pdf.result(), "html": page.encode(), "xlsx": workbook}
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for form, content in made.items():
        path = folder / f"report-{document.number}.{form}"
        write_whole(_waiting(path), content, durable=True)
        files[path.relative_to(lab.root).as_posix()] = hashlib.sha256(content).hexdigest()
    with open_record(lab, write=True) as record, record.transaction():
        add_report(record, month.name, revision, now, contents.fingerprint, files)
        audit.log(
            record, now, [Change("report issued", name, None, sha256, who=user()) for name, sha256 in files.items()]
        )
    _in_place(lab, {"files": files})
    return {"number": document.number, "issued": True, "files": [str(lab.root / name) for name in files]}


def issue_months(path: Path, name: str | None, steps: Steps, scheduled: datetime | None = None) -> list[dict[str, Any]]:
    """The named month's report.

    With no name: that of the month before, and on a schedule any others that were missed.
    """
    lab = Lab.at(path)
    with alerts.reporting_failure(lab, "monthly"), lab.held("report"):
        opened = open_lab(path)
        started = opened.settings.now()
        names: list[str | None] = [name]
        if scheduled and not name:
            now = max(started, opened.settings.on_the_wall(scheduled))
            with open_record(lab, write=True) as record:
                issued = {report["month"] for report in issued_reports(record)}
            due = [f"{_month_before(now.date()):%Y-%m}"]
            names = [
                *dict.fromkeys([*missed_months(lab, opened.settings, now), *(one for one in due if one not in issued)])
            ]
        outcomes = []
        for period in [month_named(one, started.date()) for one in names]:
            _bring_up_to_date(opened, period, steps)
            contents, tables = steps.run("evaluate month", lambda period=period: gather_month(opened, period))
            outcomes.append(
                steps.run(
                    "issue report", lambda given=(period, contents, tables): _issue(opened, *given, steps), retry=True
                )
            )
        if alerts.record_success(lab, opened.settings, "monthly", started, None) or any(
            outcome["issued"] for outcome in outcomes
        ):
            refresh_index(lab, opened.settings)
        return outcomes
