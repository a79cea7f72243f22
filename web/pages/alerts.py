"""Alerts: their list, one in full, closing them, and releasing their samples."""

from starlette.responses import Response

from ...flows.actions.alerts import close_alerts, hold_names, release_samples
from ...lab.errors import BadField
from ...lab.record import alerts, browsing, holds, tracing
from ...lab.record.alerts import Closure
from ...lab.record.connection import Record
from ...lab.record.evaluation import last_evaluation
from ...reports.messages.catalogue import HEADLINE, alert_detail, alert_words
from ...reports.messages.words import Row, counted
from ...reports.sections.control_charts import chart_around
from ..acting import act
from ..queue import queue_rows
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done
from .today import today_page

WAYS = Ways()
_LISTED = 30
_MOST_RESULTS = 50
_POINTS_AROUND = 40


@WAYS.page("/alerts")
def alerts_page(visit: Visit) -> Response:
    method = visit.query("method") or None
    with visit.reading() as record:
        found = queue_rows(
            visit, record, browsing.alerts(record, visit.start(), _LISTED, awaiting=False, method=method)
        )
    return page(visit, "alerts.html", alerts=found, method=method)


def _behind(visit: Visit, record: Record, alert: Row) -> Row:
    if not last_evaluation(record):
        return {"charts": [], "results": [], "samples": []}
    series_id = browsing.series_of_alerts(record, [alert["alert_id"]]).get(alert["alert_id"])
    chart = None
    if series_id and alert["date"]:
        chart = chart_around(*browsing.points_around(record, series_id, alert["date"], _POINTS_AROUND), visit.settings)
    own = holds.holds_of_alert(record, alert["alert_id"])
    named = zip(own.to_dicts(), hold_names(own, visit.settings.codes), strict=True)
    return {
        "charts": [chart] if chart else [],
        "results": tracing.results_numbered(record, alert["result_ids"][-_MOST_RESULTS:]),
        "samples": [visit.settings.codes.in_row(one) | {"name": name} for one, name in named],
    }


@WAYS.page("/alerts/{alert}")
def alert_page(visit: Visit) -> Response:
    with visit.reading() as record:
        alert = visit.settings.codes.in_row(alerts.alert_numbered(record, visit.numbered("alert")))
        behind = _behind(visit, record, alert)
    held = [one for one in behind["samples"] if one["state"] == "held"]
    words = {"headline": alert_words(alert, HEADLINE), "detail": alert_detail(alert)}
    return page(visit, "alert.html", alert=alert, held=held, **words, **behind)


def _close(visit: Visit, alert_ids: list[int], then: str) -> Response:
    closure = Closure(*(visit.text(name) or None for name in ("action", "cause", "impact")))

    def task() -> Done:
        closed = close_alerts(visit.lab.root, visit.actor, alert_ids, closure)
        numbers = ", ".join(str(one["alert_id"]) for one in closed)
        held = sum(one["held"] for one in closed)
        told = f"Closed alerts {numbers}." if len(closed) > 1 else f"Closed alert {numbers}."
        if all(one["closed"] for one in closed):
            told = f"Added to the closure of alert {numbers}."
        still = f" Samples still held: {held}. They are released on the alert's own page." if held else ""
        return Done(then, told + still)

    return act(visit, "Closing the alert", task)


@WAYS.act("/alerts/{alert}/close", "analyst", again=alert_page)
def close_one(visit: Visit) -> Response:
    return _close(visit, [visit.numbered("alert")], f"/alerts/{visit.numbered('alert')}")


@WAYS.act("/alerts/close", "analyst", again=today_page)
def close_ticked(visit: Visit) -> Response:
    if not visit.numbers("alert"):
        raise BadField("alert", "Tick the alerts that you are closing.")
    return _close(visit, visit.numbers("alert"), "/")


@WAYS.act("/alerts/{alert}/release", "manager", again=alert_page)
def release(visit: Visit) -> Response:
    alert_id = visit.numbered("alert")
    samples = visit.texts("sample")
    if not samples:
        raise BadField("sample", "Tick the samples that you are releasing.")

    def task() -> Done:
        reason = visit.text("reason")
        released = release_samples(visit.lab.root, visit.actor, alert_id, samples, reason, whole_if_all=True)
        return Done(f"/alerts/{alert_id}", f"Released {counted(len(released), 'sample')}.", judge=True)

    return act(visit, "Releasing samples", task)
