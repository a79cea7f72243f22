"""Samples: the mean of each, the uncertainty of its own day, and whether its method was in control."""

from datetime import datetime, timedelta

import polars as pl

from .catalogue import Catalogue
from .runs import of_kind
from .scopes import in_scopes, of_scope

RETIRED_AFTER = timedelta(days=90)
c = pl.col


def sample_means(rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """`rows` include censored ones. A sample with one is a bound on its mean, in the direction of `qualifier`."""
    rows = of_kind(rows, catalogue, "sample").filter(~c("excluded"))
    side = pl.when(c("qualifier") == ">").then(pl.lit(">")).when("censored").then(pl.lit("<"))
    samples = (
        rows.with_columns(side=side)
        .group_by("run_id", maintain_order=True)
        .agg(
            c("series_id", "date").first(),
            sample=c("label").first().cast(pl.String),
            by=c("operator").first().cast(pl.String),
            n=pl.len().cast(pl.Int64),
            value=pl.when(~c("value").has_nulls() & (c("side").drop_nulls().n_unique() < 2)).then(c("value").mean()),
            qualifier=c("side").drop_nulls().first(),
        )
    )
    unnamed = pl.concat_str(
        c("date").dt.to_string("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00"),
        "by",
        separator=" ",
        ignore_nulls=True,
    )
    samples = samples.with_columns(sample=pl.coalesce("sample", unnamed), day=c("date").dt.date()).drop("by")
    return catalogue.of_series(samples, "method_id", "method", "material", "lot", "instrument", "unit")


def uncertainty_on_the_day(
    items: pl.DataFrame, scopes: pl.DataFrame, days: pl.DataFrame, *, same_day: bool = True
) -> pl.DataFrame:
    """Adds the standard uncertainty `u` of each `value`, with `k`: the `claimed` one, else that of the item's day."""
    items = items.with_row_index("item")
    placed = in_scopes(items.select("item", "method_id", "instrument", "value", "date"), scopes, c("value"))
    placed = of_scope(placed, scopes, "claimed_expanded", "relative", "scale", "span", "k").with_columns(
        c("date").dt.date()
    )
    known = days.filter(c("scope_id").is_in(placed["scope_id"].unique().implode())).select(
        "scope_id", "date", "u_relative", "u_absolute", "u_bias", "provisional", day_k="k"
    )
    placed = placed.sort("date").join_asof(
        known.sort("date"), on="date", by="scope_id", allow_exact_matches=same_day, check_sortedness=False
    )
    whole = pl.when(c("scale") == "grades").then("span").otherwise(c("value").abs())
    claimed = c("claimed_expanded") / c("k") * pl.when("relative").then(whole / 100).otherwise(1)
    u = pl.coalesce(claimed, ((c("value") * c("u_relative") / 100) ** 2 + c("u_absolute") ** 2).sqrt())
    is_claimed = c("claimed_expanded").is_not_null()
    placed = placed.select(
        "item", "provisional", u=pl.when(u > 0).then(u), claimed=is_claimed, covers_bias=c("u_bias").is_not_null(),
        k=pl.when(is_claimed).then("k").otherwise(pl.coalesce("day_k", "k")),
    )  # fmt: skip
    # An item that names no instrument takes the largest of theirs.
    placed = placed.sort("u", descending=True, nulls_last=True).unique("item", keep="first")
    return items.join(placed, on="item", how="left", maintain_order="left").drop("item")


def mark_out_of_control(samples: pl.DataFrame, points: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """A failed control taints its method from the last control before it on that day until its material's next."""
    points = points.filter(c("method_id").is_in(samples["method_id"].unique().implode())).select(
        "series_id", "method_id", "date", "verdict"
    )
    chart = ["method_id", "kind", "material", "instrument"]
    points = catalogue.of_series(points, "kind", "material", "instrument", "due").sort("date", "verdict")
    retired = c("due").is_null() & (c("date").max().over("method_id") - c("date") > RETIRED_AFTER)
    spells = points.with_columns(
        start=pl.max_horizontal(
            c("date").dt.truncate("1d"),
            pl.min_horizontal("date", c("date").shift().over(chart).fill_null(datetime.min) + timedelta(seconds=1)),
        ),
        end=pl.coalesce(
            c("date").shift(-1).over(chart), pl.when(retired).then(c("date") + RETIRED_AFTER), pl.lit(datetime.max)
        ),
    ).filter(c("verdict") == "out_of_control")
    same = c("instrument").is_null() | c("machine").is_null() | (c("instrument") == c("machine"))
    # A sample with no time of day may have been measured at any hour of it.
    latest = (
        pl.when(c("date") == c("date").dt.truncate("1d"))
        .then(c("date") + timedelta(hours=23, minutes=59))
        .otherwise("date")
    )
    tainted = samples.lazy().join(
        spells.lazy().select("method_id", "start", "end", machine="instrument"), on="method_id"
    )
    tainted = (
        tainted.filter(same & (latest >= c("start")) & ((c("date") < c("end")) | (c("date") == c("start"))))
        .select("run_id")
        .collect()
    )
    return samples.with_columns(out_of_control=c("run_id").is_in(tainted["run_id"].implode()))
