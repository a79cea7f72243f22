"""The stretch of time around each failed or rejected control: from the last good point to the next."""

import polars as pl

from ...lab.kinds import BATCH_CHECKS
from ...lab.tables import declared
from ..control_charts.charting import Charts
from ..control_charts.standard_limits import EPSILON
from ..series.in_use import LOTS, RETIRED_AFTER, successions
from .tables import Failures, Stretches

c = pl.col


def good_points(charts: Charts) -> pl.DataFrame:
    """Those that are judged, free of any action, and within 2s where there is an sd."""
    dust = EPSILON * (c("value").abs() + c("centre").abs() + 4 * c("sd"))
    beyond = (c("sd") > 0) & ((c("value") - c("centre")).abs() > 2 * c("sd") + dust)
    failed = pl.concat([charts.censored_failures["set_id"], charts.rejected["set_id"]])
    good = (
        c("verdict").is_in(["in_control", "warning"]) & ~beyond.fill_null(False) & ~c("set_id").is_in(failed.implode())
    )
    columns = ["series_id", "set_id", "date", "label"]
    points = charts.points.select(*columns, good=good).filter("good").drop("good")
    return pl.concat([points, charts.clean_blanks.select(columns)]).sort("set_id")


def _failures(charts: Charts) -> pl.DataFrame:
    """Each with the `first_set` of its pattern, and the moment that this `began`."""
    points = charts.points.select("series_id", "set_id", "date")
    actions = charts.signals.filter(severity="action").group_by("point").agg(c("first_point").min())
    firsts = points.select(first_set="set_id", began="date")[actions["first_point"]]
    # An exclusion takes a failure out of the statistics, but clears no sample.
    excluded = charts.rows.filter(c("excluded"), c("result_id").is_in(charts.recorded.excluded_failures))
    alone = [
        frame.select("series_id", "set_id", "date", first_set="set_id", began="date")
        for frame in (charts.censored_failures, charts.rejected, excluded)
    ]
    failures = pl.concat([points[actions["point"]].hstack(firsts), *alone])
    return failures.sort("first_set").unique("set_id", keep="first").join(charts.spans, on="series_id")


def _with_good_before(failures: pl.DataFrame, good: pl.DataFrame) -> pl.DataFrame:
    """A series with no good point yet reaches back to that of an earlier lot, or else of another material."""
    failures = failures.sort("first_set").join_asof(
        good.select("series_id", first_set="set_id", good_before="date"),
        on="first_set",
        by="series_id",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    for shared in (LOTS, ["kind", "method_id", "instrument"]):
        earlier = failures.filter(c("good_before").is_null()).select("set_id", "began", *shared)
        earlier = earlier.join(good.select(*shared, good_before="date"), on=shared, nulls_equal=True)
        found = earlier.filter(c("good_before") < c("began")).group_by("set_id").agg(c("good_before").max())
        failures = failures.update(found, on="set_id")
    return failures


def _with_good_after(failures: pl.DataFrame, good: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """It is the series' own, or else that of a lot which has replaced it."""
    failures = failures.sort("set_id").join_asof(
        good.select("series_id", "set_id", good_after="date"),
        on="set_id",
        by="series_id",
        strategy="forward",
        check_sortedness=False,
    )
    firsts = good.group_by(successor="series_id").agg(relief=c("date").min())
    reliefs = successions(spans).join(firsts, on="successor").group_by("series_id").agg(c("relief").min())
    failures = failures.join(reliefs, on="series_id", how="left", maintain_order="left")
    retired = pl.when("idle").then(c("ended") + RETIRED_AFTER)
    return failures.with_columns(good_after=pl.coalesce("good_after", pl.min_horizontal("relief", retired)))


def _ended_by_release(failures: pl.DataFrame, charts: Charts) -> pl.DataFrame:
    """A release ends the stretch of a discarded lot, once another lot has taken over. Until then nothing vouches."""
    ended = charts.rows.select("series_id", "set_id", "result_id", "date").join(charts.recorded.ended, on="result_id")
    if ended.is_empty():
        return failures
    measured = pl.concat([one.select("series_id", "set_id") for one in (charts.verdicts, charts.rejected)])
    later = ended.join(measured, on="series_id").filter(c("set_id_right") > c("set_id"))
    discarded = charts.catalogue.of_series(ended.join(later, on="set_id", how="anti"), *LOTS)
    others = charts.catalogue.of_series(charts.verdicts.filter(c("verdict") != "out_of_control"), *LOTS)
    pairs = discarded.join(others.select(*LOTS, other="series_id", used="date"), on=LOTS, nulls_equal=True)
    ends = (
        pairs.filter(c("other") != c("series_id"), c("used") > c("date"))
        .group_by("series_id")
        .agg(ends=pl.max_horizontal("ends", "used").min())
    )
    failures = failures.join(ends, on="series_id", how="left", maintain_order="left")
    return failures.with_columns(good_after=pl.min_horizontal("good_after", "ends"))


def failed_results(charts: Charts, stretches: Stretches) -> Failures:
    return (
        charts.rows.select("set_id", "result_id")
        .filter(c("result_id") > 0)
        .join(stretches, on="set_id", maintain_order="left")
    )


def failed_stretches(charts: Charts) -> pl.DataFrame:
    """A row for each failed point. Those between the same two good points share their `stretch`, but for
    blanks, spikes and duplicates.

    `good_before` and `good_after` are null where there is none.
    """
    if (failures := _failures(charts)).is_empty():
        return declared(Stretches).empty()
    good = good_points(charts).join(charts.spans.select("series_id", *LOTS), on="series_id", maintain_order="left")
    failures = _with_good_after(_with_good_before(failures, good), good, charts.spans)
    failures = _ended_by_release(failures, charts)
    by_itself = pl.format("{} point {}", "series_id", "set_id")
    ends = c("series_id", "good_before", "good_after").cast(pl.String).fill_null("")
    return failures.select(
        "series_id", "set_id", "method_id", "instrument", "date", "good_before", "good_after",
        stretch=pl.when(c("kind").is_in(BATCH_CHECKS)).then(by_itself).otherwise(pl.concat_str(ends, separator=" ")),
    )  # fmt: skip
