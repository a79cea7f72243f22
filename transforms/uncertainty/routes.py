"""One table of uncertainties, whichever route each method takes: Nordtest, ratings, a budget or hardness checks."""

import polars as pl
from scipy.special import ndtr

from ...lab.columns import message
from ...lab.tables import declared
from ...stats import Budget
from ..series.catalogue import Catalogue
from .budgets import budget_rows
from .claims import CLAIM, on_the_stated_basis
from .hardness import is_hardness
from .nordtest import FIGURES
from .rolling import Rolled
from .scopes import in_order_of, of_scope
from .tables import Uncertainties


def by_route(
    rolled: Rolled, catalogue: Catalogue, scopes: pl.DataFrame, budgets: dict[str, Budget], hardness: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The uncertainty as of the run, and on each day. `budgets` are by method."""
    latest = rolled.latest.with_columns(
        budget_value=pl.lit(None, pl.Float64),
        budget_u=pl.lit(None, pl.Float64),
        budget_model=pl.lit(None, pl.String),
        coverage=pl.lit(None, pl.Float64),
    ).select(*declared(Uncertainties).schema)
    days = rolled.days
    if budgets:
        stated = budget_rows(budgets, scopes)
        latest = latest.update(stated, on="scope_id", include_nulls=True, maintain_order="left")
        stated = stated.with_columns(least_u="expanded")
        days = days.update(
            stated.select(name for name in stated.columns if name in days.columns),
            on="scope_id",
            include_nulls=True,
            maintain_order="left",
        )
    hard = is_hardness(catalogue) & ~pl.col("method").is_in(list(budgets))
    latest, days = _by_hardness(latest, days, scopes.filter(hard), hardness)
    if_normal = pl.Series(2 * ndtr(latest["k"].to_numpy()) - 1).fill_nan(None)
    return in_order_of(latest.with_columns(pl.col("coverage").fill_null(if_normal)), scopes), days


def _by_hardness(
    latest: pl.DataFrame, days: pl.DataFrame, hard_scopes: pl.DataFrame, hardness: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A hardness method has the U of the machine alone on each block. Each sample has its own, in `hardness`."""
    if hard_scopes.is_empty():
        return latest, days
    first_scopes = hard_scopes.unique("method_id", keep="first", maintain_order=True).select(
        "scope_id", "method_id", "method", "unit"
    )
    checks = (
        hardness.filter(kind="control")
        .join(first_scopes.drop("method"), on="method_id", maintain_order="left")
        .select(
            "scope_id",
            "method_id",
            "method",
            "unit",
            "instrument",
            "k",
            "expanded",
            "reason",
            "certified",
            n=pl.col("n").cum_sum().over("method_id", "block", "instrument"),
            runs=pl.col("n").cum_count().over("method_id", "block", "instrument").cast(pl.Int64),
            range="block",
            date=pl.col("date").dt.date(),
            u_c=pl.col("expanded") / pl.col("k"),
        )
    )
    unchecked = first_scopes.join(checks, on="method_id", how="anti").with_columns(
        n=pl.lit(0, pl.Int64), runs=pl.lit(0, pl.Int64), reason=message("u.no_check")
    )
    newest = checks.unique(["method_id", "range", "instrument"], keep="last", maintain_order=True).rename(
        {"date": "since"}
    )
    newest = newest.with_columns(until="since")
    fixed = {"basis": pl.lit("absolute"), "provisional": pl.lit(False)}
    own = pl.concat([newest, unchecked], how="diagonal").with_columns(**fixed, route=pl.lit("hardness"))
    own = own.join(hard_scopes.select("scope_id", *CLAIM, "window"), on="scope_id")
    own = own.with_columns(on_the_stated_basis("certified")).drop("certified")
    others = ~pl.col("scope_id").is_in(hard_scopes["scope_id"].implode())
    latest = pl.concat([latest.filter(others), own.sort("range", "instrument")], how="diagonal")
    daily = checks.unique(["method_id", "range", "instrument", "date"], keep="last", maintain_order=True).with_columns(
        **fixed
    )
    daily = daily.select(*(name for name in days.columns if name in daily.columns), block="range", machine="instrument")
    return latest, pl.concat([days.filter(others), daily.cast({"basis": days["basis"].dtype})], how="diagonal").sort(
        "scope_id", maintain_order=True
    )


def named_days(days: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """The daily figures with their scope's names, as people export them."""
    days = of_scope(days, scopes, "method_id", pl.col("method", "range", "instrument", "unit").cast(pl.Categorical))
    if "block" in days.columns:
        days = days.with_columns(
            range=pl.coalesce(pl.col("block").cast(pl.Categorical), "range"),
            instrument=pl.coalesce(pl.col("machine").cast(pl.Categorical), "instrument"),
        )
    return in_order_of(days, scopes).select(
        "method_id", "method", "range", "instrument", "date", "basis", "unit", *FIGURES
    )
