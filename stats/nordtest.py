"""Uncertainty from quality control and validation data (Nordtest TR 537). All terms share one basis: % or a unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .inputs import Values, finite, positive, rms, values_of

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
    spread = rms(values_of(biases, 1, "biases"))
    u_ref = float(values_of(u_refs, 1, "reference uncertainties").mean())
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
