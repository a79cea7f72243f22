"""Numbers, dates and states as people read them. It imports nothing heavy, so that `status` starts quickly."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

from ...lab.kinds import POINTS_OF_AREA

Row = dict[str, Any]
NONE = "–"
STATES = {
    "out_of_control": "Out of control",
    "warning": "Warning",
    "in_control": "In control",
    "not_judged": "Not judged",
    "no_data": "No results",
}


def significant(number: float, digits: int = 3) -> str:
    """The number to so many significant digits, with its trailing zeros, and halves rounded away from zero."""
    if number == 0:
        return "0"
    number *= 1 + 1e-13  # lifts a typed half, such as 2.675, over its binary fraction
    if "e" not in (plain := f"{number:#.{digits}g}"):
        return plain.removesuffix(".")
    scientific = f"{number:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    return f"{float(scientific):.{max(0, digits - 1 - power)}f}" if -7 < power < 12 else scientific


def figure(number: float | None, digits: int = 3) -> str:
    return NONE if number is None else significant(number, digits)


def in_decimals(text: str) -> str:
    """0.00002 for 2e-05."""
    return f"{Decimal(text):f}" if re.search(r"e-0\d$", text) else text


def is_as_typed(number: float) -> bool:
    """It ends within ten digits, as a mean seldom does."""
    return f"{number:.10g}" == f"{number:.14g}"


def measured(number: float | None) -> str:
    """A value as it was measured, short of binary dust."""
    if number is None:
        return NONE
    return in_decimals(f"{number:.12g}" if is_as_typed(number) or abs(number) >= 1e7 else f"{number:.7g}")


def beside_sd(number: float | None, sd: float | None) -> str:
    """A mean, to the third digit of its sd."""
    return measured(round(number, 2 - math.floor(math.log10(sd))) if number and sd else number)


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit and text != NONE else text


def basis_unit(row: Row) -> str | None:
    if row["basis"] in ("relative", "level"):
        return "%"
    return POINTS_OF_AREA if row["scale"] == "area" else row["unit"]


def approved_u(row: Row) -> str:
    """In its own unit, and with its own k where that is not the method's."""
    figure = with_unit(measured(row["claimed_expanded"]), basis_unit(row | {"basis": row["claimed_basis"]}))
    return figure if row["claimed_k"] in (None, row["k"]) else f"{figure} (k = {row['claimed_k']:.3g})"


def as_approved(approval: Row) -> str:
    """One approval, in the unit and with the k of its time."""
    unit = approval["unit"] if approval["basis"] == "absolute" else "%"
    return f"{with_unit(measured(approval['expanded']), unit)} (k = {approval['k']:.3g})"


def coverage(probability: float) -> str:
    if probability > 0.9995:
        return "over 99.9 %"
    return f"about {100 * probability:.{int(probability > 0.992)}f} %"


def percent(fraction: float | None) -> str:
    return NONE if fraction is None else "< 0.0001 %" if fraction < 1e-6 else f"{significant(100 * fraction)} %"


def probability(fraction: float | None) -> str:
    if fraction is None:
        return NONE
    return "> 99.9 %" if fraction > 0.999 else "< 0.1 %" if fraction < 0.001 else f"{100 * fraction:.1f} %"


def day(moment: date | None) -> str:
    return NONE if moment is None else moment.isoformat()[:10]


def minute(moment: datetime | None) -> str:
    return NONE if moment is None else moment.isoformat(" ")[:16].removesuffix(" 00:00")


def counted(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def words(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part) or NONE


def state_of(row: Row) -> str:
    """A method's state in words."""
    if row["state"] == "not_judged" and not row["set_aside"] and (row["stale"] or row["control_rejected"]):
        return "Control rejected" if row["control_rejected"] else "No recent control"
    return STATES[row["state"]]


def round_verdict(row: Row) -> str:
    return words(row["verdict"], row["excluded"] and "left out of U")


def scope_name(row: Row) -> str:
    return words(row["method"], row["range"], row["instrument"])


def period(first: date | None, last: date | None) -> str | None:
    if first is None or last is None:
        return None
    return day(first) if first == last else f"{day(first)} to {day(last)}"


def span_of_time(written: str) -> str:
    """A period of the settings, such as 12mo."""
    unit = written.lstrip("0123456789")
    return counted(int(written.removesuffix(unit)), {"d": "day", "w": "week", "mo": "month", "y": "year"}[unit])


def u_figure(row: Row) -> str:
    return with_unit(figure(row["expanded"]), basis_unit(row))


def u_remarks(row: Row) -> str | None:
    """A U's dates, and what qualifies it."""
    remarks = words(
        period(row["since"], row["until"]),
        row["basis"] == "level" and "at the highest control",
        row["provisional"] and "provisional",
        row["not_covered"] and f"{row['not_covered']} not covered",
    )
    return None if row["expanded"] is None or remarks == NONE else remarks


def stated_u(row: Row) -> str:
    """A method's U as it is shown everywhere."""
    return f"{u_figure(row)} ({remarks})" if (remarks := u_remarks(row)) else u_figure(row)


def worst_first(methods: Iterable[Row]) -> list[Row]:
    return sorted(methods, key=lambda row: list(STATES).index(row["state"]))


@cache
def software() -> str:
    from importlib.metadata import version

    return f"Guardband {version('guardband')}"


def signed(signature: Row) -> str:
    words = f"{signature['meaning'].capitalize()} by {signature['who']} on {day(signature['at'])}"
    return f"{words} at {signature['at']:%H:%M}, with password" if signature["login"] else words
