"""The review of a control chart's limits (Nordtest TR 569)."""

import math
from dataclasses import dataclass

from scipy.special import fdtri, stdtrit

from .inputs import positive, require

REVIEW_POINTS = 60


@dataclass(frozen=True)
class Spread:
    """`n` is None for target limits, which were not estimated."""

    mean: float
    sd: float
    n: int | None


@dataclass(frozen=True)
class Comparison:
    f: float
    f_critical: float
    t: float
    t_critical: float

    @property
    def differs(self) -> bool:
        return self.f > self.f_critical or self.t > self.t_critical


def compare_spreads(old: Spread, new: Spread) -> Comparison:
    """Two-sided F and t tests at 95 %: have the standard deviation or the mean changed?"""
    positive(old_sd=old.sd, new_sd=new.sd)
    require(new.n and new.n >= 2 and (old.n is None or old.n >= 2), "at least 2 points are needed on each side")
    n_old, n_new = old.n or 1e9, new.n or 1e9
    (larger, dof_larger), (smaller, dof_smaller) = sorted([(old.sd, n_old - 1), (new.sd, n_new - 1)], reverse=True)
    dof = n_new - 1
    pooled = new.sd
    if old.n:
        dof = n_old + n_new - 2
        pooled = math.sqrt(((n_old - 1) * old.sd**2 + (n_new - 1) * new.sd**2) / dof)
    t = abs(old.mean - new.mean) / (pooled * math.sqrt(1 / n_old + 1 / n_new))
    return Comparison(
        (larger / smaller) ** 2, float(fdtri(dof_larger, dof_smaller, 0.975)), t, float(stdtrit(dof, 0.975))
    )
