"""Control limits from a series' first points, in two stages (after Nordtest TR 569).

A baseline has a few dozen points, for which plain Python is several times quicker than NumPy.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import pairwise
from statistics import fmean, median

from scipy.special import stdtr, stdtrit

from .diagnostics import grubbs_critical

_MOST_OUTLIERS = 3
_MOST_LEFT_OUT = 0.2  # of the second stage's points; more of them are a shift, and no outliers


@dataclass(frozen=True)
class Estimate:
    """`sd` is 0 where the points do not vary."""

    mean: float
    sd: float
    n: int


def _mean_and_squares(values: list[float]) -> tuple[float, float]:
    """The mean, and the sum of the squared deviations from it."""
    mean = fmean(values)
    return mean, sum([(value - mean) ** 2 for value in values])


def reading_step(values: list[float]) -> float:
    """The step of rounded readings: the least difference between them."""
    distinct = sorted(set(values))
    dust = 1e-14 * max(-distinct[0], distinct[-1])
    gaps = [high - low for low, high in pairwise(distinct) if high - low > dust]
    if len(gaps) != 1:
        return min(gaps, default=0.0)
    # One difference alone is a step only if it is a few of the last digit: 7.0 and 70.0 are a typing error.
    last_digit = 10.0 ** min(0, *(int(Decimal(f"{x:.12g}").as_tuple().exponent) for x in distinct))
    return gaps[0] if gaps[0] < 5.5 * last_digit else 0.0


def _off_the_median(suspects: list[float], values: list[float]) -> set[float]:
    """The suspects that are more than one reading step from the median of the values."""
    if not suspects:
        return set()
    middle = median(values)
    step = reading_step(values) * (1 + 1e-9)
    return {value for value in suspects if abs(value - middle) > step}


@cache
def _grubbs_limit(n: int) -> float:
    return float(grubbs_critical(n, 0.01))


def outliers(values: list[float]) -> list[int]:
    """The places of those that fail Grubbs' test at 1 %.

    It is repeated as Rosner does, so that two wild values cannot hide each other.
    """
    places = list(range(len(values)))
    set_aside, failed = [], []
    for _ in range(min(_MOST_OUTLIERS, len(values) // 5)):
        rest = [values[place] for place in places]
        mean, squares = _mean_and_squares(rest)
        distances = [abs(value - mean) for value in rest]
        farthest = max(distances)
        set_aside.append(places.pop(distances.index(farthest)))
        if farthest > _grubbs_limit(len(rest)) * math.sqrt(squares / (len(rest) - 1)):
            failed = sorted(set_aside)
    wild = _off_the_median([values[place] for place in failed], values)
    return [place for place in failed if values[place] in wild]


def without(values: list[float], places: list[int]) -> list[float]:
    return [value for place, value in enumerate(values) if place not in places]


def estimate(values: list[float], *, rounded: bool = True) -> Estimate:
    """The mean and sd. That of `rounded` readings is at least half their step."""
    origin = values[0]  # taken off first, so that many equal leading digits cost no accuracy
    offset, squares = _mean_and_squares([value - origin for value in values])
    mean = origin + offset
    sd = math.sqrt(squares / (len(values) - 1))
    if sd <= 1e-14 * abs(mean):
        return Estimate(mean, 0.0, len(values))
    return Estimate(mean, max(sd, reading_step(values) / 2) if rounded else sd, len(values))


@cache
def widening(n: int) -> float:
    """What makes 3 sd of n points hold a further point as often as 3σ would: 1.177 for 20."""
    return float(stdtrit(n - 1, 0.99865)) * math.sqrt(1 + 1 / n) / 3


def preliminary_limits(values: list[float]) -> Estimate:
    """The mean and the widened sd of the first points. `values` are those without their outliers."""
    found = estimate(values)
    return Estimate(found.mean, found.sd * widening(found.n), found.n)


def final_limits(values: list[float], early: list[bool], preliminary: Estimate) -> Estimate | None:
    """The mean and sd of the points within 4 preliminary sd.

    None if the later ones have moved from the `early` ones.
    """
    if not preliminary.sd:
        return estimate(without(values, outliers(values)))
    far = _off_the_median([value for value in values if abs(value - preliminary.mean) > 4 * preliminary.sd], values)
    kept = [(value, is_early) for value, is_early in zip(values, early, strict=True) if value not in far]
    first = [value for value, is_early in kept if is_early]
    later = [value for value, is_early in kept if not is_early]
    if len(kept) / len(values) < 1 - _MOST_LEFT_OUT or _differ(first, later):
        return None
    return estimate([value for value, _ in kept])


def _differ(first: list[float], later: list[float]) -> bool:
    """A pooled two-sided t test at 0.1 %."""
    if min(len(first), len(later)) < 2:
        return False
    first_mean, first_squares = _mean_and_squares(first)
    later_mean, later_squares = _mean_and_squares(later)
    dof = len(first) + len(later) - 2
    difference = abs(first_mean - later_mean)
    error = math.sqrt((first_squares + later_squares) / dof * (1 / len(first) + 1 / len(later)))
    return bool(2 * stdtr(dof, -difference / error) < 0.001) if error else bool(difference)
