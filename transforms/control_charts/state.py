"""Where each series and method stands on the day of the run."""

from collections.abc import Mapping

import polars as pl

from ...lab.columns import message
from ...lab.names import fold
from ...stats.review import REVIEW_POINTS
from ..series.in_use import LOTS, successions
from .charting import Charts
from .limit_review import far_from_the_limits
from .limits import in_force

c = pl.col


def _newest_verdicts(charts: Charts) -> pl.DataFrame:
    """Each series' `last` moment and its `verdict`. A rerun stands for its run, but the runs of one moment have no
    order, so the worst of them stands."""
    verdicts = charts.verdicts.filter(c("date") == c("date").max().over("series_id"))
    verdicts = verdicts.filter(c("set_id") == c("set_id").max().over("run_id"))
    return verdicts.group_by("series_id").agg(c("verdict").max(), last=c("date").max())


def _newest_rejected(charts: Charts) -> pl.DataFrame:
    """The series whose newest control was rejected."""
    own = charts.rows.join(charts.rejected, on="series_id", how="semi").filter(~c("excluded"))
    own = own.filter(c("date") == c("date").max().over("series_id"))
    own = own.filter(c("set_id") == c("set_id").max().over("run_id")).drop_nulls("rejection")
    return own.group_by("series_id").agg(rejected_on=c("date").max())


def series_standing(charts: Charts, stretches: pl.DataFrame) -> pl.DataFrame:
    """The series with their counts, newest point, limits in force and due date."""
    taken = c("result_id") > 0  # not a rejected row, nor a parent that stands beside its duplicate
    counts = charts.rows.group_by("series_id").agg(
        results=taken.sum(), censored=c("censored").sum(), excluded=c("excluded").sum()
    )
    judged_alike = c("limit_id").eq_missing(c("limit_id").last())
    z = pl.when(c("sd") > 0).then((c("value") - c("centre")) / c("sd"))
    newest = charts.points.group_by("series_id").agg(
        c("value").last(),
        points=pl.len(),
        observed_sd=c("value").tail(60).std(),
        under_limits=judged_alike.sum(),
        mostly_far=far_from_the_limits(z.tail(REVIEW_POINTS), judged_alike.tail(REVIEW_POINTS)),
        **{f"last_{name}": c(name).last() for name in ("limit_id", "centre", "sd")},
        row_reference=c("reference").last(),
        row_u_ref=c("u_ref").last(),
    )
    reviews = charts.recorded.reviews.group_by("series_id").agg(c("until").max())
    reviewed = charts.points.select("series_id", "date").join(reviews, on="series_id")
    series = charts.catalogue.series
    for facts in (
        in_force(charts.limits),
        charts.sizes,
        counts,
        newest,
        reviewed.group_by("series_id").agg(since_review=(c("date") > c("until")).sum()),
        _newest_verdicts(charts),
        _newest_rejected(charts),
        charts.spans.select("series_id", "begun", "idle"),
    ):
        series = series.join(facts, on="series_id", how="left", maintain_order="left")
    replaced = c("series_id").is_in(successions(charts.spans)["series_id"].implode())
    # A lot that ended on a failure counts until the next has shown a good point.
    uncleared = c("series_id").is_in(stretches.filter(c("good_after").is_null())["series_id"].implode())
    # Any lot's calibration satisfies its material's schedule.
    newest_lot = c("last") == c("last").max().over(LOTS)
    return series.with_columns(
        c("results", "censored", "excluded", "points").fill_null(0),
        mostly_far=(c("mostly_far") & c("last_limit_id").eq_missing(c("limit_id"))).fill_null(False),
        active=((~replaced | uncleared) & ~c("idle")).fill_null(False),
        vouches=c("series_id").is_in(charts.vouching["series_id"].unique().implode()),
        due_on=pl.when(newest_lot).then(c("last").dt.offset_by(c("due")).dt.date()),
    ).drop("idle")


