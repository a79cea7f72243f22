"""The month: evaluate as of its last day, and issue its report unless an equal one stands."""

import hashlib
import re
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl
from cronsim import CronSim

from ..lab.errors import SettingsError
from ..lab.folder import Lab, sha256_of, user, write_whole
from ..lab.record import alerts as stored_alerts
from ..lab.record import audit, results, runs
from ..lab.record import evaluation as stored
from ..lab.record.audit import Change
from ..lab.record.connection import Record, open_record
from ..lab.settings import Settings
from ..reports.blocks import Chart
from ..reports.document import Pictures, as_html, as_pdf
from ..reports.monthly import Contents, Month, monthly_contents, monthly_document, report_number
from ..reports.tables import as_workbook
from ..transforms.causes import coded
from ..transforms.evaluate import Evaluation, evaluate
from ..transforms.publish import chart_tables, charted_points, with_names
from . import alerts
from .index import refresh_index
from .night import load_inputs, night_steps
from .opening import OpenLab, open_lab
from .steps import Steps
from .tables import for_people

c = pl.col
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
        issued = {
            report["month"] for report in runs.issued_reports(record) if f"{report['at']:%Y-%m}" > report["month"]
        }
    months, first = (
        [],
        _month_before(next(CronSim(settings.schedule.monthly, now + timedelta(seconds=1), reverse=True)).date()),
    )
    while begun and first >= begun.replace(day=1) and len(months) < _MOST_MISSED:
        months.append(f"{first:%Y-%m}")
        first = _month_before(first)
    return [month for month in reversed(months) if month not in issued]


def _bring_up_to_date(opened: OpenLab, month: Month, steps: Steps) -> None:
    """A report never runs ahead of the record: its settings are audited, and its signals alerted."""
    with open_record(opened.lab, write=True) as record:
        last, inputs = stored.last_evaluation(record), stored.inputs_mark(record)
    as_of = date.fromisoformat(str(last["as_of"])) if last else None
    if not as_of or as_of < month.last or (last["settings"], last["inputs"]) != (opened.settings_hash, inputs):
        night_steps(opened, as_of and max(as_of, month.last), steps)


def _registers(record: Record, every: pl.DataFrame, evaluation: Evaluation, month: Month) -> dict[str, pl.DataFrame]:
    """What the record says about the month, picked so that later months do not change it."""
    end = month.last + timedelta(days=1)
    since = evaluation.tables["uncertainty"].group_by("method").agg(c("since").min()).cast({"method": pl.Categorical})
    behind = every.filter(c("date").dt.date() < end).join(since, on="method", how="left")
    behind = behind.filter(
        month.holds()
        | (c("date").dt.date() >= c("since"))
        | (c("kind") != "sample") & c("method").is_in(evaluation.tables["hardness"]["method"].implode())
    )
    behind = behind.drop("since").sort("result_id")
    files = (
        behind.group_by("file", "sha256")
        .agg(results=pl.len())
        .cast({"file": pl.String, "sha256": pl.String})
        .sort("file", "sha256")
    )
    of_month = c("file").is_in(behind.filter(month.holds())["file"].cast(pl.String).unique().implode()) | month.holds(
        "at"
    )
    open_in_month = c("closed").is_null() | (c("closed").dt.date() >= month.first)
    found = results.import_findings(record, datetime.min).filter(month.holds()).select("check", "method", "message")
    return {
        "results": behind,
        "files": files,
        "alerts": stored_alerts.all_alerts(record)
        .filter((c("date").dt.date() < end) & open_in_month)
        .drop("delivered"),
        "changes": results.history(record, month.first, end),
        "exclusions": behind.select("result_id", "method", "date", "value").join(
            results.exclusions(record), on="result_id", maintain_order="left"
        ),
        "limits": stored.limits(record)
        .filter(
            (pl.coalesce("valid_from", "until", pl.lit(datetime.min)).dt.date() < end)
            & c("method").is_in(evaluation.tables["series"]["method"].implode())
        )
        .join(
            evaluation.tables["series"],
            on=["kind", "method", "material", "lot", "instrument"],
            how="semi",
            nulls_equal=True,
            maintain_order="left",
        ),
        "rejected": results.rejected(record)
        .filter(c("row").is_null() | month.holds() | (c("date").is_null() & of_month))
        .select("file", "sheet", "row", "reason"),
        "notes": results.notes(record).filter(c("date").dt.date() < end),
        "findings": pl.concat([found, evaluation.tables["findings"]]),
    }


