"""Precision against level: u_rw(x)² = s0² + (s1·x)², after the Eurachem/CITAC guide, appendix E."""

import numpy as np
import polars as pl

from .windows import day_totals

c = pl.col
_ROUNDS = 8


def _fitted(materials: pl.DataFrame, days: int) -> tuple[np.ndarray, np.ndarray]:
    """s0² and s1² by weighted least squares, neither negative. With one level, all of it is relative."""
    w = c("weight")
    x = c("mean") ** 2
    v = c("variance")
    sums = day_totals(materials, days, w=w, x=w * x, xx=w * x * x, v=w * v, xv=w * x * v)
    spread = c("w") * c("xx") - c("x") ** 2
    slope = (c("w") * c("xv") - c("x") * c("v")) / spread
    constant = (c("v") - slope * c("x")) / c("w")
    relative = ((spread <= 1e-9 * c("w") * c("xx")) | (constant < 0)) & (c("xx") > 0)
    fit = sums.select(
        constant=pl.when(relative).then(0.0).when(slope.fill_nan(-1) < 0).then(c("v") / c("w")).otherwise(constant),
        slope=pl.when(relative).then(c("xv") / c("xx")).otherwise(slope.fill_nan(0).clip(0)),
    )
    return fit["constant"].to_numpy(), fit["slope"].to_numpy()


def fit_levels(materials: pl.DataFrame, days: int) -> pl.DataFrame:
    """Each day's `s0` and `s1`. A variance is known to a share of itself, so its weight is dof/variance²: first by
    its own figure, then by the fit's."""
    materials = materials.filter(c("variance") > 0).select("at", "mean", "variance", "dof")
    at, expected = materials["at"].to_numpy(), materials["variance"].to_numpy()
    constant = slope = np.full(days, np.nan)
    for _ in range(_ROUNDS if materials.height else 0):
        constant, slope = _fitted(materials.with_columns(weight=c("dof") / pl.Series(expected) ** 2), days)
        expected = constant[at] + slope[at] * materials["mean"].to_numpy() ** 2
        expected = np.where(expected > 0, expected, materials["variance"].to_numpy())
    fit = pl.DataFrame({"s0": np.sqrt(constant), "s1": np.sqrt(slope)}).fill_nan(None)
    return fit.with_columns(s1=pl.when(c("s0").is_not_null()).then("s1"))


def level_range(materials: pl.DataFrame, days: int) -> pl.DataFrame:
    """Each day's lowest and highest mean among the materials in u(Rw)."""
    counted = materials.filter(c("dof") > 0, ~c("near_zero"))
    at, levels = counted["at"].to_numpy(), counted["mean"].abs().to_numpy()
    lowest, highest = np.full(days, np.nan), np.full(days, np.nan)
    np.fmin.at(lowest, at, levels)
    np.fmax.at(highest, at, levels)
    return pl.DataFrame({"lowest_level": lowest, "highest_level": highest}).fill_nan(None)
