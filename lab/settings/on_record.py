"""Reading a version of the settings back from the record.

The release that stored it has checked it. It is not checked again, so that a stricter rule, or a key that has gone,
never shuts a lab out of its own history.
"""

from datetime import date
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from .model import Settings
from .values import Section

S = TypeVar("S", bound=Section)
JUDGING = ("defaults", "method")


def _as_declared(declared: Any, value: Any) -> Any:
    """JSON has no sections and no dates, so those are made again."""
    origin, inner = get_origin(declared), get_args(declared)
    if value is None:
        return None
    if origin in (Annotated, Union, UnionType):
        return _as_declared(inner[0], value)
    if origin is list:
        return [_as_declared(inner[0], one) for one in value]
    if origin is dict:
        return {key: _as_declared(inner[1], one) for key, one in value.items()}
    if isinstance(declared, type) and issubclass(declared, Section):
        return section_on_record(declared, value)
    return date.fromisoformat(value) if declared is date else value


def section_on_record(kind: type[S], written: dict[str, Any]) -> S:
    fields = kind.model_fields
    keys = {key: _as_declared(fields[key].annotation, value) for key, value in written.items() if key in fields}
    return kind.model_construct(**keys)


def settings_on_record(written: dict[str, Any]) -> Settings:
    """With only the sections that judge results."""
    return section_on_record(Settings, {name: written.get(name, {}) for name in JUDGING})
