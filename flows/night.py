"""The night: read, check, store, evaluate, alert, and draw the dashboard."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum, auto
from pathlib import Path
from typing import Any

import polars as pl

from ..lab.folder import Lab, user, write_whole
from ..lab.record import audit, results, runs
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..lab.settings.model import digest
from ..reports import dashboard
from ..reports.words import software
from ..transforms.causes import evaluation_causes
from ..transforms.evaluate import UNTIL_NEW_RESULTS, Evaluation, Recorded, evaluate
from ..transforms.publish import chart_tables
from . import alerts, delivery, intake
from .index import refresh_index
from .opening import OpenLab, open_lab
from .steps import Steps
from .tables import all_findings


@dataclass(frozen=True)
class Inputs:
    results: pl.DataFrame
    recorded: Recorded


def load_inputs(record: Record, opened: OpenLab) -> Inputs:
    return Inputs(
        results.current_results(record), Recorded(stored.limits(record), stored.decisions(record), opened.budgets)
    )


class Work(Enum):
    """How much of the last evaluation is outdated."""

    NOTHING = auto()
    THE_DAY = auto()  # no result has come or changed, but windows and due dates have moved on
    EVERYTHING = auto()


def _pages_stamp(lab: Lab) -> Path:
    return lab.reports / "methods" / ".evaluation"


def _facts(opened: OpenLab, as_of: date) -> dict[str, object]:
    return {"as_of": as_of.isoformat(), "settings": opened.settings_hash, "software": software()}


def _work_to_do(opened: OpenLab, as_of: date) -> Work:
    stamp = _pages_stamp(opened.lab)
    with open_record(opened.lab) as record:
        last = stored.last_evaluation(record)
        drawn = (
            stamp.exists()
            and stamp.read_text(encoding="utf-8") == digest(last)
            and dashboard.has_assets(opened.lab.reports)
        )
        then = date.fromisoformat(str(last.get("as_of", as_of)))
        if not drawn or last != _facts(opened, then) | {"inputs": stored.inputs_mark(record)}:
            return Work.EVERYTHING
        if then == as_of:
            return Work.NOTHING
        return Work.THE_DAY if then < as_of and not results.any_dated(record, then, as_of) else Work.EVERYTHING


def _evaluate(opened: OpenLab, as_of: date, work: Work) -> Evaluation:
    with open_record(opened.lab) as record:
        inputs = load_inputs(record, opened)
        kept = {name: stored.table(record, name) for name in UNTIL_NEW_RESULTS if work is Work.THE_DAY}
    return evaluate(inputs.results, opened.settings, as_of, inputs.recorded, kept)


def _store(opened: OpenLab, evaluation: Evaluation, now: datetime, work: Work) -> set[str] | None:
    """Gives the methods whose pages are outdated; None for all."""
    tables, outdated = evaluation.tables | {"causes": evaluation_causes(evaluation, opened.settings)}, None
    with open_record(opened.lab, write=True) as record, record.transaction():
        if work is Work.THE_DAY:
            tables = {name: table for name, table in tables.items() if name not in UNTIL_NEW_RESULTS}
            outdated = dashboard.outdated(
                {name: stored.table(record, name) for name in ("methods", "findings")}, tables
            )
        else:
            tables |= chart_tables(evaluation)
        stored.add_limits(record, now, evaluation.charts.limits.new)
        stored.add_decisions(record, now, evaluation.revisions)
        stored.store_tables(record, tables, _facts(opened, evaluation.as_of))
    return outdated


def _draw_methods(opened: OpenLab, evaluation: Evaluation, outdated: set[str] | None, steps: Steps) -> None:
    with open_record(opened.lab) as record:
        notes = results.notes(record)
        extra = {"notes": notes, "findings": all_findings(record, opened.settings.now())}
        last = stored.last_evaluation(record)
    tables = evaluation.tables | chart_tables(evaluation) | extra
    with dashboard.assets_being_written(opened.lab.reports):
        dashboard.write_method_pages(
            opened.lab.reports, evaluation, tables, opened.settings, outdated, steps.counter("draw method pages")
        )
    write_whole(_pages_stamp(opened.lab), digest(last))


def night_steps(opened: OpenLab, as_of: date | None, steps: Steps) -> dict[str, Any]:
    """The caller holds the lab."""
    lab, settings, now = opened.lab, opened.settings, opened.settings.now()
    day = as_of or now.date()
    with open_record(lab, write=True) as record:
        audit.log_settings(record, now, opened.written, user())
    batch = steps.run("read exports", lambda: intake.read_inbox(lab, settings, now), retry=True)
    steps.run("check rows", lambda: intake.check_batch(lab, settings, now, batch))
    counts = steps.run("store results", lambda: intake.store_batch(lab, now, batch))
    evaluation = outdated = None
    if (work := _work_to_do(opened, day)) is not Work.NOTHING:
        evaluation = steps.run("evaluate", lambda: _evaluate(opened, day, work))
        outdated = steps.run("store evaluation", lambda: _store(opened, evaluation, now, work))
    opened_alerts = steps.run("raise alerts", lambda: alerts.raise_alerts(lab, settings, day, now))
    undelivered = steps.run("deliver alerts", lambda: delivery.deliver(lab, settings))
    if evaluation:
        steps.run("draw method pages", lambda: _draw_methods(opened, evaluation, outdated, steps), retry=True)
    steps.run("draw dashboard", lambda: refresh_index(lab, settings, finished=settings.now()), retry=True)
    if alerts.record_success(lab, settings, "nightly", now, day):
        refresh_index(lab, settings)
    with open_record(lab) as record:
        status, rejected = runs.status(record), results.rejected(record)
    # A heartbeat says that people can trust the silence, which is not so while alerts are stuck.
    if (
        settings.alerts.heartbeat
        and not undelivered
        and not steps.run("call heartbeat", lambda: delivery.call_heartbeat(settings.alerts.heartbeat or ""))
    ):
        undelivered = ["the heartbeat address"]
    refused = rejected.filter(pl.col("row").is_null())["reason"].to_list()
    rows = [
        f"{file}{f', sheet {sheet}' if sheet else ''}, row {row}: {why}"
        for file, sheet, row, why in rejected.drop_nulls("row").select("file", "sheet", "row", "reason").head(10).rows()
    ]
    found = {
        "refused": refused,
        "rejected_rows": rejected.height - len(refused),
        "rejected_examples": rows,
        "alerts_opened": opened_alerts,
        "undelivered": undelivered,
    }
    return status | counts | found | {"dashboard": str(lab.reports / "index.html")}


def night(path: Path, as_of: date | None, steps: Steps, scheduled: datetime | None = None) -> dict[str, Any] | None:
    """A scheduled run that a later one has already made good is left out, and gives None."""
    lab = Lab.at(path)
    with alerts.reporting_failure(lab, "nightly"), lab.held("run"):
        opened = open_lab(path)
        if scheduled:
            due = opened.settings.on_the_wall(scheduled)
            with open_record(lab, write=True) as record:
                last = runs.nights(record)["last"]
            if last and last > due:
                return None
            as_of = as_of or max(due, opened.settings.now()).date()  # a run can start a second early
        return night_steps(opened, as_of, steps)
