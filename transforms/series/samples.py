"""Samples: the one result that stands for each."""

import polars as pl

from .catalogue import Catalogue
from .runs import of_kind

c = pl.col


def sample_means(rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """A sample's value is the mean of its measured results. With none, it is its tightest bound, by `qualifier`.

    `above` and `below` are the tightest bounds that its censored results give.
    """
    rows = of_kind(rows, catalogue, "sample").filter(~c("excluded"))
    measured = c("value").filter(~c("censored"))
    over = c("qualifier").eq_missing(">")
    samples = rows.group_by("set_id", maintain_order=True).agg(
        c("series_id", "date").first(),
        sample=c("label").first().cast(pl.String),
        by=c("operator").first().cast(pl.String),
        result_id=c("result_id").min(),
        n=pl.len().cast(pl.Int64),
        values=measured.len(),
        value=measured.mean(),
        low=measured.min(),
        high=measured.max(),
        above=c("value").filter(over).max(),
        below=c("value").filter(c("censored") & ~over).min(),
        any_over=over.any(),
        all_over=over.all(),
        declared=c("declared").all(),
    )
    bound = pl.when("all_over").then("above").when(~c("any_over")).then("below")
    side = pl.when("all_over").then(pl.lit(">")).otherwise(pl.lit("<"))
    samples = samples.with_columns(value=pl.coalesce("value", bound), qualifier=pl.when(c("values") == 0).then(side))
    unnamed = pl.concat_str(
        c("date").dt.to_string("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00"),
        "by",
        separator=" ",
        ignore_nulls=True,
    )
    samples = samples.with_columns(sample=pl.coalesce("sample", unnamed), day=c("date").dt.date()).drop(
        "by", "any_over", "all_over"
    )
    return catalogue.of_series(samples, "method_id", "method", "material", "lot", "instrument", "unit")
