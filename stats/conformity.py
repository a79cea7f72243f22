"""The conformity of one result with a specification (JCGM 106, ILAC-G8)."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from .inputs import Floats, finite, positive, require

Statement = Literal["binary", "four_way"]
OUTCOMES = ("pass", "conditional_pass", "conditional_fail", "fail")


@dataclass(frozen=True)
class Decision:
    """`accept_lower` and `accept_upper` are the limits less the guard band; None for an open side."""

    decision: str
    p_conform: float
    accept_lower: float | None
    accept_upper: float | None


def tolerance(lower: float | None, upper: float | None) -> tuple[float, float]:
    """The limits, with an open side at infinity."""
    finite(lower=lower, upper=upper)
    require(lower is not None or upper is not None, "give a lower limit, an upper limit or both")
    low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper
    require(low < high, f"the lower limit, {low:g}, must be below the upper, {high:g}")
    return low, high


def guard_band(u: float, guard: float, low: float, high: float) -> float:
    """w = guard·2u."""
    positive(u=u)
    finite(guard=guard)
    width = 2 * guard * u
    require(
        2 * width < high - low, f"guard bands of {width:g} on each side leave nothing to accept: lower the guard or u"
    )
    return width


def usable_guards(guards: Floats, u: float, lower: float | None, upper: float | None) -> Floats:
    """Those whose bands leave something to accept."""
    low, high = tolerance(lower, upper)
    return guards[guards + 1e-9 < (high - low) / (4 * u)]


def normal_between(mean: Any, sd: Any, low: Any, high: Any) -> Any:
    """The probability of an interval, taken from the nearer tail so that a small one keeps its digits."""
    below, above = (low - mean) / sd, (high - mean) / sd
    side = np.where(below > 0, -1.0, 1.0)
    return np.abs(ndtr(side * above) - ndtr(side * below))


def outcome(value: Any, width: Any, low: Any, high: Any, statement: Any) -> Any:
    """The place in OUTCOMES. A value on a limit belongs to the better side, whatever binary rounding does to it."""
    inside = np.minimum(value - low, high - value) + 8 * np.spacing(np.abs(value) + np.abs(width))
    four_way = (inside < width) * 1 + (inside < 0) + (inside < -width)
    return np.where((statement == "binary") | (width <= 0), 3 * (inside < width), four_way)


def decide(
    value: float,
    u: float,
    lower: float | None = None,
    upper: float | None = None,
    guard: float = 0,
    statement: Statement = "four_way",
) -> Decision:
    """Judge a result with the standard uncertainty u.

    A guard of 0 is simple acceptance; a negative one lies outside.
    """
    finite(value=value)
    require(statement in ("binary", "four_way"), 'the statement is "binary" or "four_way"')
    low, high = tolerance(lower, upper)
    width = guard_band(u, guard, low, high)
    return Decision(
        OUTCOMES[int(outcome(value, width, low, high, statement))],
        float(normal_between(value, u, low, high)),
        None if lower is None else lower + width,
        None if upper is None else upper - width,
    )
