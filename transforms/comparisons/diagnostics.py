"""The tests of `stats.diagnostics` for all series at once, over each method's window."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

from ...stats import diagnostics
from ..expressions import varies, without_dust
from ..series.catalogue import Catalogue
from ..series.runs import natural_order

c = pl.col


def _critical(frame: pl.DataFrame, find: Callable[..., Any], *columns: str) -> pl.Series:
    with np.errstate(all="ignore"):
        return pl.Series(
            find(*(frame[name].cast(pl.Float64).to_numpy() for name in columns)), dtype=pl.Float64
        ).fill_nan(None)


def normal_scores(rows: pl.DataFrame) -> pl.DataFrame:
    """Each result with its `score`: where a normal distribution would put it.

    `rows` are in the order of their series.
    """
    ranked = rows.select(
        "series_id",
        c("value").sort().over("series_id"),
        share=(pl.int_range(pl.len()) + 0.5).truediv(pl.len()).over("series_id"),
    )
    return ranked.with_columns(score=pl.Series(ndtri(ranked["share"].to_numpy()))).drop("share")


def _cochran(groups: pl.DataFrame, test: str, about: pl.Expr) -> pl.DataFrame:
    """`groups` have `series_id`, `n` and `variance`."""
    found = (
        groups.filter(c("n") > 1)
        .group_by("series_id")
        .agg(
            n=pl.len(),
            replicates=c("n").mean(),
            statistic=c("variance").max() / c("variance").sum(),
            about=about.max_by("variance"),
            total=c("variance").sum(),
        )
        .filter((c("n") > 1) & (c("total") > 0))
    )
    return found.with_columns(
        test=pl.lit(test), critical=_critical(found, diagnostics.cochran_critical, "n", "replicates")
    )


def position_table(rows: pl.DataFrame) -> pl.DataFrame:
    placed = (
        rows.drop_nulls("position")
        .group_by("series_id", "position")
        .agg(n=pl.len(), mean=c("value").mean(), sd=c("value").std())
    )
    return placed.sort("series_id", natural_order(placed["position"])).with_columns(c("position").cast(pl.String))


def diagnose(rows: pl.DataFrame, runs: pl.DataFrame, positions: pl.DataFrame) -> pl.DataFrame:
    """A row for each series and test that it has the data for, at 5 %. Tests of a mean count runs."""
    value = c("value")
    day = c("date").dt.date().cast(pl.String)
    series = (
        normal_scores(rows)
        .group_by("series_id")
        .agg(
            n=pl.len(),
            mean=value.mean(),
            sd=value.std(),
            low=value.first(),
            high=value.last(),
            correlation=pl.corr("value", "score"),
        )
        .filter(varies(c("sd"), c("mean")))
    )
    farthest = pl.when(c("high") - c("mean") >= c("mean") - c("low")).then("high").otherwise("low")
    grubbs = series.filter(c("n") >= 3).with_columns(
        test=pl.lit("grubbs"), statistic=(farthest - c("mean")).abs() / c("sd"), about=farthest.cast(pl.String)
    )
    normal = series.filter(c("n") >= 5).with_columns(test=pl.lit("normal_plot"), statistic="correlation")
    off = value - c("reference")
    bias = (
        runs.drop_nulls("reference")
        .group_by("series_id")
        .agg(n=pl.len(), mean=without_dust(off.mean(), value.mean()), sd=off.std(), level=value.mean())
    )
    bias = bias.filter(varies(c("sd"), c("level"))).with_columns(
        test=pl.lit("bias"),
        statistic=c("mean").abs() * c("n").sqrt() / c("sd"),
        dof=c("n") - 1,
        about=c("mean").round_sig_figs(3).cast(pl.String),
    )
    tests = [
        grubbs.with_columns(critical=_critical(grubbs, diagnostics.grubbs_critical, "n")),
        bias.with_columns(critical=_critical(bias, diagnostics.t_critical, "dof")),
        normal.with_columns(
            critical=_critical(normal, diagnostics.normal_plot_critical, "n"), about=pl.lit(None, pl.String)
        ),
        _cochran(runs.filter(c("n") > 1).with_columns(variance=c("within") / (c("n") - 1)), "cochran_runs", day),
        _cochran(positions.with_columns(variance=c("sd") ** 2), "cochran_positions", c("position")),
    ]
    table = pl.concat(test.select("series_id", "test", "n", "statistic", "critical", "about") for test in tests)
    significant = (
        pl.when(c("test") == "normal_plot")
        .then(c("statistic") < c("critical"))
        .otherwise(c("statistic") > c("critical"))
    )
    return table.with_columns(significant=significant).sort("series_id", maintain_order=True)


def mandel_table(rows: pl.DataFrame) -> pl.DataFrame:
    """Mandel's h and k of each operator on each series, with their 5 % limits."""
    cells = (
        rows.drop_nulls("operator")
        .group_by("series_id", "operator")
        .agg(n=pl.len(), mean=c("value").mean(), variance=c("value").var())
    )
    cells = cells.filter(c("n") > 1).with_columns(
        operators=pl.len().over("series_id"), replicates=c("n").mean().over("series_id"), alpha=0.05
    )
    between, pooled = c("mean").std().over("series_id"), c("variance").mean().over("series_id")
    cells = cells.filter(c("operators") > 1).with_columns(
        c("operator").cast(pl.String),
        h=pl.when(varies(between, c("mean"))).then((c("mean") - c("mean").mean().over("series_id")) / between),
        k=pl.when(pooled > 0).then((c("variance") / pooled).sqrt()),
    )
    return cells.select(
        "series_id", "operator", "n", "mean", "h", "k",
        h_critical=_critical(cells, diagnostics.h_critical, "operators", "alpha"),
        k_critical=_critical(cells, diagnostics.k_critical, "operators", "replicates", "alpha"),
    ).sort("series_id", "operator")  # fmt: skip


def exposure_table(rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The slope of loss against exposure, through the origin: each operator's, and (operator null) the references'."""
    exposed = catalogue.series.filter(c("exposure").is_not_null() & (c("kind") == "control"))
    exposed = exposed.filter(c("exposure").n_unique().over("method") > 1).select(
        "series_id", "method", "exposure", stated="reference"
    )
    rows = rows.select("series_id", "value", c("operator").cast(pl.String).fill_null("not named")).join(
        exposed, on="series_id"
    )
    references = (
        exposed.select("method", "exposure", value="stated", operator=pl.lit(None, pl.String))
        .drop_nulls("value")
        .unique()
    )
    slopes = (
        pl.concat([rows.select(references.columns), references])
        .sort("exposure", "value")
        .group_by("method", "operator")
        .agg(
            n=pl.len(),
            slope=(c("value") * c("exposure")).sum() / (c("exposure") ** 2).sum(),
            exposures="exposure",
            values="value",
        )
    )
    standard = c("slope").filter(c("operator").is_null()).first().over("method")
    return slopes.with_columns(of_reference=pl.when(standard != 0).then(100 * c("slope") / standard)).sort(
        "method", "operator"
    )
