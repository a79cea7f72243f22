"""Tests for outliers, bias, normality and equal spread (ISO 5725-2). None of them removes data.

The critical values take arrays too, so that all series can be tested at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import fdtri, ndtri, stdtrit

from .inputs import Values, require, values_of

# The 5 % points of the normal plot's correlation, simulated with Filliben's positions as the published tables are.
# For the positions (i − 0.5)/n they are a little lenient.
_NORMAL_PLOT = {
    5: 0.8785, 6: 0.8874, 8: 0.9044, 10: 0.9172, 12: 0.9268, 15: 0.9376, 20: 0.9498, 25: 0.9579, 30: 0.9637,
    36: 0.9688, 50: 0.9763, 75: 0.9833, 100: 0.987, 200: 0.9931, 500: 0.997016, 1000: 0.998451, 5000: 0.999665,
}  # fmt: skip


@dataclass(frozen=True)
class Verdict:
    statistic: float
    critical: float
    significant: bool


@dataclass(frozen=True)
class Mandel:
    """h and k of each group, and their critical values; that of h is None for two groups."""

    h: tuple[float, ...]
    k: tuple[float, ...]
    h_critical: float | None
    k_critical: float


def t_critical(dof: Any, alpha: float = 0.05) -> Any:
    return stdtrit(dof, 1 - alpha / 2)


def h_critical(groups: Any, alpha: Any) -> Any:
    t = t_critical(groups - 2, alpha)
    return (groups - 1) * t / np.sqrt(groups * (t**2 + groups - 2))


def k_critical(groups: Any, replicates: Any, alpha: Any) -> Any:
    return np.sqrt(groups / (1 + (groups - 1) / fdtri(replicates - 1, (groups - 1) * (replicates - 1), 1 - alpha)))


def grubbs_critical(n: Any, alpha: float = 0.05) -> Any:
    return h_critical(n, alpha / n)


def cochran_critical(groups: Any, replicates: Any, alpha: float = 0.05) -> Any:
    return k_critical(groups, replicates, alpha / groups) ** 2 / groups


def normal_plot_critical(n: Any) -> Any:
    sizes, misfits = np.log(list(_NORMAL_PLOT)), np.log(1 - np.array(list(_NORMAL_PLOT.values())))
    return 1 - np.exp(np.interp(np.log(n), sizes, misfits))


def _varying(values: Values, least: int) -> np.ndarray:
    array = values_of(values, least)
    require(np.ptp(array) > 0, "the values do not vary")
    return array


def _upper(statistic: Any, critical: Any) -> Verdict:
    return Verdict(float(statistic), float(critical), bool(statistic > critical))


def grubbs(values: Values, alpha: float = 0.05) -> Verdict:
    """Is the value farthest from the mean an outlier? Two-sided."""
    x = _varying(values, 3)
    return _upper(np.abs(x - x.mean()).max() / x.std(ddof=1), grubbs_critical(len(x), alpha))


def t_test(values: Values, expected: float, alpha: float = 0.05) -> Verdict:
    """Does the mean of independent values differ from the expected one? Two-sided."""
    x = _varying(values, 2)
    return _upper(abs(x.mean() - expected) * math.sqrt(len(x)) / x.std(ddof=1), t_critical(len(x) - 1, alpha))


def normal_plot(values: Values) -> Verdict:
    """The correlation of a normal probability plot; significant (at 5 %) when it is too low for normal data."""
    x = np.sort(_varying(values, 5))
    correlation = float(np.corrcoef(x, ndtri((np.arange(len(x)) + 0.5) / len(x)))[0, 1])
    critical = float(normal_plot_critical(len(x)))
    return Verdict(correlation, critical, correlation < critical)


def _variances(groups: Sequence[Values]) -> tuple[np.ndarray, float]:
    arrays = [values_of(group, 2, "values in each group") for group in groups]
    variances = np.array([array.var(ddof=1) for array in arrays])
    require(len(arrays) >= 2 and variances.sum() > 0, "at least 2 groups are needed, and some spread within them")
    return variances, float(np.mean([len(array) for array in arrays]))


def cochran(groups: Sequence[Values], alpha: float = 0.05) -> Verdict:
    """Is the largest variance too large a share of all of them?"""
    variances, replicates = _variances(groups)
    return _upper(variances.max() / variances.sum(), cochran_critical(len(variances), replicates, alpha))


def mandel(groups: Sequence[Values], alpha: float = 0.05) -> Mandel:
    """Mandel's h (a group's mean among the means) and k (its spread against the pooled spread)."""
    variances, replicates = _variances(groups)
    means = _varying([float(np.mean(group)) for group in groups], 2)
    p = len(groups)
    h = (means - means.mean()) / means.std(ddof=1)
    k = np.sqrt(variances / variances.mean())
    limit = float(h_critical(p, alpha)) if p > 2 else None
    return Mandel(tuple(h.tolist()), tuple(k.tolist()), limit, float(k_critical(p, replicates, alpha)))
