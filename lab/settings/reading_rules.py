"""The settings that bear on how a file is read and checked, and whether a change of them touches a given file."""

import json
from collections.abc import Iterable
from typing import Any

from ..folder import digest
from ..names import fold
from .method import Lot
from .model import DETECTED, Settings
from .source import Source
from .suites import Suites

Keys = dict[str, Any]


def _bearing(layer: Lot) -> Keys:
    below = {key: getattr(layer, key, {}) for key in ("material", "lot")}
    nested = {key: {name: _bearing(part) for name, part in parts.items()} for key, parts in below.items()}
    dated = layer.model_dump(include={"in_use_from", "after_result"}, exclude_none=True, mode="json")
    return layer.model_dump(include={"unit", "plausible", "aliases", "preset"}) | nested | dated


def _stated(keys: Keys) -> Keys:
    inner = {key: _stated(value) if isinstance(value, dict) else value for key, value in keys.items()}
    return {key: value for key, value in inner.items() if value}


def _section(sections: dict[str, Keys], name: str | None) -> tuple[str | None, Keys]:
    for spelling, keys in sections.items():
        if name and fold(name) in map(fold, [spelling, *keys["aliases"]]):
            return spelling, keys
    return name, {}


def _effect(rules: Keys, method: str, material: str | None) -> list[object]:
    """What the method sections do to a row with these names."""
    spelled, own = _section(rules["methods"], method)
    materials = own.get("material") or rules["defaults"]["material"]
    material_spelled, of_material = _section(materials, material)
    presets = [keys["preset"] for keys in materials.values() if keys["preset"]]  # they can give the method's unit
    return [spelled, material_spelled, _stated(own | {"material": {}}), _stated(of_material), presets]


class ReadingRules:
    def __init__(self, settings: Settings, suites: Suites) -> None:
        self._shared = {
            "timezone": settings.without_secrets.get("lab", {}).get("timezone"),
            "defaults": _bearing(settings.defaults),
            "methods": {name: _bearing(method) for name, method in settings.method.items()},
            "operators": {name: operator.aliases for name, operator in settings.operator.items()},
        } | ({"suites": digest(suites)} if suites else {})
        if settings.equipment:
            self._shared["equipment"] = {name: item.aliases for name, item in settings.equipment.items()}
        self._digest = digest(list(self._shared.values()))

    def _of_source(self, source: Source) -> object:
        keys = source.reading_keys
        # A source that states nothing still differs from none: its files have missed no other source.
        return keys if keys or source is DETECTED else "detected on purpose"

    def hash(self, source: Source) -> str:
        """Changes whenever a file of this source might be read differently. Records of every format hold these."""
        return digest([self._digest, self._of_source(source)])

    def written(self, source: Source) -> Keys:
        return json.loads(json.dumps(self._shared | {"source": self._of_source(source)}))

    def touch(self, before: Keys, source: Source, names: Iterable[tuple[str, str | None]]) -> bool:
        """Whether they differ from those `before`, for a file with these methods and materials."""
        now = self.written(source)
        if before | {"methods": None} != now | {"methods": None}:
            return True
        return any(_effect(before, *pair) != _effect(now, *pair) for pair in names)
