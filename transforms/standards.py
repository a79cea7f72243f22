"""The checks that are always on: a test standard's own limits, and the range chart of replicates."""

from collections.abc import Iterator

import polars as pl

from ..stats.accuracy import verification_limit
from ..stats.precision import critical_range, range_constants
from .catalogue import Catalogue
from .wording import shown

EPSILON = 2.0**-50


def with_ranges(points: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The range of each run of replicates, and the limits of its chart."""
    sizes = [n for n in points["n"].unique() if n > 1]
    d2, d3 = (
        pl.col("n").replace_strict({n: range_constants(n)[i] for n in sizes}, default=None, return_dtype=pl.Float64)
        for i in (0, 1)
    )
    width, value = pl.col("high") - pl.col("low"), pl.col("value")
    relative = catalogue.series["relative_range"].gather(points["series_id"])
    s_r = pl.when(pl.col("s_r") > 0).then("s_r")
    return points.with_columns(
        range=pl.when(pl.col("n") > 1).then(
            pl.when(~relative).then(width).when(value != 0).then(100 * width / value.abs())
        ),
        range_warning=(d2 + 2 * d3) * s_r if sizes else pl.lit(None, pl.Float64),
        range_action=(d2 + 3 * d3) * s_r if sizes else pl.lit(None, pl.Float64),
    )


def always_on(points: pl.DataFrame, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    stated = ["accept_low", "accept_high", "repeatability_limit", "reproducibility_limit", "max_error", "max_range"]
    applies = catalogue.series.select(pl.any_horizontal(pl.col(stated).is_not_null())).to_series()
    points = catalogue.of_series(
        points.filter(applies.gather(points["series_id"]) | pl.col("range_action").is_not_null()), *stated
    )
    key = ["n", "repeatability_limit", "reproducibility_limit"]
    limits = [
        (
            n,
            r,
            R,
            verification_limit(R, min(r or 0, R), n) if R else None,
            critical_range(r, n) if r and n > 1 else None,
        )
        for n, r, R in points.select(key).unique().rows()
    ]
    schema = {"n": pl.Int64} | dict.fromkeys([*key[1:], "verify", "critical"], pl.Float64)
    points = points.join(pl.DataFrame(limits, schema=schema, orient="row"), on=key, nulls_equal=True)
    low, high, width, off = (
        pl.col("low"),
        pl.col("high"),
        pl.col("high") - pl.col("low"),
        (pl.col("value") - pl.col("reference")).abs(),
    )

    def over(figure: pl.Expr, limit: str) -> pl.Expr:
        return figure > pl.col(limit) + EPSILON * (low.abs() + high.abs() + pl.col(limit))

    outside = pl.when(low < pl.col("accept_low")).then(low).when(high > pl.col("accept_high")).then(high)
    action = pl.col("range") > pl.col("range_action")
    checks = [
        (
            "accept",
            "action",
            outside.is_not_null(),
            "the result {} is outside the test standard's limits, {} to {}",
            [outside, "accept_low", "accept_high"],
        ),
        (
            "verify",
            "action",
            over(off, "verify"),
            "the mean {} is further from the reference {} than the {} that R allows",
            ["value", "reference", "verify"],
        ),
        (
            "repeatability",
            "action",
            over(width, "critical"),
            "the results {} and {} differ by more than the {} that r allows",
            [low, high, "critical"],
        ),
        (
            "range",
            "action",
            action,
            "the range of the replicates, {}, is above its action limit {}",
            ["range", "range_action"],
        ),
        (
            "range",
            "warning",
            ~action & (pl.col("range") > pl.col("range_warning")),
            "the range of the replicates, {}, is above its warning limit {}",
            ["range", "range_warning"],
        ),
        (
            "hardness_error",
            "action",
            over(off, "max_error"),
            "the mean {} is further from the block's {} than the permissible {}",
            ["value", "reference", "max_error"],
        ),
        (
            "hardness_range",
            "action",
            over(width, "max_range"),
            "the indentations span {}, more than the permissible {}",
            [width, "max_range"],
        ),
    ]
    for name, usual, broken, words, figures in checks:
        hits = points.filter(broken)
        stated = [method.severity.get(name, usual) if usual == "action" else usual for method in catalogue.rules]
        message = pl.format(words, *map(shown, figures))
        yield hits.with_columns(
            rule=pl.lit(name),
            severity=pl.Series(stated, dtype=pl.String).gather(hits["method_id"]),
            since="date",
            message=message,
        )