def _gather(opened: OpenLab, month: Month) -> tuple[Contents, dict[str, pl.DataFrame]]:
    with open_record(opened.lab) as record:
        inputs = load_inputs(record, opened)
    evaluation, before = (
        evaluate(inputs.results, opened.settings, day, inputs.recorded)
        for day in (month.last, month.first - timedelta(days=1))
    )
    with open_record(opened.lab) as record:
        tables = evaluation.tables | chart_tables(evaluation) | _registers(record, inputs.results, evaluation, month)
    tables["methods_before"] = before.tables["methods"]
    return monthly_contents(evaluation, tables, opened.settings, month, opened.settings_hash), tables


def _sheets(tables: dict[str, pl.DataFrame], month: Month, settings: Settings) -> dict[str, pl.DataFrame]:
    series = tables["series"]
    sheets = {name: tables[name] for name in ("methods", "uncertainty", "results")}
    sheets["points"] = charted_points(tables["points"].filter(month.holds()), series)
    sheets["signals"] = with_names(tables["signals"].filter(month.holds()), series)
    sheets["rolling"] = tables["rolling"].filter(c("date").is_between(month.first, month.last))
    sheets |= {
        "diagnostics": with_names(tables["diagnostics"], series),
        "decisions": tables["decisions"].filter(month.holds()),
    }
    others = (
        "operators",
        "proficiency",
        "hardness",
        "ratings",
        "risks",
        "contributions",
        "findings",
        "alerts",
        "changes",
        "exclusions",
        "limits",
        "rejected",
        "files",
    )
    sheets |= {name: tables[name] for name in others}
    coded_sheets = {
        name: sheet.with_columns(coded(sheet["operator"], settings)) if "operator" in sheet.columns else sheet
        for name, sheet in sheets.items()
    }
    return {
        name: for_people(sheet)
        for name, sheet in coded_sheets.items()
        if sheet.height or name in ("methods", "results")
    }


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
        replaced = next(
            (report for report in reversed(runs.issued_reports(record)) if report["month"] == month.name), None
        )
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
    made = {
        "pdf": as_pdf(document, pictures),
        "html": as_html(document, pictures).encode(),
        "xlsx": as_workbook(_sheets(tables, month, settings), now),
    }
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for form, content in made.items():
        path = folder / f"report-{document.number}.{form}"
        write_whole(_waiting(path), content, durable=True)
        files[path.relative_to(lab.root).as_posix()] = hashlib.sha256(content).hexdigest()
    with open_record(lab, write=True) as record, record.transaction():
        runs.add_report(record, month.name, revision, now, contents.fingerprint, files)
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
    with lab.held("report"), alerts.reporting_failure(lab, "monthly"):
        opened = open_lab(path)
        started = opened.settings.now()
        names: list[str | None] = [name]
        if scheduled and not name:
            now = max(started, opened.settings.on_the_wall(scheduled))
            with open_record(lab, write=True) as record:
                issued = {report["month"] for report in runs.issued_reports(record)}
            due = [f"{_month_before(now.date()):%Y-%m}"]
            names = [
                *dict.fromkeys([*missed_months(lab, opened.settings, now), *(one for one in due if one not in issued)])
            ]
        outcomes = []
        for period in [month_named(one, started.date()) for one in names]:
            _bring_up_to_date(opened, period, steps)
            contents, tables = steps.run("evaluate month", lambda period=period: _gather(opened, period))
            outcomes.append(
                steps.run(
                    "issue report", lambda given=(period, contents, tables): _issue(opened, *given, steps), retry=True
                )
            )
        with open_record(lab, write=True) as record:
            runs.add_run(record, "monthly", started, opened.settings.now(), None)
        if any(outcome["issued"] for outcome in outcomes):
            refresh_index(lab, opened.settings)
        return outcomes
