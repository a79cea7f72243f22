"""Changing to a new lot of a control material."""

from dataclasses import replace
from typing import Any

from starlette.responses import Response

from ...flows.actions.typed_series import charted_series
from ...lab.errors import BadField
from ...lab.names import fold
from ...lab.record import results
from ...lab.settings.method import section_of
from ..acting import act
from ..rendering import method_url, page
from ..routing import Ways
from ..settings_forms import fields
from ..settings_forms.saving import SettingsForm, read, save
from ..visit import Visit
from ..work import Done
from .methods import method_acted_on, method_asked
from .settings import materials_of

WAYS = Ways()
_TARGETS = [replace(one, hint="Only where you set one for this lot.") for one in fields.TARGETS]
_FIELDS = [*fields.CERTIFIED, *fields.CERTIFICATE, *_TARGETS, fields.ACCEPT]


@WAYS.page("/methods/{method}/lot", "manager")
def lot_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        series = charted_series(record, method)
    controls = [one for one in series if one["kind"] == "control"]
    others = {one["material"] for one in series} - {one["material"] for one in controls}
    named = [name for name in materials_of(visit, method, controls) if name and name not in others]
    unnamed = not named or any(not one["material"] for one in controls)
    materials = {name: name for name in named} | ({"": "The control with no name"} if unnamed else {})
    shown = {"materials": materials, "fields": _FIELDS, "in_use": [one for one in controls if one["active"]]}
    return page(visit, "lot.html", method=method, version=SettingsForm(visit).version, **shown)


def _require_own_figures(visit: Visit, method: str, material: str | None, typed: dict[str, Any]) -> None:
    """A new lot would be judged against the old lot's figures, or its certified value would count as exact."""
    inherited = visit.settings.for_lot(method, material, None)
    for key, what in (("reference", "certified value"), ("centre", "target centre line")):
        if (old := getattr(inherited, key)) is not None and typed[key] is None and not inherited.preset:
            raise BadField(key, f"The material's {what} is {old:g}. Give this lot's, even if it is the same.")
    lots = [None, *(name for _, name in visit.settings.dated_lots(method, material))]
    before = visit.settings.for_lot(method, material, lots[-1])
    had_one = before.reference_expanded or before.reference_u or before.reference_sd
    if had_one and typed["reference"] is not None and typed["reference_expanded"] is None:
        raise BadField("reference_expanded", "Without it, U would come out too small. Type 0 if none is stated.")


@WAYS.act("/methods/{method}/lot", "manager", again=lot_page)
def change_lot(visit: Visit) -> Response:
    material = visit.text("material") or None
    lot = " ".join(visit.text("lot").split())
    if not lot:
        raise BadField("lot", "Give the new lot's number.")
    typed = {one.key: read(visit, one, one.key) for one in _FIELDS} | {"in_use_from": visit.day("in_use_from")}
    from_the_next = visit.first_day("in_use_from") is None

    def task() -> Done:
        method = method_acted_on(visit)
        if fold(lot) in (fold(name) for _, name in visit.settings.dated_lots(method, material)):
            raise BadField("lot", f"Lot {lot} has already been begun. Its figures are changed in the settings.")
        _require_own_figures(visit, method, material, typed)
        with visit.reading() as record:
            today = results.newest_of_day(record, typed["in_use_from"], {"method": method, "material": material})
            typed["after_result"] = record.next_id("entries", "result_id") - 1 if from_the_next and today else None
        names = {(*section_of(method, material, lot), key): key for key, value in typed.items() if value is not None}
        save(visit, {keys: typed[key] for keys, key in names.items()}, visit.text("reason") or "a new lot", names)
        begins = "the next control" if from_the_next else typed["in_use_from"]
        return Done(method_url(method), f"Lot {lot} is in use from {begins}.", judge=True)

    return act(visit, "Changing the lot", task)
