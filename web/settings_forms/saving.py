"""Showing keys of lab.toml in a form, and saving those that were changed.

A field is named by its place in the file, and has a hidden twin with the value that was shown. So only what a person
has changed is written, and a stale form can be shown again with the file's new values and the person's changes.
"""

import json
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...flows.actions.settings import ChangedMeanwhile, change_settings
from ...lab.errors import BadField
from ...lab.names import fold
from ...lab.settings import editing
from ...lab.settings.editing import Changes, Keys
from ...lab.settings.mistakes import WrongSettings, read_toml_text
from ...lab.settings.values import Section
from ..visit import Visit
from .fields import Field, field_at


@dataclass(frozen=True)
class Shown:
    field: Field
    name: str
    value: str
    was: str
    otherwise: str  # what holds while it is empty
    meanwhile: str | None  # what somebody else has saved in a field that this person has changed


def name_of(keys: Keys) -> str:
    return json.dumps(keys)


def _shown(one: Field, value: Any) -> str:
    with suppress(TypeError, ValueError, AttributeError):  # the file can have a mistake
        return "" if value is None or value == [] else one.kind.show(value)
    return str(value)


def _in_force(section: object, keys: Keys) -> Any:
    for key in keys:
        section = getattr(section, key, None)
    return section.model_dump() if isinstance(section, Section) else section


class SettingsForm:
    def __init__(self, visit: Visit) -> None:
        text = read_toml_text(visit.lab.settings_file)
        self._visit = visit
        self._written = {}
        with suppress(tomllib.TOMLDecodeError):  # each page says so
            self._written = tomllib.loads(text)
        self._is_stale = isinstance(visit.mistake, ChangedMeanwhile)
        self.version = (not self._is_stale and visit.text("version")) or editing.version_of(text)

    def fields(self, place: Keys, fields: list[Field], in_force: object) -> Iterator[Shown]:
        for one in fields:
            name = name_of(place + one.keys)
            stated = _shown(one, editing.stated_at(self._written, place + one.keys))
            otherwise = "" if stated else _shown(one, _in_force(in_force, one.keys))
            if one.kind.control == "lines":  # so that adding a line does not drop those that were in force
                stated = stated or otherwise
                otherwise = ""
            typed, was = self._visit.text(name), self._visit.text(f"was {name}")
            if self._visit.texts(name) and not self._is_stale:
                stated = was  # the form keeps its version, and so what it showed
            meanwhile = (stated or "nothing") if typed != was != stated else None
            yield Shown(one, name, stated if typed == was else typed, stated, otherwise, meanwhile)


def _keys(name: str) -> Keys:
    with suppress(ValueError, RecursionError):
        if isinstance(keys := json.loads(name), list) and all(isinstance(key, str) and key.strip() for key in keys):
            return tuple(keys)
    return ()


def read(visit: Visit, one: Field, name: str) -> Any:
    return one.kind.read(name, visit.text(name)) if visit.text(name) else None


def changes_in(visit: Visit) -> dict[Keys, Any]:
    changes = {}
    for name in visit.form:
        if name.startswith("[") and visit.text(name) != visit.text(f"was {name}"):
            if not (one := field_at(_keys(name))):
                raise BadField(name, "This key is not changed by a form. Edit lab.toml.")
            changes[_keys(name)] = read(visit, one, name)
    return changes


def save(visit: Visit, changes: Changes, reason: str, names: dict[Keys, str] | None = None) -> None:
    """`names` are those of fields that are not named by their place."""
    try:
        change_settings(visit.lab.root, visit.actor, changes, visit.text("version"), reason)
    except WrongSettings as wrong:
        for place, expected in wrong.expected.items():
            folded = [fold(str(part)) for part in place]
            for keys in changes:
                if all(fold(key) == part for key, part in zip(keys, folded, strict=False)):
                    words = f"{expected[0].upper()}{expected[1:].removesuffix('.')}."
                    raise BadField((names or {}).get(keys, name_of(keys)), words) from None
        raise
