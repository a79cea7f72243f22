"""Scores for proficiency rounds: the frame form of `stats.proficiency_scores`, applied row by row as rounds are few."""

import polars as pl

from ...lab.tables import declared
from ...stats import proficiency_scores
from ..expressions import without_dust
from ..series.arranged import Arranged
from ..series.means import set_means
from ..series.runs import of_kind
from ..uncertainty.on_the_day import uncertainty_on_the_day
from .tables import Proficiency

c = pl.col
_SCORES = dict.fromkeys(["z", "zeta", "en"], pl.Float64)


def _rounds(arranged: Arranged) -> pl.DataFrame:
    """An exclusion takes a round out of U. It stays the round that the laboratory had."""
    known = arranged.catalogue
    counted = of_kind(arranged.means, known, "pt").with_columns(excluded=False)
    left_out = of_kind(arranged.rows, known, "pt").filter(c("excluded"), ~c("censored"))
    if (left_out := left_out.join(counted, on="set_id", how="anti", maintain_order="left")).height:
        counted = pl.concat([counted, set_means(left_out, known).with_columns(excluded=True)])
    return known.of_series(counted, "method", "instrument", "material")


def proficiency_table(arranged: Arranged, scopes: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """The laboratory's u is the one it claims, else that of the days before: a poor round must not excuse itself."""
    if (rounds := _rounds(arranged)).is_empty():
        return declared(Proficiency).empty()
    rounds = uncertainty_on_the_day(rounds, scopes, days, same_day=False)
    scores = [
        vars(proficiency_scores(value, assigned, sigma=sigma, u=u, u_assigned=u_assigned or 0, k=k or 2))
        if assigned is not None
        else {}
        for value, assigned, sigma, u, u_assigned, k in rounds.select(
            "value", "reference", "reference_sd", "u", "u_ref", "k"
        ).rows()
    ]
    rounds = rounds.hstack(pl.DataFrame([dict.fromkeys(_SCORES) | row for row in scores], schema=_SCORES))
    z, en = pl.col("z").abs().round(9), pl.col("en").abs().round(9)
    verdict = (
        pl.when(z >= 3).then(pl.lit("unsatisfactory"))
        .when((z > 2) | (en > 1) | (pl.col("zeta").abs().round(9) > 2)).then(pl.lit("questionable"))
        .when(z.is_not_null() | en.is_not_null()).then(pl.lit("satisfactory"))
        .otherwise(pl.lit("not scored"))
    )  # fmt: skip
    bias = without_dust(c("value") - c("reference"), c("reference"))
    return rounds.select(
        "method",
        "date",
        pl.col("label").cast(pl.String).alias("sample"),
        "material",
        "value",
        "reference",
        "reference_sd",
        "u_ref",
        "u",
        "z",
        "zeta",
        "en",
        verdict.alias("verdict"),
        "excluded",
        "result_id",
        "file",
        "row",
        bias=bias,
        relative_bias=pl.when(pl.col("reference") != 0).then(100 * bias / pl.col("reference").abs()),
    ).sort("method", "date", "sample")
