"""Flagging the operators whose tests fail, and saying by how much they differ."""

import polars as pl

from ...lab.columns import message
from ..expressions import without_dust
from ..intake.expectations import at_least, failing_rows
from .operators import TESTS

c = pl.col
SUITE = {test: at_least(f"p_{test}", f"alpha_{test}") for test in TESTS}


def flag_operators(people: pl.DataFrame) -> pl.DataFrame:
    """Great Expectations holds each p to its threshold. Adds `flags`, and a `message` that gives their size."""
    tested = people.select(r"^(p|alpha)_.*$")
    checks = {test: (tested, expectation) for test, expectation in SUITE.items()}
    failing = failing_rows("operators", checks) if people["judged"].any() else {test: [] for test in TESTS}
    failed = {
        test: pl.int_range(pl.len()).is_in(pl.Series(places, dtype=pl.Int64).implode())
        for test, places in failing.items()
    }
    by_replicates = (c("p_replicates") <= c("p_runs")).fill_null(c("p_replicates").is_not_null())
    people = people.with_columns(
        *(
            pl.when(by_replicates).then(f"{name}_replicates").otherwise(f"{name}_runs").alias(f"{name}_spread")
            for name in ("p", "size", "low", "high")
        ),
        has_offset=failed["offset"],
        has_spread=failed["replicates"] | failed["runs"],
        spread_of=pl.when(by_replicates)
        .then(pl.lit("replicates"))
        .when(c("p_runs").is_not_null())
        .then(pl.lit("runs")),
    )
    in_percent = ~c("absolute") & c("percent_per_sd").is_not_null()
    scale = pl.when(in_percent).then("percent_per_sd").otherwise("per_sd")
    unit = pl.when(in_percent).then(pl.lit("%")).otherwise(c("unit").fill_null(""))
    people = people.with_columns(without_dust(c("size_offset"), pl.lit(1e3)).alias("size_offset")).with_columns(
        c("size_offset", "low_offset", "high_offset") * scale, offset_unit=unit
    )
    offset = message("operator.offset", size="size_offset", low="low_offset", high="high_offset", unit="offset_unit")
    spread = message("operator.spread", "spread_of", size="size_spread", low="low_spread", high="high_spread")
    ways = pl.concat_list(pl.when("has_offset").then(offset), pl.when("has_spread").then(spread)).list.drop_nulls()
    flags = pl.concat_list(
        pl.when("has_offset").then(pl.lit("offset")), pl.when("has_spread").then(pl.lit("spread"))
    ).list.drop_nulls()
    return people.select(
        "method",
        "operator",
        "n",
        "judged",
        flags.alias("flags"),
        "results",
        "first",
        "last",
        offset="size_offset",
        offset_low="low_offset",
        offset_high="high_offset",
        offset_unit="offset_unit",
        offset_p="p_offset",
        spread="size_spread",
        spread_low="low_spread",
        spread_high="high_spread",
        spread_of="spread_of",
        spread_p="p_spread",
        different_period=c("apart"),
        message=pl.when(c("has_offset") | c("has_spread")).then(message("operator.differs", "apart", ways=ways)),
    )
