"""Which methods a night must evaluate: those whose results, settings or acts have changed, and their borrowers."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from ...lab.folder import digest
from ...lab.names import method_key
from ...lab.record import evaluation as stored
from ...lab.record import files
from ...lab.record.connection import Record
from ...lab.record.method_inputs import inputs_by_method, newest_results
from ...reports.dashboard.method_pages import points_on_a_page
from ...reports.messages.words import software
from ...transforms.expressions import end_of
from ...transforms.plotted import Plots
from ...transforms.tables import Evaluation, Today
from ..open_lab import OpenLab


def shape() -> str:
    """Changes with the release and with any declared table, so that no night builds on tables of another form."""
    declared = Evaluation.declarations() | Plots.declarations() | Today.declarations()
    return digest([software(), {name: str(table.schema) for name, table in declared.items()}])


@dataclass(frozen=True)
class Outdated:
    marks: dict[int, tuple[str, str]]  # of the methods to evaluate: each one's name, and the digest of its inputs
    spellings: list[str] | None  # of those methods in the record; None where they are all
    gone: list[int]  # methods that the lab no longer has
    points_on_a_page: int


def _inputs(record: Record, opened: OpenLab, end: datetime) -> dict[str, list[object]]:
    inputs = inputs_by_method(record, end)
    for row in files.rejected_controls(record).filter(pl.col("date") < end).iter_rows(named=True):
        inputs[row["method"]].append(row)
    for name, newest in newest_results(record, end).items():
        if opened.settings.for_method(name).required_qc:  # its newest batch is over once its day is
            inputs[name].append(newest < end - timedelta(days=1))
    for name, written in opened.written.get("method", {}).items():
        inputs[name].append(written)
    return inputs


def outdated_methods(record: Record, opened: OpenLab, as_of: date, *, looking_back: bool) -> Outdated:
    inputs = _inputs(record, opened, end_of(as_of))
    spellings: dict[int, list[str]] = {}
    for name in sorted(inputs):
        spellings.setdefault(method_key(name), []).append(name)
    most = points_on_a_page(len(spellings))
    shared = digest(
        [looking_back, most, *(opened.written.get(key) for key in ("defaults", "equipment", "operator", "budgets"))]
    )
    own = {key: digest([shared, *((name, inputs[name]) for name in names)]) for key, names in spellings.items()}
    lenders = {
        key: [method_key(name) for name in opened.settings.for_method(names[0]).borrow]
        for key, names in spellings.items()
    }
    marks = {
        key: (names[0], own[key] + "".join(own.get(one, "") for one in lenders[key]))
        for key, names in spellings.items()
    }

    before = stored.marks(record, "marks") if stored.last_evaluation(record).get("shape") == shape() else {}
    # A method that is set aside keeps the tables that it has. With none, it gets those of a method with no results.
    aside = set(map(method_key, opened.set_aside)) & marks.keys()
    marks |= {key: before.get(key, (marks[key][0], "")) for key in aside}
    changed = {key for key in marks if marks[key] != before.get(key)}
    changed |= {lender for key in changed - aside for lender in lenders[key] if lender in marks}
    judged = changed - aside
    names = None if len(judged) == len(marks) else [name for key in judged for name in spellings[key]]
    return Outdated({key: marks[key] for key in changed}, names, [key for key in before if key not in marks], most)
