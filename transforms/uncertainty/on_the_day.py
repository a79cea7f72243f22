"""The uncertainty of a result on the day that it was measured."""

import polars as pl

from .claims import with_claim_of_the_day
from .nordtest import LEVELS
from .scopes import in_scopes, of_scope

c = pl.col


def uncertainty_on_the_day(
    items: pl.DataFrame, scopes: pl.DataFrame, days: pl.DataFrame, *, same_day: bool = True
) -> pl.DataFrame:
    """Adds the standard uncertainty `u` of each `value`, with `k`: the `claimed` one, else that of the item's day."""
    items = items.with_row_index("item")
    placed = in_scopes(items.select("item", "method_id", "instrument", "value", "date"), scopes, c("value"))
    placed = of_scope(placed, scopes, "relative", "by_level", "stated_u_rw", "scale", "span", "k").with_columns(
        c("date").dt.date()
    )
    known = days.filter(c("scope_id").is_in(placed["scope_id"].unique().implode())).select(
        "scope_id",
        "date",
        "u_relative",
        "u_absolute",
        "u_bias",
        "provisional",
        "least_u",
        "u_c",
        *LEVELS,
        day_k="k",
        stated_in_percent=c("basis") != "absolute",
    )
    placed = with_claim_of_the_day(placed.sort("date"), scopes).join_asof(
        known.sort("date"), on="date", by="scope_id", allow_exact_matches=same_day, check_sortedness=False
    )
    whole = pl.when(c("scale") == "grades").then("span").otherwise(c("value").abs())
    in_percent = c("claimed_basis") != "absolute"
    claimed = c("claimed_expanded") / c("claimed_k") * pl.when(in_percent).then(whole / 100).otherwise(1)
    own = ((c("value") * c("u_relative") / 100) ** 2 + c("u_absolute") ** 2).sqrt()
    level = c("value").abs()
    u = pl.coalesce(claimed, own)
    least_u = c("least_u") * pl.when("by_level").then(100 * own / level / c("u_c")).otherwise(1)
    outside = (level < c("lowest_level") / 5) | (level > 5 * c("highest_level"))
    outgrown = (
        pl.when(in_percent == c("stated_in_percent"))
        .then(c("claimed_alike") < least_u)
        .otherwise(claimed < own * least_u / (c("day_k") * c("u_c")))
    )
    is_claimed = c("claimed_expanded").is_not_null()
    placed = placed.select(
        "item", "provisional", u=pl.when((u > 0) | (c("value") == 0)).then(u), claimed=is_claimed,
        extrapolated=c("relative") & ~c("by_level") & c("stated_u_rw").is_null() & outside,
        claim_outgrown=outgrown, covers_bias=c("u_bias").is_not_null(),
        k=pl.coalesce("claimed_k", "day_k", "k"),
    )  # fmt: skip
    # An item that names no instrument takes the largest of theirs.
    placed = placed.sort("u", descending=True, nulls_last=True).unique("item", keep="first")
    return items.join(placed, on="item", how="left", maintain_order="left").drop("item")


def with_own_uncertainties(samples: pl.DataFrame, scopes: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """Adds the uncertainty of each sample, and `u_low` and `u_high` for the extremes of one with several values."""
    several = samples.filter(c("values") > 1)
    for end in ("low", "high"):
        alone = several.with_columns(value=end)
        alone = uncertainty_on_the_day(alone, scopes, days) if alone.height else alone.with_columns(u="value")
        samples = samples.join(
            alone.select("set_id", c("u").alias(f"u_{end}")), on="set_id", how="left", maintain_order="left"
        )
    return uncertainty_on_the_day(samples, scopes, days)
