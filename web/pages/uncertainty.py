"""Approving a method's U, and making its recorded decisions anew."""

from starlette.responses import Response

from ...flows.actions.approving import approve_uncertainty
from ...flows.actions.decisions import revise_decisions
from ...lab.record import approvals
from ...lab.record import evaluation as stored
from ...reports.dashboard.index import method_line
from ...reports.messages.words import as_approved, basis_unit, measured, with_unit
from ..acting import act
from ..rendering import method_url, page
from ..routing import Ways
from ..visit import Visit
from ..work import Done
from .methods import method_acted_on, method_asked, own_table

WAYS = Ways()


@WAYS.page("/methods/{method}/uncertainty")
def uncertainty_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        rows = stored.table(record, "methods").filter(method=method).to_dicts()
        approved = approvals.approvals(record).filter(method=method).reverse().to_dicts()
        decisions = own_table(record, "decisions", method).height
    lines = [method_line(row) | {"sign": basis_unit(row)} for row in rows]
    ranged = lines if visit.settings.for_method(method).ranges else []
    ranges = {line["range"]: f"{line['range']}: U in {line['sign'] or 'the unit'}" for line in ranged if line["range"]}
    approved = [one | {"figure": as_approved(one)} for one in approved]
    shown = {"lines": lines, "ranges": ranges, "approved": approved, "decisions": decisions}
    return page(visit, "uncertainty.html", method=method, **shown)


@WAYS.act("/methods/{method}/uncertainty", "manager", again=uncertainty_page)
def approve(visit: Visit) -> Response:
    span = visit.text("range") or None
    expanded = visit.positive("expanded")
    start = visit.day("from")

    def task() -> Done:
        method = method_acted_on(visit)
        approval = approve_uncertainty(visit.lab.root, visit.actor, method, span, expanded, start, visit.text("reason"))
        told = f"Approved U = {with_unit(measured(expanded), approval['sign'])}, from {start}."
        if approval["found"] and approval["found"] > expanded:
            told += " That is less than the method's own results give."
        return Done(f"{method_url(method)}/uncertainty", told, judge=True)

    return act(visit, "Approving U", task)


@WAYS.act("/methods/{method}/revise", "manager", again=uncertainty_page)
def revise(visit: Visit) -> Response:
    def task() -> Done:
        method = method_acted_on(visit)
        told = revise_decisions(visit.lab.root, visit.actor, method, None, visit.text("reason"))
        return Done(f"{method_url(method)}/uncertainty", told)

    return act(visit, "Revising decisions", task)
