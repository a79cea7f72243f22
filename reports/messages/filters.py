"""How the catalogue writes numbers, dates and lists. Dates come as ISO text."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

from .words import NONE, Row, counted, in_decimals, is_as_typed, with_unit

_MOST_DIGITS = 13


def number(value: float | None, digits: int = 6, *, sd: float | None = None, near: float | None = None) -> str:
    """With more `digits` where it takes them to show two of the `sd`, or to tell the value from one that is `near`."""
    if value is None:
        return NONE
    if sd and value:
        digits = max(digits, math.floor(math.log10(abs(value))) - math.floor(math.log10(sd)) + 2)
    while near not in (None, value) and digits < _MOST_DIGITS and f"{value:.{digits}g}" == f"{near:.{digits}g}":
        digits += 1
    rounded = float(f"{value:.{min(digits, _MOST_DIGITS)}g}")
    return in_decimals(f"{rounded:.{_MOST_DIGITS}g}")


def _amount(value: float | None, unit: str | None, digits: int = 6, **beside: float | None) -> str:
    return with_unit(number(value, digits, **beside), unit)


def _result(value: float | None, unit: str | None = None, **beside: float | None) -> str:
    """One that was measured keeps all its digits. A mean has as many as it needs."""
    return _amount(value, unit, _MOST_DIGITS if value and is_as_typed(value) else 6, **beside)


def _chart_lines(centre: float, sd: float) -> str:
    lines = [number(centre + side * sd, 5, sd=sd) for side in (0, -2, 2, -3, 3)]
    return "Centre {}, warning limits {} to {}, action limits {} to {}.".format(*lines)


def listed(names: Sequence[object], most: int = 20, between: str = ", ") -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return between.join(map(str, names[:most])) + more


def stated_result(decision: Row) -> str:
    """A sample's result as a test report states it."""
    from ...stats.statements import state_beside_limits

    value, expanded, unit = decision["value"], decision["expanded"], decision["unit"]
    if value is None:
        return "Censored result"
    if decision["qualifier"] or not expanded:
        return with_unit(f"{decision['qualifier'] or ''}{value:.12g}", unit)
    width = 2 * decision["guard"] * expanded / decision["k"]
    ends = [end for end in (decision["lower"], decision["upper"]) if end is not None]
    limits = [end + side * width for end in ends for side in (-1, 0, 1)]
    return f"{with_unit(state_beside_limits(value, expanded, limits), unit)} (k = {decision['k']:.3g})"


def _limits(lower: float | None, upper: float | None, unit: str | None) -> str:
    """Worded here, since `status` says these and must start without the statistics."""
    low, high = (number(end, 12) if end is not None and abs(end) < float("inf") else None for end in (lower, upper))
    words = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    return f"{words} {unit}" if unit else words


def _decision_rule(guard: float, form: str) -> str:
    from ...stats.statements import rule_in_words

    return rule_in_words(guard, form)


FILTERS: dict[str, Callable[..., Any]] = {
    "number": number,
    "amount": _amount,
    "result": _result,
    "chart_lines": _chart_lines,
    "signed": lambda value: f"+{number(value, 3)}" if value and value > 0 else number(value, 3),
    "day": lambda moment: NONE if moment is None else moment[:10],
    "minute": lambda moment: moment[:16].replace("T", " ").removesuffix(" 00:00"),
    "counted": counted,
    "listed": listed,
    "quoted": lambda names: ", ".join(json.dumps(name, ensure_ascii=False) for name in names),
    "stated_result": stated_result,
    "limits": _limits,
    "decision_rule": _decision_rule,
}
