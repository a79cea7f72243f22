"""Reading lab.toml so that a mistake in one method's section costs only that method."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from ..errors import SettingsError
from ..folder import Lab
from ..names import fold
from .load import Check, mistakes_across
from .method import Method
from .mistakes import Place, WrongSettings, explained, parse_toml, read_toml_text, toml_of
from .model import Settings
from .on_record import section_on_record

_HEADING = re.compile(r"\s*\[\[?\s*[A-Za-z\"']")
# A heading that has lost its bracket. The keys after it are not those of the method before.
_BROKEN_HEADING = re.compile(rf"[^\w#]*({'|'.join(Settings.model_fields)})\b[^=]*$")
Sections = Mapping[str, Mapping[str, Any]]  # of methods, as the record has them


@dataclass(frozen=True)
class InForce:
    settings: Settings
    mistakes: dict[str, SettingsError]  # by the method that each sets aside


def _method_of(heading: str) -> str | None:
    with suppress(tomllib.TOMLDecodeError, KeyError, TypeError, ValueError):
        return next(iter(dict(tomllib.loads(heading.strip())["method"])), None)
    return None


def _readable(text: str) -> tuple[dict[str, Any], dict[str, SettingsError]]:
    """The file without the methods whose lines are not TOML, such as `sd = 0,05`."""
    with suppress(SettingsError):
        return toml_of(text, "lab.toml"), {}
    lines = text.split("\n")
    owners: list[str | None] = []
    for line in lines:
        begins = _HEADING.match(line) or _BROKEN_HEADING.match(line) or not owners
        owners.append(_method_of(line) if begins else owners[-1])

    def only(wanted: Callable[[str | None], bool]) -> dict[str, Any]:
        """The other lines are left empty, so that a mistake keeps its line's number."""
        kept = (line if wanted(owner) else "" for line, owner in zip(lines, owners, strict=True))
        return toml_of("\n".join(kept) + "\n", "lab.toml")

    mistakes: dict[str, SettingsError] = {}
    for method in dict.fromkeys(filter(None, owners)):
        try:
            only(lambda owner, method=method: owner == method)
        except SettingsError as mistake:
            mistakes[method] = mistake
    return only(lambda owner: owner not in mistakes), mistakes


def _invalid(written: dict[str, Any], text: str) -> dict[str, SettingsError]:
    sections = written.get("method")
    mistakes: dict[str, SettingsError] = {}
    for name, section in sections.items() if isinstance(sections, dict) else []:
        try:
            Settings.model_validate({"method": {name: section}})
        except ValidationError as error:
            if not isinstance(section, dict):  # a key under [method] itself belongs to no method
                raise explained(error, Settings, text, "lab.toml") from None
            mistakes[name] = explained(error, Settings, text, "lab.toml")
    return mistakes


def _stand_in(name: str, section: object, last_good: Sections) -> dict[str, Method]:
    """What its exports go on being read by. With no section at all, its results would be renamed and converted back."""
    for spelling, keys in last_good.items():
        if fold(spelling) == fold(name):
            return {spelling: section_on_record(Method, dict(keys))}
    with suppress(ValidationError, KeyError, TypeError):
        return {name: Method(aliases=section["aliases"])}  # pyright: ignore[reportIndexIssue]
    return {}


def _with_stand_ins(written: dict[str, Any], text: str, wrong: Iterable[str], last_good: Sections) -> Settings:
    sections = written.get("method", {})
    aside = set(map(fold, wrong))
    sound = {name: section for name, section in sections.items() if fold(name) not in aside}
    settings = parse_toml(text, Settings, "lab.toml", written | {"method": sound})
    for name in wrong:
        settings.method.update(_stand_in(name, sections.get(name), last_good))
    return settings


def _method_at(place: Place) -> str | None:
    return str(place[1]) if place[0] == "method" and len(place) > 1 else None


def in_force(text: str, checks: Iterable[Check] = (), last_good: Callable[[], Sections] = dict) -> InForce:
    """Raises for a mistake that is not one method's. `last_good` is asked only where a method has one."""
    written, mistakes = _readable(text)
    mistakes |= _invalid(written, text)
    while True:
        if mistakes and isinstance(written.get("method", {}), dict):
            settings = _with_stand_ins(written, text, mistakes, last_good())
        else:
            settings = parse_toml(text, Settings, "lab.toml", written)
        aside = set(map(fold, mistakes))
        found: dict[str, WrongSettings] = {}
        for place, mistake in mistakes_across(settings, text, checks):
            if (method := _method_at(place)) is None:
                raise mistake
            if fold(method) not in aside and not aside & set(map(fold, settings.for_method(method).borrow)):
                found.setdefault(method, mistake)
        if not found:
            return InForce(settings, mistakes)
        mistakes |= found


def load_settings(lab: Lab, checks: Iterable[Check] = ()) -> Settings:
    """For work that judges nothing, and so can do without a method that has a mistake."""
    return in_force(read_toml_text(lab.settings_file), checks).settings
