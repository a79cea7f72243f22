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
from ...transforms.conformity.revisions import as_revisions, beside_recorded
from ...transforms.evaluate import evaluate
from ..night.evaluating import judged_until, load_inputs, record_revisions
from ..night.sequence import night_steps
from ..open_lab import open_lab
from ..steps import Steps
from .changing import sample_named


def revise_decisions(path: Path, actor: Actor, method: str, sample: str | None, reason: str) -> int:
    """Make them anew under today's settings and U. Gives how many changed."""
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
    return revised.height
