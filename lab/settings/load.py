"""Loading lab.toml, with the checks that span several of its keys."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise

from pydantic import ValidationError

from ..folder import Lab
from ..names import fold, nearest
from ..units import same_unit
from .mail import Mail
from .method import Method, section_of
from .mistakes import Place, WrongSettings, parse_toml, place_of
from .model import Alerts, Settings
from .presets import CONDITIONS, PRESETS

Mistakes = Iterator[tuple[Place, str]]
Check = Callable[[Settings], Mistakes]


def mistakes_across(settings: Settings, text: str, checks: Iterable[Check]) -> Iterator[tuple[Place, WrongSettings]]:
    """`checks` are those that need more than this package knows, such as the names of rules."""
    for check in (_names, _methods, *checks):
        for place, mistake in check(settings):
            yield place, WrongSettings(f"{place_of('lab.toml', place, text)}: {mistake}.", {place: mistake})


def parse_settings(text: str, checks: Iterable[Check] = ()) -> Settings:
    """Raises for any mistake."""
    settings = parse_toml(text, Settings, "lab.toml")
    for _, mistake in mistakes_across(settings, text, checks):
        raise mistake
    return settings


def salvage_alerts(lab: Lab) -> Settings:
    """The alert addresses alone, so that people hear of a mistake anywhere else in lab.toml."""
    with suppress(OSError):
        content = lab.settings_file.read_bytes()
        text = content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig", errors="replace")
        sections = [one for one in re.split(r"(?m)^(?=\s*\[[A-Za-z\[])", text) if one.lstrip().startswith("[alerts")]
        with suppress(tomllib.TOMLDecodeError, ValidationError, KeyError):
            return Settings(alerts=Alerts(**tomllib.loads("\n".join(sections))["alerts"]))
        mail = None
        for section in (one for one in sections if one.lstrip().startswith("[alerts.mail]")):
            text = text.replace(section, "")
            with suppress(tomllib.TOMLDecodeError, ValidationError):
                mail = Mail(**tomllib.loads(section)["alerts"]["mail"])
        found = re.search(r"^\s*(?:alerts\.)?(to\s*=.*)", text, re.MULTILINE | re.DOTALL)
        lines = found[1].splitlines()[:50] if found else []
        for count in range(1, len(lines) + 1):
            with suppress(tomllib.TOMLDecodeError, ValidationError):
                return Settings(alerts=Alerts(to=tomllib.loads("\n".join(lines[:count]))["to"], mail=mail))
        return Settings(alerts=Alerts(mail=mail))
    return Settings()


def _twins(place: Place, names: dict[str, list[str]]) -> Mistakes:
    owner: dict[str, str] = {}
    for name, aliases in names.items():
        for spelling in (name, *aliases):
            if owner.setdefault(fold(spelling), name) != name:
                other = owner[fold(spelling)]
                yield (*place, name), f'"{spelling}" already stands for "{other}" (case and spacing do not count)'


def _names(settings: Settings) -> Mistakes:
    yield from _twins(("method",), {name: method.aliases for name, method in settings.method.items()})
    for index, pull in enumerate(settings.pull):
        if fold(pull.name) in (fold(one.name) for one in settings.pull[:index]):
            yield ("pull", index, "name"), "another pull has this name"
    yield from _twins(("operator",), {name: operator.aliases for name, operator in settings.operator.items()})
    yield from _twins(("equipment",), {name: item.aliases for name, item in settings.equipment.items()})
    for name, method in settings.method.items():
        yield from _twins(("method", name, "material"), {key: own.aliases for key, own in method.material.items()})


def _methods(settings: Settings) -> Mistakes:
    for name in settings.method:
        place = ("method", name)
        method = settings.for_method(name)
        bases = {span.basis or method.basis for span in method.ranges} or {method.basis}
        if method.precision == "per_exposure" and bases != {"relative"}:
            yield (*place, "precision"), 'per_exposure needs basis = "relative"'
        if method.basis == "level" and (method.ranges or method.rating or method.budget or method.u_rw):
            yield (
                (*place, "basis"),
                "level fits u(Rw) to the controls, so it goes with no ranges, rating, budget or u_rw",
            )
        inherited = [key for key in ("u_rw", "components", "claimed_expanded") if getattr(method, key)]
        for span in method.ranges:
            for key in inherited:
                if (span.basis or method.basis) != method.basis and getattr(span, key) is None:
                    yield (*place, key), f"this is {method.basis}, but a range is not: give that range its own {key}"
        yield from _borrowing(settings, place, method)
        yield from _materials(settings, name, method)


def _borrowing(settings: Settings, place: Place, method: Method) -> Mistakes:
    for lender in method.borrow:
        theirs = settings.for_method(lender)
        if fold(lender) not in map(fold, settings.method):
            meant = nearest(lender, settings.method)
            yield (*place, "borrow"), f'there is no [method."{lender}"]. The nearest is "{meant}"'
        if theirs.borrow or theirs.ranges or theirs.per_instrument or {theirs.basis, method.basis} != {"relative"}:
            yield (*place, "borrow"), f'"{lender}" must have one relative uncertainty of its own, and so must this be'


def _materials(settings: Settings, name: str, method: Method) -> Mistakes:
    unit = settings.unit_of(name)
    lots = [(None, None), *((key, lot) for key, own in method.material.items() for lot in (None, *own.lot))]
    for material in (None, *method.material):
        for (day, lot), (next_day, next_lot) in pairwise(settings.dated_lots(name, material)):
            if day == next_day:
                place = (*section_of(name, material, next_lot), "in_use_from")
                yield place, f'the lots "{lot}" and "{next_lot}" cannot both begin on this day'
    for material, lot in lots:
        place = section_of(name, material, lot)
        keys = settings.for_lot(name, material, lot)
        if keys.preset and keys.preset not in CONDITIONS and not same_unit(PRESETS[keys.preset]["unit"], unit or ""):
            yield (*place, "preset"), f"this preset is in {PRESETS[keys.preset]['unit']}, but the method is in {unit}"
        if material and keys.reference_sd and not keys.reference_labs and not method.material[material].lot:
            yield (*place, "reference_sd"), "add reference_labs, the number of laboratories behind this figure"
        if (keys.repeatability_limit or 0) > (keys.reproducibility_limit or float("inf")):
            yield (*place, "repeatability_limit"), "r cannot be above R, the reproducibility_limit"
