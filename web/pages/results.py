"""One result: where it came from, how it was judged, and taking it out of the statistics."""

from pathlib import PurePosixPath

from starlette.responses import Response

from ...flows.actions.results import exclude_result
from ...lab import archive
from ...lab.errors import GuardbandError
from ...lab.record import browsing, holds, tracing
from ...lab.record.connection import Record
from ...lab.record.tracing import Row, Trace
from ...lab.sources import typed
from ...reports.messages.catalogue import HEADLINE, alert_words
from ...reports.messages.verdicts import verdict_words
from ...reports.sections.control_charts import chart_around
from ..acting import act
from ..downloads import download
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done

WAYS = Ways()
_POINTS_AROUND = 30


def judgement(visit: Visit, record: Record, traced: Trace) -> Row:
    """A result's verdict, with its alerts and the chart around it."""
    verdict, told = verdict_words(traced)
    chart = None
    if traced.series:
        around = browsing.points_around(record, traced.series["series_id"], traced.result["date"], _POINTS_AROUND)
        chart = chart_around(*around, visit.settings)
    return {
        "result": visit.settings.codes.in_row(traced.result),
        "others": tracing.others_of_point(record, traced),
        "state": traced.verdict or "not_judged",
        "verdict": verdict,
        "told": told,
        "alerts": [
            one | {"headline": alert_words(visit.settings.codes.in_row(one), HEADLINE)} for one in traced.alerts
        ],
        "holds": holds.holds_of_result(record, traced.result),
        "charts": [chart] if chart else [],
    }


@WAYS.page("/results/{result}")
def result_page(visit: Visit) -> Response:
    with visit.reading() as record:
        traced = tracing.trace(record, visit.numbered("result"))
        judged = judgement(visit, record, traced)
        history = tracing.history_of(record, visit.numbered("result"))
    history = [visit.settings.codes.in_row(one) for one in history]
    entry = typed.number_of(traced.result["file"])
    return page(visit, "result.html", judged=judged, exclusion=traced.exclusion, history=history, entry=entry)


@WAYS.page("/results/{result}/original")
def original(visit: Visit) -> Response:
    with visit.reading() as record:
        result = tracing.trace(record, visit.numbered("result")).result
    try:
        return download(archive.read(visit.lab, result["archived"]), PurePosixPath(result["file"]).name)
    except archive.NotInArchive as refusal:
        raise GuardbandError(refusal.at(result["file"])) from None


@WAYS.act("/results/{result}/exclude", "manager", again=result_page)
def exclude(visit: Visit) -> Response:
    result_id = visit.numbered("result")
    undo = bool(visit.text("undo"))

    def task() -> Done:
        exclude_result(visit.lab.root, visit.actor, result_id, visit.text("reason"), undo=undo)
        told = "The result counts again." if undo else "The result is excluded. It stays on the chart as a cross."
        return Done(f"/results/{result_id}", told, judge=True)

    return act(visit, "Including a result" if undo else "Excluding a result", task)
