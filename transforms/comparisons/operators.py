"""Testing each operator's offset and spread against the others'. Runs are counted, never single results."""

import numpy as np
import polars as pl
from scipy.special import stdtr, stdtrit

from ..expressions import looked_up, varies
from ..series.catalogue import Catalogue
from ..series.occasions import occasions
from ..series.runs import natural_order
from .periods import PERSON, with_periods, working_apart

c = pl.col
Samples = dict[str, pl.DataFrame]  # by test: the moments of each operator in each period
TESTS = ("offset", "replicates", "runs")  # the last two are both of spread
_ALPHA = 0.02


def _moments(frame: pl.DataFrame) -> pl.DataFrame:
    x = c("x")
    return frame.group_by(*PERSON, "period").agg(n=pl.len().cast(pl.Float64), x=x.sum(), xx=(x * x).sum())


def _contrasts(rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """The size of each Helmert contrast of replicates, in its series' s_r.

    They are independent, as residuals are not.
    """
    runs = (
        runs.filter(c("n") > 1)
        .with_columns(s_r=(c("within").sum() / (c("n") - 1).sum()).sqrt().over("series_id"))
        .filter(c("s_r") > 0)
    )
    rows = rows.select("set_id", "result_id", "replicate", "position", "value").join(
        runs.select("set_id", *PERSON, "s_r", mean="value"), on="set_id"
    )
    rows = rows.sort("set_id", natural_order(rows["replicate"]), natural_order(rows["position"]), "result_id")
    d = c("value") - c("mean")
    before = pl.int_range(pl.len()).over("set_id")
    rows = rows.with_columns(before=before, earlier=(d.cum_sum() - d).over("set_id")).filter(c("before") > 0)
    return rows.with_columns(
        x=(d - c("earlier") / c("before")).abs() * (c("before") / (c("before") + 1)).sqrt() / c("s_r")
    )


def _statistics(rows: pl.DataFrame, runs: pl.DataFrame, catalogue: Catalogue) -> tuple[pl.DataFrame, Samples]:
    """Each operator's counts and dates, and the samples that the tests compare."""
    runs = runs.select("set_id", "series_id", *PERSON, "date", "label", "run_date", "n", "value", "within").drop_nulls(
        "operator"
    )
    people = runs.group_by(PERSON).agg(
        n=pl.len().cast(pl.Int64), results=c("n").sum(), first=c("date").min(), last=c("date").max()
    )
    series = runs.group_by("series_id").agg(
        mean=c("value").mean(), sd=c("value").std(), shared=c("operator").n_unique() > 1
    )
    # A material that only one person measures says nothing about who differs.
    runs = looked_up(runs, series, "series_id").filter(c("shared") & varies(c("sd"), c("mean")))
    runs = runs.with_columns(occasions(runs, catalogue), x=(c("value") - c("mean")) / c("sd"))
    turns = runs.group_by("occasion", "operator", maintain_order=True).agg(
        c("method_id", "date").first(), c("x").mean()
    )
    turns = with_periods(turns.filter(pl.len().over(PERSON) >= 2))
    stint = [*PERSON, "period"]
    distances = turns.filter(pl.len().over(stint) >= 4).with_columns(x=(c("x") - c("x").median().over(stint)).abs())
    scale = runs.group_by("method_id").agg(
        per_sd=c("sd").mean(),
        percent_per_sd=pl.when((c("mean").abs() > c("sd")).all()).then((100 * c("sd") / c("mean").abs()).mean()),
    )
    samples = {
        "offset": _moments(turns),
        "replicates": _moments(_contrasts(rows, runs).with_columns(period=0)),  # a drift does not reach within a run
        "runs": _moments(distances),
    }
    people = people.join(working_apart(turns).rename({"apart": "in_blocks"}), on=PERSON, how="left")
    judged = c("in_blocks").is_not_null()
    people = people.join(scale, on="method_id", how="left").with_columns(
        judged=judged & (judged.sum().over("method_id") >= 2)
    )
    return people.sort("method_id", c("operator").cast(pl.String)), samples


def _against_the_rest(cells: pl.DataFrame) -> pl.DataFrame:
    """For each operator, the `own` mean and that of the `rest`, with the `error` of their difference and its `dof`.

    Each `period` that has both counts by its weight, as in a two-way analysis of variance.
    """
    n, x, xx = c("n"), c("x"), c("xx")
    m, y, yy = (own.sum().over("method_id", "period") - own for own in (n, x, xx))
    cells = cells.with_columns(m=m, y=y, yy=yy).filter(c("m") > 0)
    m, y, yy = c("m"), c("y"), c("yy")
    weight = n * m / (n + m)
    people = cells.group_by(PERSON).agg(
        n.sum(),
        m.sum(),
        own=(weight * x / n).sum() / weight.sum(),
        rest=(weight * y / m).sum() / weight.sum(),
        weight=weight.sum(),
        squares=(xx + yy - (x + y) ** 2 / (n + m)).sum(),
        dof=(n + m).sum() - pl.len() - 1,
    )
    variance = (c("squares") - c("weight") * (c("own") - c("rest")) ** 2).clip(1e-24) / c("dof")
    return people.filter(m >= 2, c("dof") > 0).with_columns(error=(variance / c("weight")).sqrt())


def _compared(people: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """In the order of `people`: with colleagues of the same period, or else `alone` with those of any."""
    cells = cells.join(people, on=PERSON, how="semi")
    of_any = _against_the_rest(cells.group_by(PERSON).agg(c("n", "x", "xx").sum()).with_columns(period=0))
    found = of_any.with_columns(alone=pl.lit(None, pl.Boolean))
    if (divided := cells.filter(c("period").n_unique().over("method_id") > 1)).height:
        together = _against_the_rest(divided).filter(c("n") >= 2).with_columns(alone=False)
        alone = pl.when(c("method_id").is_in(divided["method_id"].implode())).then(True)
        found = pl.concat([together, of_any.with_columns(alone=alone)]).unique(PERSON, keep="first")
    return people.select(PERSON).join(found, on=PERSON, how="left", maintain_order="left")


def _test(people: pl.DataFrame, test: str, cells: pl.DataFrame) -> pl.DataFrame:
    """A pooled t test of each operator against the rest of the method's."""
    parts = _compared(people, cells)
    own, rest, error, dof, n_own, n_rest = (
        parts[name].to_numpy() for name in ("own", "rest", "error", "dof", "n", "m")
    )
    if test == "offset":
        people = people.with_columns(apart=pl.coalesce(parts["alone"], "in_blocks"))
    with np.errstate(all="ignore"):
        t = (own - rest) / error
        reach = stdtrit(dof, 0.975)
        if test == "offset":
            p = 2 * stdtr(dof, -np.abs(t))
            size = own - rest
            low = own - rest - reach * error
            high = own - rest + reach * error
        else:
            # The mean of absolute normal deviates has a relative sd of 0.756/√n.
            size = own / rest
            doubt = np.exp(reach * 0.756 * np.sqrt(1 / n_own + 1 / n_rest))
            p = stdtr(dof, -t)
            low = size / doubt
            high = size * doubt
    team = pl.len().over("method_id")
    alpha = _ALPHA / 2 / team if test != "offset" else pl.when(team == 2).then(_ALPHA).otherwise(_ALPHA / team)
    figures = {"p": p, "size": size, "low": low, "high": high}
    columns = [
        pl.Series(f"{name}_{test}", np.where(np.isfinite(value), value, np.nan)).fill_nan(None)
        for name, value in figures.items()
    ]
    return people.with_columns(*columns, alpha.alias(f"alpha_{test}"))


def _set_aside_in_turn(people: pl.DataFrame, samples: Samples) -> pl.DataFrame:
    """Each operator's figures from the round that set them aside, or from the last.

    One outlier must not taint the rest.
    """
    done = []
    while not done or people.height:
        for test in TESTS:
            people = _test(people, test, samples[test])
        margin = pl.min_horizontal(c(f"p_{test}") / c(f"alpha_{test}") for test in TESTS)
        team = pl.len().over("method_id")
        worst = (margin < 1) & (margin.rank("ordinal").over("method_id") == 1)
        leaves = (worst | ~worst.any().over("method_id") | (team <= 2)).fill_null(False)
        done.append(people.filter(leaves))
        people = people.filter(~leaves)
    return pl.concat(done)


def operator_statistics(rows: pl.DataFrame, runs: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """`rows` and `runs` are the usable controls in each method's window."""
    people, samples = _statistics(rows, runs, catalogue)
    tested = _set_aside_in_turn(people.filter("judged"), samples)
    people = pl.concat([tested, people.filter(~c("judged"))], how="diagonal").with_columns(
        c("operator").cast(pl.String), absolute=catalogue.setting(lambda rules: rules.basis == "absolute", pl.Boolean)
    )
    return catalogue.of_method(people, "method", "unit").sort("method", "operator")
