"""Testing each operator's offset and spread against the others'. Runs are counted, never single results."""

import numpy as np
import polars as pl
from scipy.special import stdtr, stdtrit

from ..expressions import looked_up, varies
from ..series.catalogue import Catalogue
from ..series.occasions import occasions
from ..series.runs import natural_order

c = pl.col
PERSON = ["method_id", "operator"]
TESTS = ("offset", "replicates", "runs")  # the last two are both of spread
_ALPHA = 0.02


def _moments(frame: pl.DataFrame, test: str) -> pl.DataFrame:
    x = c("x")
    return frame.group_by(PERSON).agg(
        pl.len().cast(pl.Float64).alias(f"n_{test}"), x.sum().alias(f"x_{test}"), (x * x).sum().alias(f"xx_{test}")
    )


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


def _statistics(rows: pl.DataFrame, runs: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Each operator's counts and dates, and the moments of the three samples that the tests compare."""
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
    turns = turns.with_columns(count=pl.len().over(PERSON)).filter(c("count") >= 2)
    distances = turns.filter(c("count") >= 4).with_columns(x=(c("x") - c("x").median().over(PERSON)).abs())
    scale = runs.group_by("method_id").agg(
        per_sd=pl.when(c("series_id").n_unique() == 1).then(c("sd").first()),
        percent_per_sd=pl.when((c("mean").abs() > c("sd")).all()).then((100 * c("sd") / c("mean").abs()).mean()),
    )
    for frame in (
        _moments(turns, "offset"),
        _moments(_contrasts(rows, runs), "replicates"),
        _moments(distances, "runs"),
        _periods(turns),
    ):
        people = people.join(frame, on=PERSON, how="left")
    judged = c("n_offset").is_not_null()
    people = people.join(scale, on="method_id", how="left").with_columns(
        judged=judged & (judged.sum().over("method_id") >= 2)
    )
    return people.with_columns(c("operator").cast(pl.String)).sort(PERSON)


def _periods(occasions: pl.DataFrame) -> pl.DataFrame:
    """`apart`: the operator worked in one block of time, or in under half as many as taking turns would give."""
    turns = occasions.select(*PERSON, "date").sort("method_id", "date", c("operator").to_physical())
    # People who share a day are interleaved, however they are sorted.
    same_day = (c("date") == c("date").shift()) & (c("method_id") == c("method_id").shift())
    new = (c("operator") != c("operator").shift()) | (c("method_id") != c("method_id").shift()) | same_day
    blocks = (
        turns.with_columns(new=new.fill_null(True))
        .group_by(PERSON)
        .agg(blocks=c("new").sum(), own=pl.len().cast(pl.Float64))
    )
    total = c("own").sum().over("method_id")
    return blocks.select(
        *PERSON, apart=(c("blocks") == 1) | (c("blocks") < c("own") * (total - c("own") + 1) / total / 2)
    )


def _test(people: pl.DataFrame, test: str) -> pl.DataFrame:
    """A pooled t test of each operator against the rest of the method's."""
    n, x, xx = (c(f"{name}_{test}") for name in ("n", "x", "xx"))
    m, y, yy = (own.sum().over("method_id") - own for own in (n, x, xx))
    variance = (xx - x**2 / n + yy - y**2 / m).clip(1e-24) / (n + m - 2)
    parts = people.select(
        own=x / n,
        rest=y / m,
        error=(variance * (1 / n + 1 / m)).sqrt(),
        dof=pl.when((m >= 2) & (n >= 1)).then(n + m - 2),
        n=n,
        m=m,
    )
    own, rest, error, dof, n_own, n_rest = (column.to_numpy() for column in parts)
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


def _set_aside_in_turn(people: pl.DataFrame) -> pl.DataFrame:
    """Each operator's figures from the round that set them aside, or from the last.

    One outlier must not taint the rest.
    """
    done = []
    while not done or people.height:
        for test in TESTS:
            people = _test(people, test)
        margin = pl.min_horizontal(c(f"p_{test}") / c(f"alpha_{test}") for test in TESTS)
        team = pl.len().over("method_id")
        worst = (margin < 1) & (margin.rank("ordinal").over("method_id") == 1)
        leaves = (worst | ~worst.any().over("method_id") | (team <= 2)).fill_null(False)
        done.append(people.filter(leaves))
        people = people.filter(~leaves)
    return pl.concat(done)


def operator_statistics(rows: pl.DataFrame, runs: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """`rows` and `runs` are the usable controls in each method's window."""
    people = _statistics(rows, runs, catalogue)
    people = pl.concat([_set_aside_in_turn(people.filter("judged")), people.filter(~c("judged"))], how="diagonal").sort(
        PERSON
    )
    return catalogue.of_method(people, "method", "unit").drop(r"^xx?_.*$").sort("method", "operator")
