"""The settings of the laboratory, and those of a method, one of its materials, or a lot."""

from urllib.parse import urlencode

from starlette.responses import Response

from ...flows.actions.typed_series import charted_series, method_names
from ...lab.errors import BadField
from ...lab.names import fold
from ...lab.settings.editing import Changes
from ...lab.settings.method import section_of
from ...lab.units import same_unit
from ...reports.messages.words import Row
from ..acting import act
from ..rendering import method_url, page
from ..routing import Ways
from ..settings_forms import fields
from ..settings_forms.saving import SettingsForm, changes_in, name_of, save
from ..visit import Visit
from ..work import Done
from .methods import method_acted_on, method_asked

WAYS = Ways()
_SAVED = "The settings are saved."


@WAYS.page("/settings", "manager")
def lab_settings_page(visit: Visit) -> Response:
    form = SettingsForm(visit)
    groups = {title: list(form.fields((), own, visit.settings)) for title, own in fields.LAB.items()}
    return page(visit, "lab_settings.html", groups=groups, version=form.version)


@WAYS.act("/settings", "manager", again=lab_settings_page)
def save_lab_settings(visit: Visit) -> Response:
    changes = changes_in(visit)

    def task() -> Done:
        save(visit, changes, visit.text("reason"))
        return Done("/settings", _SAVED, judge=True)

    return act(visit, "Saving the settings", task)


@WAYS.act("/settings/methods", "manager", again=lab_settings_page)
def add_method(visit: Visit) -> Response:
    method = " ".join(visit.text("method").split())
    unit = visit.text("unit")
    for name, text in (("method", method), ("unit", unit)):
        if not text:
            raise BadField(name, "A new method needs a name and a unit.")

    def task() -> Done:
        with visit.reading() as record:
            if fold(method) in map(fold, method_names(record, visit.settings)):
                raise BadField("method", f'The lab already has "{method}".')
        save(visit, {("method", method, "unit"): unit}, "a new method", {("method", method, "unit"): "unit"})
        return Done(f"{method_url(method)}/settings", f"Added {method}.", judge=True)

    return act(visit, "Adding a method", task)


def materials_of(visit: Visit, method: str, series: list[Row]) -> dict[str, list[str]]:
    """Those with results or settings, each with its lots. "" stands for the method itself."""
    rules = visit.settings.for_method(method)
    lots = {"": set(rules.lot)} | {name: set(own.lot) for name, own in rules.material.items()}
    for one in series:
        lots.setdefault(one["material"] or "", set()).update(filter(None, [one["lot"]]))
    return {name: sorted(lots[name]) for name in sorted(lots, key=str.casefold)}


def _groups(material: str, lot: str) -> fields.Groups:
    if lot:
        return {"Lot": [fields.FIRST_DAY], **fields.OF_A_LOT}
    if material:
        return {**fields.OF_A_LOT, "Material": [fields.ALIASES]}
    return fields.OF_A_METHOD | {f"{title}, for all materials": own for title, own in fields.OF_A_LOT.items()}


@WAYS.page("/methods/{method}/settings", "manager")
def settings_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        series = charted_series(record, method)
    material = visit.chosen("material")
    lot = visit.chosen("lot")
    form = SettingsForm(visit)
    kind = next((one["kind"] for one in series if one["material"] == material), "control")
    of_lot = visit.settings.for_lot(method, material or None, lot or None, kind)
    in_force = of_lot if material or lot else visit.settings.for_method(method)
    place = section_of(method, material, lot)
    groups = {title: list(form.fields(place, own, in_force)) for title, own in _groups(material, lot).items()}
    shown = {"material": material, "lot": lot, "materials": materials_of(visit, method, series), "groups": groups}
    return page(visit, "method_settings.html", method=method, version=form.version, **shown)


def _require_figures_keep_their_unit(visit: Visit, method: str, changes: Changes) -> None:
    """They stand on several forms, so one form cannot change them all with the unit."""
    keys = ("method", method, "unit")
    rules = visit.settings.for_method(method)
    if not changes.get(keys):
        return
    with visit.reading() as record:
        controls = [one for one in charted_series(record, method) if one["kind"] == "control" and one["unit"]]
    figures = any(one[key] is not None for one in controls for key in ("reference", "target_centre", "target_sd"))
    if (figures or rules.specification) and controls and not same_unit(old := controls[0]["unit"], changes[keys]):
        raise BadField(
            name_of(keys),
            f"This method's certified values and limits are in {old}, and would not be converted. "
            "Change them together with the unit, in the file lab.toml.",
        )


@WAYS.act("/methods/{method}/settings", "manager", again=settings_page)
def save_settings(visit: Visit) -> Response:
    changes = changes_in(visit)

    def task() -> Done:
        method = method_acted_on(visit)
        _require_figures_keep_their_unit(visit, method, changes)
        save(visit, changes, visit.text("reason"))
        own = {name: visit.text(name) for name in ("material", "lot") if visit.text(name)}
        return Done(f"{method_url(method)}/settings?{urlencode(own)}".removesuffix("?"), _SAVED, judge=True)

    return act(visit, "Saving the settings", task)
