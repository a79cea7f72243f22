"""The night's evaluation: the outdated methods anew, then all of them against today's date."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime

import polars as pl

from ...lab.actor import Actor
from ...lab.names import method_key
from ...lab.record import approvals, decisions, files, holds, limits, results, runs
from ...lab.record import evaluation as stored
from ...lab.record.audit import PROGRAM
from ...lab.record.connection import Record, open_record
from ...lab.record.shown import shown
from ...reports.messages.tables import statements, worded
from ...reports.messages.words import software
from ...transforms.control_charts.state import while_held_back
from ...transforms.evaluate import Evaluated, evaluate
from ...transforms.plotted import Plots, plotted
from ...transforms.recorded import Recorded
from ...transforms.tables import Standing
from ...transforms.today import today
from ..open_lab import OpenLab
from ..steps import step
from .outdated import Outdated, outdated_methods, shape


@dataclass(frozen=True)
class Update:
    """What a night changes in the stored evaluation."""

    outdated: Outdated
    evaluated: Evaluated
    plots: Plots
    looking_back: bool  # it then adds nothing to the record


def judged_until(record: Record, opened: OpenLab) -> date:
    now = opened.settings.now()
    return min(runs.nights(record, now)["furthest"] or date.min, now.date())


def load_inputs(
    record: Record, opened: OpenLab, methods: Collection[str] | None = None
) -> tuple[pl.DataFrame, Recorded]:
    """The results of these methods, or of all, and what is on record about them."""
    rejected = files.rejected_controls(record)
    recorded = Recorded(
        limits=limits.versions(record, methods),
        failed_points=limits.failed_points(record),
        rejected=rejected
        if methods is None
        else rejected.filter(pl.col("method").cast(pl.String).is_in(list(methods))),
        decisions=decisions.newest(record, methods),
        shown=shown(record),
        marked=holds.marked_samples(record, methods),
        excluded_failures=results.excluded_failures(record).to_list(),
        ended=holds.ended_failures(record),
        approvals=approvals.approvals(record),
        reviews=approvals.reviews(record),
        budgets=opened.budgets,
        next_limit_id=record.next_id("limits", "limit_id"),
        judged_until=judged_until(record, opened),
    )
    return results.current_results(record, methods), recorded


@step("evaluate")
def evaluate_outdated(opened: OpenLab, as_of: date, *, read_only: bool = False) -> Update | None:
    """None where every method's tables stand."""
    with open_record(opened.lab) as record:
        looking_back = read_only or as_of < judged_until(record, opened)
        outdated = outdated_methods(record, opened, as_of, looking_back=looking_back)
        if not outdated.marks and not outdated.gone and stored.last_evaluation(record).get("shape") == shape():
            return None
        rows, recorded = load_inputs(record, opened, outdated.spellings)
    if read_only:
        recorded = replace(recorded, judged_until=date.max)
    named = {method_key(name): name for name in (*opened.set_aside, *opened.settings.method)}
    listed = [name for key, name in named.items() if key in outdated.marks]
    evaluated = evaluate(rows, opened.settings, as_of, recorded, listed)
    most = outdated.points_on_a_page
    plots = plotted(evaluated, opened.settings, lambda following: following < most, most=most // 2, normal=False)
    return Update(outdated, evaluated, plots, looking_back)


def record_revisions(record: Record, now: datetime, revisions: pl.DataFrame, actor: Actor) -> None:
    replacing = revisions.with_columns(statement=pl.when(pl.col("before").is_not_null()).then("statement"))
    told = revisions.with_columns(before=statements(revisions, "before", "marked_before"), after=statements(replacing))
    decisions.add(record, now, worded(told, "why"), actor)


def _store_update(record: Record, update: Update, now: datetime) -> None:
    evaluated = update.evaluated
    marks = update.outdated.marks
    if not update.looking_back:
        limits.add(record, now, evaluated.charts.limits.new)
        limits.add_failed_points(record, evaluated.charts.newly_failed)
        record_revisions(record, now, evaluated.revisions, Actor(PROGRAM))
    if stored.last_evaluation(record).get("shape") != shape():
        stored.drop_all(record)
    tables = evaluated.tables.by_name() | update.plots.by_name()
    tables = {name: evaluated.tables.with_method_id(table) for name, table in tables.items()}
    tables["marks"] = pl.DataFrame([(key, *mark) for key, mark in marks.items()], schema=stored.MARKS, orient="row")
    stored.store_methods(record, tables, [*marks, *update.outdated.gone])


@step("store evaluation")
def store_evaluation(
    opened: OpenLab, update: Update | None, as_of: date, now: datetime, held_back: str | None = None
) -> None:
    """`held_back` says why some exports wait unread."""
    with open_record(opened.lab, write=True) as record, record.transaction():
        if update:
            _store_update(record, update, now)
        record.set_meta("evaluated", json.dumps({"as_of": as_of.isoformat(), "software": software(), "shape": shape()}))
        standing = stored.tables(record, Standing)
        tables = today(standing, opened.settings, as_of, opened.set_aside).by_name()
        if held_back:
            tables["methods"] = while_held_back(tables["methods"], held_back)
        stored.store_whole(record, tables)


def derive_again(opened: OpenLab) -> None:
    """Replace the tables that another release derived, and change nothing else."""
    with open_record(opened.lab) as record:
        as_of = date.fromisoformat(stored.last_evaluation(record)["as_of"])
    store_evaluation.work(opened, evaluate_outdated.work(opened, as_of, read_only=True), as_of, opened.settings.now())
