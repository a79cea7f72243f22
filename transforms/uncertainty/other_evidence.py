"""Rolling evidence beside the controls: duplicates, proficiency rounds, recoveries and a rating panel."""

import polars as pl

from ...lab.columns import KEY, NAME
from ...stats.precision import tabled_d2
from ..expressions import ratio
from ..series.catalogue import Catalogue
from ..series.runs import of_kind
from .scopes import in_scopes, of_scope
from .u_rw_and_bias import LEAST_DAYS
from .windows import day_totals, reach_back, window_sums

LEAST_ROUNDS = 6
LEAST_OBJECTS = 15
STRADDLES_ZERO = (pl.col("low") <= 0) & (pl.col("high") >= 0)  # such a set has no relative difference


# A row is one set of duplicates, round, recovery or rated object, in one scope. Its `source` says which.
EVIDENCE = pl.Schema(
    {"source": pl.String(), "scope_id": KEY, "day": pl.Date(), "n": pl.Int64(), "duplicates_by": pl.String()}
    | {"label": NAME, "file": NAME, "row": pl.Int32()}
    | dict.fromkeys(["squares", "by_range", "bias", "u", "variance", "value"], pl.Float64())
)


def _placed(items: pl.DataFrame, catalogue: Catalogue, scopes: pl.DataFrame, level: pl.Expr) -> pl.DataFrame:
    items = in_scopes(catalogue.of_series(items, "instrument"), scopes, level)
    return of_scope(items.with_columns(day=pl.col("date").dt.date()), scopes, "relative", "duplicates_by", "recovery_u")


def _in_basis(of: str) -> pl.Expr:
    return pl.when(~pl.col("relative")).then(1.0).when(pl.col(of) != 0).then(100 / pl.col(of).abs())


def gather_other_evidence(
    runs: pl.DataFrame, recoveries: pl.DataFrame, objects: pl.DataFrame, catalogue: Catalogue, scopes: pl.DataFrame
) -> pl.DataFrame:
    value, reference, n = pl.col("value"), pl.col("reference"), pl.col("n")
    sets = _placed(of_kind(runs, catalogue, "duplicate").filter(n > 1), catalogue, scopes, value)
    d2 = n.replace_strict({size: tabled_d2(size) for size in (2, *sets["n"].unique())}, return_dtype=pl.Float64)
    sets = sets.with_columns(
        squares=pl.col("within") * _in_basis("value") ** 2,
        by_range=(pl.col("high") - pl.col("low")) * _in_basis("value") / d2,
    )
    rounds = _placed(of_kind(runs, catalogue, "pt").drop_nulls("reference"), catalogue, scopes, reference)
    rounds = rounds.with_columns(
        bias=(value - reference) * _in_basis("reference"), u=pl.col("u_ref") * _in_basis("reference")
    )
    spikes = _placed(
        catalogue.of_series(recoveries, "method_id"),
        catalogue,
        scopes,
        pl.lit(None, pl.Float64),
    )
    spikes = spikes.with_columns(
        bias=pl.when("relative").then(value - 100),
        u=pl.coalesce(100 * pl.col("reference_u") / reference.replace(0, None).abs().fill_null(100), "recovery_u"),
    )
    sources = {
        "duplicates": sets.filter(~(pl.col("relative") & STRADDLES_ZERO)),
        "rounds": rounds.drop_nulls("bias"),
        "recoveries": spikes.drop_nulls("bias"),
        "panel": _placed(objects.drop_nulls("variance"), catalogue, scopes, value),
    }
    return pl.concat(
        items.with_columns(source=pl.lit(name)).match_to_schema(
            EVIDENCE, missing_columns="insert", extra_columns="ignore"
        )
        for name, items in sources.items()
    )


def _rolled(
    evidence: pl.DataFrame, days: pl.DataFrame, least: int, name: str, sums: dict[str, pl.Expr], **figures: pl.Expr
) -> pl.DataFrame:
    """The `figures` of each day's `sums`, with the items' count and first day; all named after their source."""
    items = evidence.filter(source=name).with_columns(group=pl.col("scope_id").rank("dense"))
    if items.is_empty():
        nothing = {figure: pl.Float64 for figure in figures} | {"count": pl.Int64, "first": pl.Date, "newest": pl.Date}
        return days.select(
            pl.repeat(None, days.height, dtype=dtype).alias(f"{name}_{key}") for key, dtype in nothing.items()
        )
    reach = reach_back(days, items, least)
    first = reach["first"]
    totals = day_totals(
        window_sums(items, days, first, **sums), days.height, **{key: pl.col(key) for key in ("count", *sums)}
    )
    found = pl.col("count") > 0
    totals = totals.select(
        **figures,
        count=pl.when(found).then(pl.col("count").cast(pl.Int64)),
        first=pl.when(found).then(first),
        newest=pl.when(found).then(reach["newest"]),
    )
    return totals.select(pl.all().name.prefix(f"{name}_"))


def other_evidence(evidence: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """Each day's figures, in the order of `days`."""
    c = pl.col
    sets = {
        "squares": c("squares"),
        "dof": c("n") - 1,
        "by_range": c("by_range"),
        "ranged": c("duplicates_by") == "range",
    }
    s_r = pl.when(c("ranged") > 0).then(ratio("by_range", "count")).otherwise(ratio("squares", "dof").sqrt())
    biases = {"squares": c("bias") ** 2, "u": c("u")}
    bias_figures = {"rms": ratio("squares", "count").sqrt(), "u_ref": ratio("u", "count")}
    panel = {"variance": c("variance"), "value": c("value")}
    frames = [
        _rolled(evidence, days, LEAST_DAYS, "duplicates", sets, s_r=s_r, dof=c("dof")),
        _rolled(evidence, days, LEAST_ROUNDS, "rounds", biases, **bias_figures),
        _rolled(evidence, days, LEAST_ROUNDS, "recoveries", biases, **bias_figures),
        _rolled(
            evidence,
            days,
            LEAST_OBJECTS,
            "panel",
            panel,
            s=ratio("variance", "count").sqrt(),
            mean=ratio("value", "count"),
        ),
    ]
    return pl.DataFrame([column for frame in frames for column in frame])
