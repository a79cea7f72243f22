"""Revising recorded decisions."""

from datetime import date
from pathlib import Path

import polars as pl

from ...lab.actor import Actor
from ...lab.errors import require_words
from ...lab.messages import coded
from ...lab.names import known_name, method_key
from ...lab.record import evaluation as stored
from ...lab.record import results
from ...lab.record.connection import open_record
from ...reports.messages.tables import statements
from ...reports.messages.words import counted
from ...transforms.conformity.revisions import as_revisions, beside_recorded
from ...transforms.evaluate import evaluate
from ..night.evaluating import judged_until, load_inputs, record_revisions
from ..night.sequence import night_steps
from ..open_lab import open_lab
from ..steps import Steps
from .changing import sample_named


def _in_words(count: int, fresh: pl.DataFrame, approvals: pl.DataFrame, as_of: date) -> str:
    told = f"Revised {counted(count, 'decision')}. The old ones stay in the audit trail."
    since = approvals["valid_from"].filter(approvals["valid_from"] <= as_of).max()
    earlier = fresh.filter(pl.col("day") < since, pl.col("u_source").ne_missing("specification")).height if since else 0
    if earlier:
        told += (
            f" The approved U holds from {since}, so {counted(earlier, 'decision')} on earlier samples did not get it. "
            "To cover those, approve it from an earlier day, and revise again."
        )
    return told


def revise_decisions(path: Path, actor: Actor, method: str, sample: str | None, reason: str) -> str:
    """Make them anew, under today's settings and with the U that holds for each sample's day. Says what came of it."""
    require_words(reason=reason)
    opened = open_lab(path)
    settings = opened.settings
    with opened.lab.held("revise"):
        with open_record(opened.lab) as record:
            method = known_name(method, results.methods(record), "method")
            opened.require_judged(method)
            last = stored.last_evaluation(record).get("as_of")
            as_of = max(date.fromisoformat(last), judged_until(record, opened)) if last else settings.now().date()
        night_steps(opened, as_of, Steps())  # so that the settings behind the revision are themselves on record
        with open_record(opened.lab, write=True) as record:
            rows, recorded = load_inputs(record, opened)
            fresh = evaluate(rows, settings, as_of, recorded, settings.method).fresh_decisions.filter(method=method)
            if sample is not None:
                fresh = sample_named(fresh, sample, settings, "judged sample")
            revised = as_revisions(beside_recorded(fresh, recorded.decisions), pl.lit(coded("verbatim", text=reason)))
            revised = revised.filter(statements(revised) != statements(revised, "before", "marked_before"))
            with record.transaction():
                record_revisions(record, settings.now(), revised, actor)
                stored.forget(record, method_key(method))
        night_steps(opened, as_of, Steps())
    return _in_words(revised.height, fresh, recorded.approvals.filter(method=method), as_of)
