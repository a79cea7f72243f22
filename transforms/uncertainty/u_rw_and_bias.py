"""u(Rw) and bias from control materials, on every day: the rolling form of `stats.anova` and `stats.nordtest`."""

from dataclasses import dataclass

import polars as pl

from ..expressions import looked_up, ratio, without_dust
from ..series.catalogue import Catalogue
from .levels import fit_levels, level_range
from .scopes import in_scopes, of_scope
from .windows import day_totals, distinct_days, reach_back, window_sums

c = pl.col
LEAST_DAYS = 8
_OF_A_RUN = ["series_id", "label", "file", "row", "n", "value", "within", "low", "high", "reference", "u_ref"]


@dataclass(frozen=True)
class Controls:
    runs: pl.DataFrame  # with `scope_id`, `group` and `day`
    groups: pl.DataFrame  # a material and lot within a scope
    blanks: pl.Series  # the series that are left out as blanks


def control_groups(runs: pl.DataFrame, blanks: pl.Series, catalogue: Catalogue, scopes: pl.DataFrame) -> Controls:
    levels = runs.group_by("series_id").agg(
        level=c("reference").first().fill_null(c("value").median()), origin=c("value").head(9).median()
    )
    series = catalogue.series.select(
        "series_id", "method_id", "material", "lot", "instrument", "exposure", "reproducibility_limit"
    )
    series = in_scopes(series.join(levels, on="series_id", maintain_order="left"), scopes, c("level"), strict=True)
    series = of_scope(series, scopes, "relative", "by_level")
    left_out = c("series_id").is_in(blanks.implode()) & c("relative") & ~c("by_level")
    key = ["scope_id", "material", "lot"]
    groups = (
        series.filter(~left_out)
        .group_by(key)
        .agg(c("origin", "exposure", "reproducibility_limit").first(), "series_id")
    )
    groups = groups.sort(key).with_row_index("group")
    placed = groups.explode("series_id").select("series_id", "scope_id", "group", "origin")
    runs = looked_up(runs.select(*_OF_A_RUN, day=c("date").dt.date()), placed, "series_id").drop_nulls("group")
    groups = of_scope(groups, scopes, "relative", "by_level", "replicates", plain=c("precision") != "between_runs")
    return Controls(runs, groups, series.filter(left_out)["series_id"])


def _of_group(frame: pl.DataFrame, controls: Controls, *columns: str) -> pl.DataFrame:
    return looked_up(frame.cast({"group": pl.UInt32}), controls.groups.select("group", *columns), "group")


def _sums(controls: Controls, days: pl.DataFrame, first: pl.Series) -> pl.DataFrame:
    """Each material's sums over each day's window. Its `count` is of runs, and `n` of results."""
    n, reference = c("n"), c("reference")
    deviation = c("value") - c("origin")  # from a value near the mean, so that squares keep their digits
    in_basis = (
        pl.when(~c("relative") & reference.is_not_null()).then(1.0).when(reference != 0).then(100 / reference.abs())
    )
    bias = (c("value") - reference) * in_basis
    referred = in_basis.is_not_null()
    sums = window_sums(
        _of_group(controls.runs, controls, "relative"),
        days,
        first,
        n=n,
        n_squares=n * n,
        run_sum=deviation,
        run_squares=deviation**2,
        result_sum=n * deviation,
        result_squares=n * deviation**2,
        within=c("within"),
        not_above_zero=c("low") <= 0,
        not_below_zero=c("high") >= 0,
        referred=referred,
        results_referred=n * referred,
        bias_sum=bias,
        bias_squares=n * bias**2 + c("within") * in_basis**2,
        u_ref_sum=c("u_ref") * in_basis,
        reference_sum=pl.when(referred).then(reference),
    )
    return _of_group(
        sums, controls, "origin", "relative", "by_level", "replicates", "plain", "exposure", "reproducibility_limit"
    )


def _squares_about_mean(total: pl.Expr, squares: pl.Expr, count: pl.Expr) -> pl.Expr:
    """What is left of them by rounding alone is zero."""
    about_mean = squares - total**2 / count
    return pl.when(about_mean > 1e-14 * squares).then(about_mean).otherwise(0.0)


def _materials(sums: pl.DataFrame) -> pl.DataFrame:
    """Each material's figures on each day, in its scope's basis (one-way ANOVA, ISO 5725-3)."""
    results, runs, mean = c("n"), c("count"), c("mean")
    square_between = c("between") / (runs - 1)
    square_within = pl.when(results > runs).then(c("within") / (results - runs)).otherwise(0.0)
    results_a_run = (results - c("n_squares") / results) / (runs - 1)
    by_anova = (square_between - square_within).clip(0) / results_a_run + square_within / c("replicates")
    of_all_results = (c("between") + c("within")) / (results - 1)
    spans_zero = (c("not_above_zero") > 0) & (c("not_below_zero") > 0)
    in_basis = pl.when(~c("relative")).then(1.0).when(~c("near_zero")).then(100 / mean.abs())
    sd_of_runs = (_squares_about_mean(c("run_sum"), c("run_squares"), runs) / (runs - 1)).sqrt()
    to_mean_of_runs = pl.when("relative").then((mean / (c("origin") + c("run_sum") / runs)).abs()).otherwise(1.0)
    return (
        sums.lazy()
        .with_columns(
            mean=c("origin") + c("result_sum") / results,
            between=_squares_about_mean(c("result_sum"), c("result_squares"), results),
            dof=pl.when("plain").then(results).otherwise(runs) - 1,
        )
        .with_columns(variance=pl.when(c("dof") > 0).then(pl.when("plain").then(of_all_results).otherwise(by_anova)))
        .with_columns(
            near_zero=c("relative") & ((mean == 0) | (spans_zero & (mean**2 < 9 * c("variance").fill_null(0))))
        )
        .with_columns(
            u_rw=c("variance").sqrt() * in_basis,
            s_means=pl.when(runs > 1).then(sd_of_runs * in_basis * to_mean_of_runs),
            bias=without_dust(ratio("bias_sum", "referred"), pl.when("relative").then(100).otherwise(mean)),
            u_ref=ratio("u_ref_sum", "referred"),
            reference=ratio("reference_sum", "referred"),
        )
        .collect(engine="in-memory")
    )


