"""The charts' points and signals as the record keeps them, and as people export them."""

import polars as pl

from ...lab.columns import SERIES, message
from ...lab.kinds import CHARTED, RECOVERIES
from .charting import Charts
from .tables import PointMembers, Points, Recoveries, Series, Signals

c = pl.col


def published_points(charts: Charts) -> Points:
    return charts.points.with_columns(c("result_id").abs(), run="label", provisional=c("source") == "borrowed")


def point_members(charts: Charts) -> PointMembers:
    censored = pl.concat(frame["set_id"] for frame in (charts.censored_failures, charts.clean_blanks))
    sets = pl.concat([charts.points.filter(c("n") > 1)["set_id"], censored]).implode()
    verdicts = charts.verdicts.filter(c("set_id").is_in(sets)).group_by("set_id").agg(c("verdict").max())
    points = charts.points.filter(c("set_id").is_in(sets)).select("set_id", point=c("result_id").abs())
    rows = charts.rows.select("set_id", "series_id", "result_id", "excluded")
    members = rows.filter(c("set_id").is_in(sets), c("result_id") > 0, ~c("excluded"))
    return members.join(verdicts, on="set_id").join(points, on="set_id", how="left").sort("result_id")


def published_signals(charts: Charts) -> Signals:
    return charts.signals.with_columns(charts.points.select("value", c("result_id").abs())[charts.signals["point"]])


def with_names(table: pl.DataFrame, series: Series) -> pl.DataFrame:
    """A table with its series' names in place of `series_id`."""
    return (
        series.select("series_id", *SERIES, "kind")
        .join(table, on="series_id", maintain_order="right")
        .drop("series_id")
    )


def charted_points(points: Points, series: Series) -> pl.DataFrame:
    """The points of the X charts, with the `reason` why one is not judged."""
    why = pl.when(c("sd") == 0).then(message("point.no_spread")).otherwise(message("point.no_limits"))
    points = with_names(points, series).filter(c("kind").is_in(CHARTED))
    return points.with_columns(reason=pl.when(c("verdict") == "not_judged").then(why))


def range_points(points: Points, series: Series) -> pl.DataFrame:
    """The range of each run of replicates or set of duplicates, and the step from each point to the next."""
    step = pl.when(c("n") == 1).then(c("value").diff().abs().over("series_id"))
    ranges = points.select(
        "series_id", "date", "run", "n", "value", "range", "s_r", "range_warning", "range_action", moving_range=step
    )
    return with_names(ranges, series)


def recoveries(charts: Charts) -> Recoveries:
    spikes = charts.paired.filter(c("kind").is_in(RECOVERIES))
    sets = charts.rows.select("result_id", "set_id").join(spikes, on="result_id", how="semi")
    verdicts = sets.join(charts.verdicts, on="set_id")
    spikes = spikes.join(verdicts.select("result_id", "verdict"), on="result_id", how="left")
    return spikes.with_columns(c("verdict").fill_null("not_judged")).sort("method", "date", "result_id")
