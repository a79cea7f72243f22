"""Controls reported only as a bound. They enter no statistic, but a bound beyond a limit has still failed."""

import polars as pl

from ...lab.kinds import CHARTED
from ..series.catalogue import Catalogue
from ..series.points import sd_of_mean
from ..series.runs import of_kind
from .limits import Limits, with_limits

c = pl.col


def censored_failures(every: pl.DataFrame, catalogue: Catalogue, limits: Limits) -> pl.DataFrame:
    """One row for each run with such a control, with the `limit` that it is beyond."""
    rows = with_limits(of_kind(every.filter(c("censored") & ~c("excluded")), catalogue, *CHARTED), every, limits)
    rows = catalogue.of_series(rows, "method_id", "method", "name", "accept_low", "accept_high")
    reach = pl.when(c("sd") > 0).then(3 * sd_of_mean(1))
    lowest = pl.max_horizontal("accept_low", c("centre") - reach)
    highest = pl.min_horizontal("accept_high", c("centre") + reach)
    above = c("qualifier") == ">"
    # "Not detected", with no limit given, is taken as zero.
    limit = (
        pl.when(above & (c("value") >= highest))
        .then(highest)
        .when(
            ~above
            & ~catalogue.in_series(c("kind") == "blank")
            & (c("value").fill_null(0) <= lowest)
            & (c("value").is_not_null() | (lowest > 0))
        )
        .then(lowest)
    )
    failed = rows.with_columns(limit=limit).drop_nulls("limit").unique("set_id", keep="first", maintain_order=True)
    return failed.select(
        "series_id",
        "method_id",
        "method",
        "name",
        "set_id",
        "run_id",
        "date",
        "value",
        "limit",
        "file",
        "row",
        above=above,
    )


def clean_blanks(every: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Blanks in which nothing was found, down to a bound that is within their limit."""
    blanks = of_kind(every, catalogue, "blank").filter(c("censored"), ~c("excluded"), c("qualifier") != ">")
    blanks = catalogue.of_series(blanks, "method_id", "accept_high")
    return blanks.filter((c("value") <= c("accept_high")).fill_null(True))
