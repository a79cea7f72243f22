"""The U that a laboratory reports: the one approved for a day, or else the one in its settings."""

from datetime import date

import polars as pl

from ...lab.columns import KEY
from ...lab.kinds import POINTS_OF_AREA
from ...lab.names import method_key
from ...lab.units import conversion

c = pl.col
# `claimed_alike` is the same standard uncertainty at the method's k of today, to be held against today's U.
CLAIM = ["claimed_expanded", "claimed_k", "claimed_basis", "claimed_alike"]


def _in_todays_unit(approved: pl.DataFrame) -> pl.DataFrame:
    """One that cannot be converted lapses."""
    factors = [
        (conversion(then, now) or [None])[0] if now and then not in (None, POINTS_OF_AREA) else 1.0
        for then, now in approved.select("unit", "unit_now").rows()
    ]
    expanded = (c("expanded") * pl.Series(factors, dtype=pl.Float64)).round_sig_figs(13)
    return approved.with_columns(expanded).drop_nulls("expanded")


def with_claims(scopes: pl.DataFrame, approvals: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The scopes with their `claims` over time, and the one in force.

    An approval holds on its own basis. Hardness and rated areas are stated in their unit, whatever their basis.
    """
    keys = pl.Series([method_key(name) for name in approvals["method"]], dtype=KEY)
    approved = approvals.with_row_index("order").with_columns(method_id=keys).filter(c("valid_from") <= as_of)
    now = scopes.select("scope_id", "method_id", "in_its_unit", c("basis", "range", "unit", "k").name.suffix("_now"))
    approved = now.join(approved, on="method_id").filter(
        (c("basis") == c("basis_now")) | (c("in_its_unit") & (c("basis") == "absolute")),
        c("range").is_null() | (c("range") == c("range_now")),
    )
    approved = _in_todays_unit(approved.sort("valid_from", "order")).with_columns(k=pl.coalesce("k", "k_now"))
    stated = scopes.select("scope_id", "basis", "k", k_now="k", valid_from=date(1, 1, 1), expanded="claimed_expanded")
    claims = pl.concat([stated, approved.select(stated.columns)]).select(
        "scope_id",
        "valid_from",
        claimed_expanded="expanded",
        claimed_k=pl.when(c("expanded").is_not_null()).then("k"),
        claimed_basis=pl.when(c("expanded").is_not_null()).then("basis"),
        claimed_alike=c("expanded") * (c("k_now") / c("k")),
    )
    claims = claims.group_by("scope_id").agg(c(CLAIM).last(), claims=pl.struct("valid_from", *CLAIM))
    return scopes.drop("claimed_expanded").join(claims, on="scope_id", maintain_order="left")


def on_the_stated_basis(level: str) -> pl.Expr:
    """`claimed_alike`, for a U that is stated in the unit at this `level` though its claim is in %."""
    in_percent, stated_in_percent = (c(name) != "absolute" for name in ("claimed_basis", "basis"))
    converted = pl.when(in_percent).then(c("claimed_alike") * c(level).abs() / 100)
    return pl.when(in_percent == stated_in_percent).then("claimed_alike").otherwise(converted).alias("claimed_alike")


def with_claim_of_the_day(items: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """Adds the `CLAIM` to items that have a `scope_id`, in the order of their `date`."""
    claims = scopes.select("scope_id", "claims").explode("claims").unnest("claims").rename({"valid_from": "date"})
    return items.join_asof(claims.sort("date", maintain_order=True), on="date", by="scope_id", check_sortedness=False)
