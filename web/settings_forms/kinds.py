"""The kinds of field: how each shows a key's value, and reads what is typed."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...lab.errors import BadField
from ...lab.settings.values import as_list
from ...lab.sources.typed import typed_moment, typed_number


@dataclass(frozen=True)
class Kind:
    read: Callable[[str, str], Any]  # from a field's name, and text that is not empty
    show: Callable[[Any], str] = str
    control: str = "text"  # or number, date, lines


def _number(field: str, text: str) -> float | int:
    plain = typed_number(field, text)
    return int(plain) if re.fullmatch(r"[+-]?\d{1,15}", plain) else float(plain)


def _interval(field: str, text: str) -> list[float]:
    if below := re.fullmatch(r"up to (.+)", text):
        return [-math.inf, _number(field, below[1])]
    if above := re.fullmatch(r"at least (.+)", text):
        return [_number(field, above[1]), math.inf]
    ends = re.split(r"\s+(?:to|-)\s+|\s*–\s*", text)
    if len(ends) != 2 or not _number(field, ends[0]) < _number(field, ends[1]):
        raise BadField(field, 'Write the lowest and the highest, like "85 to 115"; or "up to 115", or "at least 85".')
    return [_number(field, end) for end in ends]


def _shown_interval(ends: list[float]) -> str:
    low, high = ends
    return f"up to {high}" if math.isinf(low) else f"at least {low}" if math.isinf(high) else f"{low} to {high}"


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _figures(field: str, text: str) -> dict[str, float]:
    parts = [line.rpartition("=") for line in _lines(text)]
    if len({name.strip() for name, _, _ in parts if name.strip()}) != len(parts):
        raise BadField(field, 'Write one on each line, each with a name of its own, like "Sampling = 1.5".')
    return {name.strip(): _number(field, figure) for name, _, figure in parts}


def _allowance(field: str, text: str) -> Any:
    """A share, a figure, or one of each."""
    parts = [part.strip() for part in text.split(" or ")]
    read = {"percent" if part.endswith("%") else "absolute": _number(field, part.removesuffix("%")) for part in parts}
    if len(read) != len(parts):
        raise BadField(field, 'Write a share, a figure in the unit, or one of each, like "20 % or 0.05".')
    return read if len(read) > 1 else f"{read['percent']}%" if "percent" in read else read["absolute"]


def _shown_allowance(stated: Any) -> str:
    if not isinstance(stated, dict):
        return str(stated)
    return " or ".join(f"{figure}%" if name == "percent" else str(figure) for name, figure in stated.items() if figure)


TEXT = Kind(lambda _, text: text)
NUMBER = Kind(_number, control="number")
DAY = Kind(lambda field, text: typed_moment(field, text).date(), control="date")
YES_OR_NO = Kind(lambda _, text: text == "yes", lambda value: "yes" if value else "no")
INTERVAL = Kind(_interval, _shown_interval)
ALLOWANCE = Kind(_allowance, _shown_allowance)
WORDS = Kind(lambda _, text: text.replace(",", " ").split(), lambda value: ", ".join(map(str, as_list(value))))
LINES = Kind(lambda _, text: _lines(text), lambda value: "\n".join(map(str, as_list(value))), "lines")
FIGURES = Kind(_figures, lambda value: "\n".join(f"{name} = {one}" for name, one in value.items()), "lines")