def _per_exposure(materials: pl.DataFrame, days: int) -> pl.Series:
    """The relative sd of value/exposure over all of a day's materials together."""
    n = c("n")
    rate = c("mean") / c("exposure")
    squares = n * rate**2 + (c("between") + c("within")) / c("exposure") ** 2
    totals = day_totals(materials, days, n=n, total=n * rate, squares=squares, unknown=c("exposure").is_null())
    sd = (_squares_about_mean(c("total"), c("squares"), n) / (n - 1)).sqrt()
    known = (n > 1) & (c("unknown") == 0) & (c("total") != 0)
    return totals.select(pl.when(known).then(100 * sd * n / c("total").abs())).to_series()


def _pooled(materials: pl.DataFrame, days: int) -> pl.DataFrame:
    """Each day's sums over its materials."""
    varied, referred = c("u_rw").is_not_null(), c("bias").is_not_null()
    level = pl.coalesce("reference", "mean").abs()
    stated = c("reproducibility_limit")
    limit = pl.when(~c("relative")).then(stated).when(level > 0).then(100 * stated / level)
    return day_totals(
        materials,
        days,
        n=c("n"),
        runs=c("count"),
        dof=c("dof") * varied,
        squares=c("dof") * c("u_rw") ** 2,
        near_zero=c("near_zero"),
        run_dof=(c("count") - 1) * varied,
        varied=varied,
        materials=referred,
        referred=c("referred"),
        results_referred=c("results_referred"),
        squared_biases=c("bias") ** 2,
        bias_squares=c("bias_squares"),
        u_ref=c("u_ref"),
        squared_errors=c("s_means") ** 2 / c("referred").clip(1) * referred,
        single_runs=referred & c("s_means").is_null(),
        limit=limit,
        limits=limit.is_not_null(),
    )


def control_evidence(controls: Controls, days: pl.DataFrame, scopes: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`days` with their figures; and each material's, on the last day of its scope."""
    reach = reach_back(days, distinct_days(controls.runs), LEAST_DAYS)
    materials = _materials(_sums(controls, days, reach["first"]))
    totals = _pooled(materials, days.height).with_columns(days).with_columns(reach.rename({"count": "control_days"}))
    totals = of_scope(
        totals, scopes, exposed=c("precision") == "per_exposure", by_result=c("bias") == "rms", by_level=c("by_level")
    )
    u_rw = ratio("squares", "dof").sqrt()
    if totals["exposed"].any():
        u_rw = pl.when("exposed").then(_per_exposure(materials, days.height)).otherwise(u_rw)
    totals = totals.with_columns(level_range(materials, days.height))
    totals = totals.with_columns(fit_levels(materials.filter("by_level"), days.height))
    at_the_top = 100 * ((c("s0") / c("highest_level")) ** 2 + c("s1") ** 2).sqrt()
    u_rw = pl.when("by_level").then(at_the_top).otherwise(u_rw)
    mean_square = (
        pl.when("by_result")
        .then(ratio("bias_squares", "results_referred"))
        .otherwise(ratio("squared_biases", "materials"))
    )
    alone = (c("materials") == 1) & ~c("by_result")
    # One run has no sd of its own, and its bias is as uncertain as any one result.
    squared_errors = c("squared_errors") + c("single_runs") * u_rw.fill_null(0) ** 2
    evidence = totals.select(
        *days.columns,
        c("n", "runs", "materials").cast(pl.Int64),
        "control_days",
        c("s0", "s1", "lowest_level", "highest_level"),
        first=pl.when(c("runs") > 0).then("first"),
        newest=pl.when(c("runs") > 0).then("newest"),
        near_zero=(c("near_zero") > 0) & ~c("by_level"),
        u_controls=u_rw,
        # Materials measured together share their run effects, so a day counts once.
        dof=pl.min_horizontal("run_dof", pl.max_horizontal(c("control_days") - 1, ratio("run_dof", "varied"))),
        materials_count=c("referred").cast(pl.Int64),
        materials_rms=mean_square.sqrt(),
        materials_u_ref=ratio("u_ref", "materials"),
        materials_error=pl.when(c("materials") > 0).then(squared_errors / c("materials")).sqrt(),
        materials_scatter=pl.when(alone).then("squared_errors").otherwise(0.0),
        reproducibility_limit=ratio("limit", "limits"),
    )
    latest = _of_group(materials.filter(days["last"].gather(materials["at"])), controls, "scope_id", "material", "lot")
    latest = latest.select(
        "scope_id", "material", "lot", c("n").cast(pl.Int64), "mean", "exposure", "u_rw", "dof",
        "reference", "bias", "s_means", "u_ref",
        runs="count",
        sd=c("variance").sqrt(),
        s_r=pl.when(c("n") > c("count")).then((c("within") / (c("n") - c("count"))).sqrt()),
    )  # fmt: skip
    return evidence, latest.sort("material", "lot")
