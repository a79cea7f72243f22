"""Each sample against each of its specifications (JCGM 106, ILAC-G8)."""

import numpy as np
import polars as pl

from ...lab.columns import message
from ...stats import conformity
from ...stats.nordtest import LIMIT_PER_SD
from ...stats.precision import critical_range
from ..uncertainty.on_the_day import with_own_uncertainties
from ..uncertainty.tables import HardnessRuns, Uncertainties

c = pl.col


def with_uncertainty(
    samples: pl.DataFrame, scopes: pl.DataFrame, days: pl.DataFrame, uncertainty: Uncertainties, hardness: HardnessRuns
) -> pl.DataFrame:
    """The samples with the uncertainty of their own day, or of their own hardness check, and its `route`."""
    routes = uncertainty.unique("method_id").select("method_id", c("route").replace("nordtest", "rolling"))
    own = hardness.select("result_id", hardness_u=c("expanded") / c("k"))
    samples = with_own_uncertainties(samples, scopes, days)
    samples = samples.join(routes, on="method_id", how="left").join(own, on="result_id", how="left")
    by_hardness = (c("route") == "hardness") & ~c("claimed").fill_null(False)
    return samples.with_columns(
        u=pl.when(by_hardness).then("hardness_u").otherwise("u"),
        claim_outgrown=pl.coalesce(c("claimed") & (c("hardness_u") > c("u")), "claim_outgrown", False),
    )


def _outcome(pairs: pl.DataFrame, value: pl.Expr, u: pl.Expr) -> pl.Series:
    terms = pairs.select(
        value=value.fill_null(0),
        width=2 * c("guard") * u.fill_null(1),
        low=c("lower").fill_null(-np.inf),
        high=c("upper").fill_null(np.inf),
        form="form",
    )
    return pl.Series(conformity.OUTCOMES).gather(conformity.outcome(*(term.to_numpy() for term in terms)))


def _values_disagree(pairs: pl.DataFrame) -> pl.Expr:
    """Further apart than ISO 5725-6's f(n)·U/2, and alone they would get different decisions."""
    factors = {n: critical_range(LIMIT_PER_SD, n) for n in pairs["values"].unique() if n > 1}
    allowed = c("values").replace_strict(factors, default=None, return_dtype=pl.Float64) * c("k") * c("u") / 2
    lowest, highest = (_outcome(pairs, c(end), pl.coalesce("stated_u", f"u_{end}", "u")) for end in ("low", "high"))
    # Values on either side of a two-sided specification both fail, while their mean may pass.
    differ = (lowest != highest) | (lowest != _outcome(pairs, c("value"), c("u")))
    return ~c("declared") & (c("high") - c("low") > allowed) & differ


def _contradicts_its_bound() -> pl.Expr:
    expanded = c("k") * c("u")
    return (c("values") > 0) & ((c("above") - c("value") > expanded) | (c("value") - c("below") > expanded))


def decide_samples(pairs: pl.DataFrame) -> pl.DataFrame:
    """`pairs` have `u`, `k`, `claimed` and `route` from the sample's own day."""
    stated = c("stated_u").is_not_null()
    pairs = pairs.with_columns(
        u=pl.coalesce("stated_u", "u"),
        k=c("k").fill_null(2),
        claim_outgrown=~stated & c("claim_outgrown"),
        extrapolated=~stated & (c("extrapolated") & (c("route") == "rolling")).fill_null(False),
        approved=stated | c("claimed").fill_null(False),
        u_source=pl.when(stated)
        .then(pl.lit("specification"))
        .when("claimed")
        .then(pl.lit("claimed"))
        .when(c("u").is_not_null())
        .then("route"),
    )
    value, u = pairs["value"].fill_null(0).to_numpy(), pairs["u"].fill_null(1).to_numpy()
    low, high = pairs["lower"].fill_null(-np.inf).to_numpy(), pairs["upper"].fill_null(np.inf).to_numpy()
    width = 2 * pairs["guard"].to_numpy() * u
    outcome = _outcome(pairs, c("value"), c("u"))
    # A bound settles it only if every value beyond the bound gets the same outcome.
    below, above = c("qualifier") == "<", c("qualifier") == ">"
    settled = ((outcome == "pass") & ((below & c("lower").is_null()) | (above & c("upper").is_null()))) | (
        (outcome == "fail")
        & ((below & (c("value") < c("lower") + width.clip(0))) | (above & (c("value") > c("upper") - width.clip(0))))
    )
    undecided = [
        (c("value").is_null(), message("undecided.no_limit")),
        (c("u").is_null(), message("undecided.no_u")),
        (_contradicts_its_bound(), message("undecided.contradiction")),
        (_values_disagree(pairs), message("undecided.disagreement", "low", "high")),
        (pl.lit(pl.Series(2 * width >= high - low, dtype=pl.Boolean)), message("undecided.no_room")),
        (c("qualifier").is_not_null() & ~settled.fill_null(False), message("undecided.unsettled")),
    ]
    reason = pl.coalesce(pl.when(holds).then(why) for holds, why in undecided)
    probability = pl.Series(conformity.normal_between(value, np.where(u > 0, u, 1), low, high), dtype=pl.Float64)
    return pairs.with_columns(reason=reason, expanded=c("k") * c("u")).with_columns(
        decision=pl.when(c("reason").is_null()).then(outcome),
        p_conform=pl.when(c("reason").is_null() & c("qualifier").is_null() & (c("u") > 0)).then(probability),
    )


# A sentence fit for a test report.
STATEMENT = message(
    "statement",
    *("specification", "decision", "reason", "form", "approved", "u_source", "provisional", "covers_bias"),
    "claim_outgrown",
    "extrapolated",
    result=pl.struct("value", "qualifier", "unit", "expanded", "k", "lower", "upper", "guard"),
)
