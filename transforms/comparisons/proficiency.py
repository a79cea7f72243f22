"""Scores for proficiency rounds: the frame form of `stats.proficiency_scores`, applied row by row as rounds are few."""

import polars as pl

from ...lab.tables import declared
from ...stats import proficiency_scores
from ..series.catalogue import Catalogue
from ..series.runs import of_kind
from ..uncertainty.on_the_day import uncertainty_on_the_day
from .tables import Proficiency

_SCORES = dict.fromkeys(["z", "zeta", "en"], pl.Float64)


def proficiency_table(
    runs: pl.DataFrame, catalogue: Catalogue, scopes: pl.DataFrame, days: pl.DataFrame
) -> pl.DataFrame:
    """The laboratory's u is the one it claims, else that of the days before: a poor round must not excuse itself."""
    rounds = catalogue.of_series(of_kind(runs, catalogue, "pt"), "method", "instrument", "material")
    if rounds.is_empty():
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
    bias = pl.col("value") - pl.col("reference")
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
        "result_id",
        "file",
        "row",
        bias=bias,
        relative_bias=pl.when(pl.col("reference") != 0).then(100 * bias / pl.col("reference").abs()),
    ).sort("method", "date", "sample")
