"""Repeatability and within-laboratory reproducibility (ISO 5725-3, Nordtest TR 537 and TR 569)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy.special import ndtr

from .inputs import Values, require, values_of

_GRID, _STEP = np.linspace(-8, 8, 641, retstep=True)


@dataclass(frozen=True)
class Anova:
    """`f` is null where the replicates do not vary."""

    mean: float
    s_r: float
    s_between: float
    s_rw: float
    f: float | None


def anova(runs: Sequence[Values], replicates: int = 1) -> Anova:
    """One-way ANOVA of results by run (ISO 5725-3). `s_rw` is that of a routine result which averages `replicates`."""
    groups = [values_of(run, 1, "results in each run") for run in runs]
    require(len(groups) >= 2, f"at least 2 runs are needed, not {len(groups)}")
    origin = groups[0][0]  # taken off first, so that many equal leading digits cost no accuracy
    groups = [group - origin for group in groups]
    sizes, means = np.array([len(group) for group in groups]), np.array([group.mean() for group in groups])
    n = int(sizes.sum())
    p = len(groups)
    mean = float(sizes @ means / n)
    between = float(sizes @ (means - mean) ** 2 / (p - 1))
    within = float(sum(((group - group.mean()) ** 2).sum() for group in groups) / (n - p)) if n > p else 0.0
    n0 = (n - float(sizes @ sizes) / n) / (p - 1)
    s_between = math.sqrt(max(0.0, between - within) / n0)
    s_rw = math.sqrt(s_between**2 + within / replicates)
    return Anova(float(origin) + mean, math.sqrt(within), s_between, s_rw, between / within if within else None)


@cache
def _range_survival(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Widths, and the chance that the range of n standard normal results exceeds each."""
    widths = np.linspace(0, 12, 1201)
    density = np.exp(-(_GRID**2) / 2) / math.sqrt(2 * math.pi)
    inside = (ndtr(_GRID + widths[:, None]) - ndtr(_GRID)) ** (n - 1)
    return widths, 1 - n * (inside @ density) * _STEP


def range_constants(n: int) -> tuple[float, float]:
    """d₂ and d₃: the mean and standard deviation of the range of n results, in units of s_r."""
    widths, beyond = _range_survival(n)
    simpson = np.r_[1, np.tile([4, 2], 599), 4, 1] * widths[1] / 3
    d2 = float(simpson @ beyond)
    return d2, math.sqrt(float(simpson @ (2 * widths * beyond)) - d2**2)


def range_limits(n: int) -> tuple[float, float]:
    """The warning and action limits of a range chart (Nordtest TR 569), in units of s_r."""
    d2, d3 = range_constants(n)
    return d2 + 2 * d3, d2 + 3 * d3


def tabled_d2(n: int) -> float:
    """d₂ to the three decimals that handbooks print (1.128 for pairs), so that a check by hand agrees."""
    return round(range_constants(n)[0], 3)


def critical_range(repeatability_limit: float, n: int) -> float:
    """The range that n results exceed one time in twenty (ISO 5725-6): f(n)·r/2.8, which is r for two."""
    require(n >= 2, "a range needs at least 2 results")
    widths, beyond = _range_survival(n)
    return round(float(widths[np.argmax(beyond <= 0.05)]) - 0.005, 1) / 2.8 * repeatability_limit


def duplicate_sd(sets: Sequence[Values], *, relative: bool = False, by: Literal["pooled", "range"] = "pooled") -> float:
    """s_r from duplicates of real samples (Nordtest TR 537); if `relative`, in % of each set's own mean."""
    groups = [values_of(results, 2, "results in each set") for results in sets]
    require(groups, "at least one set of duplicates is needed")
    if relative:
        require(all(group.mean() != 0 for group in groups), "a set with a mean of zero needs the absolute basis")
        groups = [100 * group / group.mean() for group in groups]
    if by == "range":
        return float(np.mean([np.ptp(group) / tabled_d2(len(group)) for group in groups]))
    return math.sqrt(sum(len(group) * group.var() for group in groups) / sum(len(group) - 1 for group in groups))
