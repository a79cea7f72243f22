"""Typing in a result, its verdict, and correcting it."""

from starlette.responses import JSONResponse, Response

from ...flows.actions.entering import enter_results, verdicts_of
from ...flows.actions.typed_series import charted_series, method_names
from ...lab.errors import BadField
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record
from ...lab.sources import typed
from ...lab.sources.typed import Entry
from ...reports.messages.words import Row, state_of
from ..acting import act
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done
from .results import judgement

WAYS = Ways()
_NAMES = ("material", "lot", "instrument")
_TEXTS = ("kind", *_NAMES, "sample", "added", "operator", "comment", "unit")
KINDS = {
    "": "A control, or as the material is", "blank": "Blank", "spike": "Spiked sample", "recovery": "Recovery in %",
    "duplicate": "Duplicate of a sample", "sample": "Sample", "condition": "Room or chamber condition",
    "mdl_spike": "Spike for the detection limit", "control": "Control",
}  # fmt: skip


def _choices(visit: Visit, record: Record, method: str) -> Row:
    """What a form offers for this method."""
    methods = method_names(record, visit.settings)
    method = method or (methods[0] if len(methods) == 1 else "")
    series = [one for one in charted_series(record, method) if one["active"]] if method else []
    known = {name: sorted({one[name] for one in series if one[name]}) for name in _NAMES}
    known["material"] = sorted({*known["material"], *visit.settings.for_method(method).material})
    unit = visit.settings.unit_of(method) or next((one["unit"] for one in series if one["kind"] == "control"), None)
    return {"methods": methods, "method": method, "known": known, "unit": unit, "kinds": KINDS}


def _entry(visit: Visit) -> Entry:
    if not visit.text("method"):
        raise BadField("method", "Choose the method.")
    moment = typed.typed_moment("date", visit.text("date")) if visit.text("date") else None
    values = (visit.text("value"),)
    return Entry(visit.text("method"), values, moment, **{name: visit.text(name) or None for name in _TEXTS})


@WAYS.page("/enter", "analyst")
def enter_page(visit: Visit) -> Response:
    with visit.reading() as record:
        offered = _choices(visit, record, visit.chosen("method"))
    return page(visit, "enter.html", **offered)


@WAYS.page("/enter/choices", "analyst")
def choices(visit: Visit) -> Response:
    """The form asks for these when another method is picked."""
    with visit.reading() as record:
        found = _choices(visit, record, visit.query("method"))
    return JSONResponse({"known": found["known"], "unit": found["unit"]})


@WAYS.act("/enter", "analyst", again=enter_page)
def enter(visit: Visit) -> Response:
    entry = _entry(visit)

    def task() -> Done:
        number = enter_results(visit.lab.root, visit.actor, entry)
        return Done(f"/entries/{number}", f"Recorded as entry {number}.", judge=True)

    return act(visit, "Judging the result", task)


@WAYS.page("/entries/{entry}")
def entry_page(visit: Visit) -> Response:
    number = visit.numbered("entry")
    entry = typed.entry_numbered(visit.lab, number)
    with visit.reading() as record:
        verdicts = verdicts_of(record, number) if stored.last_evaluation(record) else None
        judged = [judgement(visit, record, one) for one in verdicts.points] if verdicts else []
        offered = _choices(visit, record, visit.text("method") or entry.method)
    standing = verdicts and verdicts.method and verdicts.method | {"in_words": state_of(verdicts.method)}
    shown = {"number": number, "entry": entry, "judged": judged, "standing": standing}
    return page(visit, "entry.html", **shown, **offered)


@WAYS.act("/entries/{entry}", "analyst", again=entry_page)
def correct(visit: Visit) -> Response:
    number = visit.numbered("entry")
    entry = _entry(visit)

    def task() -> Done:
        enter_results(visit.lab.root, visit.actor, entry, number, visit.text("reason"))
        return Done(f"/entries/{number}", f"Corrected entry {number}. The audit trail keeps both.", judge=True)

    return act(visit, "Correcting the entry", task)
