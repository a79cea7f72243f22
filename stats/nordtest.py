"""Uncertainty from quality control and validation data (Nordtest TR 537). All terms share one basis: % or a unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from .inputs import Floats, Values, finite, positive, require, rms, values_of

ROBUST = 1.25  # ISO 13528: a robust mean is less certain than a plain one
LIMIT_PER_SD = 2.8  # ISO 5725-6: R = 2.8 s_R


@dataclass(frozen=True)
class Bias:
    rms_bias: float
    u_ref: float
    u_bias: float


@dataclass(frozen=True)
class Uncertainty:
    """`u_bias` is None where bias is not covered."""

    u_rw: float
    u_bias: float | None
    u_c: float
    k: float
    expanded: float


@dataclass(frozen=True)
class Scores:
    """Each is None where its uncertainty was not given."""

    z: float | None
    zeta: float | None
    en: float | None


def consensus_u(s_R: float, laboratories: float, *, robust: bool = False) -> float:
    """The standard uncertainty of a value assigned by several laboratories."""
    positive(laboratories=laboratories)
    return (ROBUST if robust else 1) * s_R / math.sqrt(laboratories)


def bias_from_one(bias: float, s: float, n: int, u_ref: float) -> Bias:
    """u(bias) from n runs on one reference material, whose means have the standard deviation s."""
    finite(bias=bias, s=s, u_ref=u_ref)
    positive(n=n)
    return Bias(abs(bias), u_ref, math.sqrt(bias**2 + s**2 / n + u_ref**2))


def bias_from_several(biases: Values, u_refs: Values) -> Bias:
    """u(bias) from several reference materials, proficiency rounds or recoveries."""
    spread, u_ref = rms(values_of(biases, 1, "biases")), float(values_of(u_refs, 1, "reference uncertainties").mean())
    return Bias(spread, u_ref, math.hypot(spread, u_ref))


def combine(u_rw: float, u_bias: float | None, components: Sequence[float] = (), k: float = 2) -> Uncertainty:
    """The combined and expanded uncertainty."""
    u_c = math.hypot(u_rw, u_bias or 0, *components)
    positive(u_c=u_c, k=k)
    return Uncertainty(u_rw, u_bias, u_c, k, k * u_c)


def interlaboratory(reproducibility_limit: float, k: float = 2) -> float:
    """The expanded uncertainty from a standard's reproducibility limit: u_c = s_R = R/2.8."""
    positive(reproducibility_limit=reproducibility_limit, k=k)
    return k * reproducibility_limit / LIMIT_PER_SD


def proficiency_scores(
    value: float,
    assigned: float,
    *,
    sigma: float | None = None,
    u: float | None = None,
    u_assigned: float = 0,
    k: float = 2,
) -> Scores:
    """z, zeta and En (ISO 13528).

    `u` is the laboratory's standard uncertainty; the assigned value's U is 2·u_assigned.
    """
    finite(value=value, assigned=assigned, sigma=sigma, u=u, u_assigned=u_assigned)
    deviation = value - assigned
    zeta, en = (
        (deviation / math.hypot(u, u_assigned), deviation / math.hypot(k * u, 2 * u_assigned)) if u else (None, None)
    )
    return Scores(deviation / sigma if sigma else None, zeta, en)


def variance_bounds(sd: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """The 95 % confidence limits of a variance."""
    return sd**2 * dof / chdtri(dof, 0.025), sd**2 * dof / chdtri(dof, 0.975)


def squared_bias_bounds(rms_bias: Floats, error: Floats, materials: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """The 95 % confidence limits of the mean squared bias of materials whose means have this standard `error`.

    The error is not divided by the number of materials: measured together, they share their run effects.
    """
    half_width = stdtrit(dof, 0.975) * error
    least = np.sqrt(np.maximum(0, rms_bias**2 - error**2 * (materials - 1) / materials))
    return np.maximum(0, least - half_width) ** 2, (rms_bias + half_width) ** 2


def combined_bounds(u_c: Floats, terms: Sequence[tuple[Floats, Floats, Floats]]) -> tuple[Floats, Floats]:
    """The confidence limits of u_c from independent (variance, low, high) terms, by recovering their variances."""
    require(terms, "at least one estimated term is needed")
    below = np.sqrt(sum(np.nan_to_num(variance - low) ** 2 for variance, low, _ in terms))
    above = np.sqrt(sum(np.nan_to_num(high - variance) ** 2 for variance, _, high in terms))
    return np.sqrt(np.maximum(0, u_c**2 - below)), np.sqrt(u_c**2 + above)