def _states(series: pl.DataFrame, stale: pl.DataFrame) -> pl.DataFrame:
    """The worst verdict among the newest points of the series in use. Only a recent control shows "in control"."""
    verdict = pl.when(c("vouches") | (c("verdict") != "in_control")).then("verdict")
    states = series.group_by("method").agg(
        worst=verdict.filter("active").max().cast(pl.String),
        control_rejected=(c("active") & c("rejected_on").is_not_null()).any(),
        overdue=c("overdue").any(),
        last=pl.max_horizontal(c("last").filter("vouches").max(), c("rejected_on").filter("active").max()),
        results=c("results").sum(),
    )
    states = states.with_columns(stale=c("method").is_in(stale["method"].implode()))
    state = (
        pl.when(c("worst") == "out_of_control").then("worst")
        .when(c("stale") | c("control_rejected")).then(pl.lit("not_judged"))
        .when(c("worst").is_not_null()).then("worst")
        .when(c("results") > 0).then(pl.lit("not_judged"))
    )  # fmt: skip
    return states.with_columns(state=state).drop("worst")


def set_aside(methods: pl.Series, mistakes: Mapping[str, Exception]) -> pl.DataFrame:
    """Each `method` as the lab spells it, with the `mistake` in its settings and a `message` of that."""
    spelled = {fold(name): name for name in methods} if mistakes else {}
    rows = [(spelled.get(fold(name), name), str(mistake)) for name, mistake in mistakes.items()]
    aside = pl.DataFrame(rows, schema={"method": pl.String, "mistake": pl.String}, orient="row")
    return aside.unique("method", maintain_order=True).with_columns(message=message("set_aside", "method", "mistake"))


def _unless_set_aside(methods: pl.DataFrame, aside: pl.DataFrame) -> pl.DataFrame:
    """The newest results of such a method have not been looked at. A failure that was seen before still shows."""
    why = c("method").replace_strict(aside["method"], aside["message"], default=None, return_dtype=pl.String)
    judged = why.is_null()
    return methods.with_columns(
        pl.when(judged).then(c("expanded")),
        state=pl.when(judged | (c("state") == "out_of_control")).then("state").otherwise(pl.lit("not_judged")),
        reason=pl.coalesce(why, "reason"),
        set_aside=~judged,
    )


def method_standing(
    methods: pl.DataFrame, series: pl.DataFrame, stale: pl.DataFrame, uncertainty: pl.DataFrame, aside: pl.DataFrame
) -> pl.DataFrame:
    """A row for each method and range, with its state and its U."""
    methods = methods.join(_states(series, stale), on="method", how="left", maintain_order="left")
    no_bias = c("u_bias").is_null() & c("route").is_in(["nordtest", "rating"])
    no_panel = (c("route") == "rating") & c("u_assessment").is_null()
    gaps = pl.concat_str(
        pl.when(no_bias).then(pl.lit("bias")),
        pl.when(no_panel).then(pl.lit("assessment")),
        separator=" and ",
        ignore_nulls=True,
    )
    figures = uncertainty.select(
        "method",
        "range",
        "instrument",
        "route",
        "basis",
        "expanded",
        "k",
        "^claimed_.*$",
        "coverage",
        "scale",
        "provisional",
        "since",
        "until",
        "reason",
        not_covered=gaps.replace("", None),
    )
    methods = methods.with_columns(
        c("overdue", "stale", "control_rejected").fill_null(False),
        c("results").fill_null(0),
        c("state").fill_null("no_data"),
    )
    return _unless_set_aside(methods.join(figures, on="method", how="left", maintain_order="left_right"), aside)


def while_held_back(methods: pl.DataFrame, why: str) -> pl.DataFrame:
    """Rows that wait unread may be any method's, and a failure may be among them."""
    vouched_for = c("state").is_in(["in_control", "warning"])
    return methods.with_columns(
        state=pl.when(vouched_for).then(pl.lit("not_judged")).otherwise("state"),
        reason=pl.when(vouched_for).then(pl.lit(why)).otherwise("reason"),
    )
