"""Which series a typed result belongs to: what was left out is filled in only where there is no choice."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from ...lab.errors import BadField
from ...lab.kinds import CHARTED, kind_by_name
from ...lab.names import fold, method_key, nearest
from ...lab.record import evaluation as stored
from ...lab.record.browsing import evaluated_methods
from ...lab.record.connection import Record
from ...lab.settings import Settings
from ...lab.sources.typed import KINDS, Entry
from ...transforms.intake.spelling import stated_unit

Row = dict[str, Any]


def method_names(record: Record, settings: Settings) -> list[str]:
    names = {fold(name): name for name in evaluated_methods(record)}
    return sorted((names | {fold(name): name for name in settings.method}).values(), key=str.casefold)


def charted_series(record: Record, method: str) -> list[Row]:
    series = stored.method_table(record, "series", [method_key(method)]) if stored.last_evaluation(record) else None
    return [] if series is None else [one for one in series.to_dicts() if one["kind"] in CHARTED]


def _known(field: str, typed: str, spellings: dict[str, str]) -> str:
    """A slip in a name must not start a chart of its own, on which nothing is judged."""
    for spelling, name in spellings.items():
        if fold(spelling) == fold(typed):
            return name
    meant = f' The nearest is "{nearest(typed, spellings)}".' if spellings else ""
    raise BadField(field, f'There is no {field} "{typed}".{meant} A new one is first added in the settings.')


def _with_aliases(names: list[str], sections: dict[str, Any]) -> dict[str, str]:
    stated = {spelling: name for name, own in sections.items() for spelling in (name, *own.aliases)}
    return stated | {name: name for name in names if name not in stated}


def _only(field: str, series: list[Row]) -> str | None:
    in_use = [one for one in series if one["active"]] or series
    names = sorted({one[field] for one in in_use}, key=str)
    if len(names) > 1:
        raise BadField(field, f"Which {field}? In use are: {', '.join(name or 'none' for name in names[:20])}.")
    return names[0] if names else None


def _having(series: list[Row], field: str, name: str | None) -> list[Row]:
    return [one for one in series if fold(one[field] or "") == fold(name or "")]


def _on_a_chart(entry: Entry, series: list[Row], settings: Settings, moment: datetime) -> Entry:
    stated = settings.for_method(entry.method).material
    materials = _with_aliases([one["material"] for one in series if one["material"]], stated)
    if entry.material:
        must_be_known = series or stated if entry.kind in (None, "control", "condition") else None
        material = _known("material", entry.material, materials) if must_be_known else entry.material
        series = _having(series, "material", material)
        kind = entry.kind or (series[0]["kind"] if series else kind_by_name("control", material))
    else:
        kind = entry.kind or "control"
        unused = [{"material": name, "active": True} for name in stated if kind_by_name("control", name) == kind]
        material = _only("material", _having(series, "kind", kind) or unused)
    series = _having(_having(series, "kind", kind), "material", material)
    instrument = entry.instrument or _only("instrument", series)
    dated = [lot for first_day, lot in settings.dated_lots(entry.method, material) if first_day <= moment.date()]
    lot = entry.lot or (dated[-1] if dated else _only("lot", _having(series, "instrument", instrument)))
    own_unit = series[0]["unit"] if series and kind == "condition" else None
    return replace(entry, kind=kind, material=material, lot=lot, instrument=instrument, unit=entry.unit or own_unit)


def in_its_series(entry: Entry, record: Record, settings: Settings, moment: datetime) -> Entry:
    if entry.kind not in (None, *KINDS):
        raise BadField("kind", f'"{entry.kind}" is no kind that can be typed in. The kinds are: {", ".join(KINDS)}.')
    method = _known("method", entry.method, _with_aliases(method_names(record, settings), settings.method))
    entry = replace(entry, method=method)
    series = charted_series(record, method)
    if entry.kind in ("sample", "duplicate", "spike") and not entry.sample:
        raise BadField("sample", f"A {entry.kind} needs its sample's name.")
    if entry.kind in ("spike", "mdl_spike") and not entry.added:
        raise BadField("added", "A spike needs the amount that was added.")
    if entry.kind in (None, *CHARTED):
        entry = _on_a_chart(entry, series, settings, moment)
    else:
        entry = replace(entry, instrument=entry.instrument or _only("instrument", series))
    # Written down, so that the figure keeps its meaning if the method's unit is changed.
    usual = next((one["unit"] for one in series if one["kind"] == "control"), None)
    unit = stated_unit(settings, method, entry.material, entry.kind or "control")
    return replace(entry, unit=entry.unit or unit or (None if entry.kind == "condition" else usual))
