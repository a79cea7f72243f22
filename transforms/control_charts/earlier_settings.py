"""Points that an alert or a report has shown keep the settings of that time, as do the points before them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from ...lab.columns import SERIES_KEY
from ...lab.record.shown import Shown
from ...lab.settings import Method, Settings
from ...lab.settings.on_record import JUDGING, settings_on_record
from ..series.batch_controls import usual_bounds
from ..series.catalogue import Catalogue, catalogue_of, with_blank_bounds
from ..series.means import set_means
from ..series.runs import of_kind
from ..series.tables import Rows
from .rules import severities
from .signals import MEMORY, judge
from .standard_limits import STATED

c = pl.col


@dataclass(frozen=True)
class Earlier:
    catalogue: Catalogue  # of the methods that those settings judged otherwise
    sets: pl.Series  # the `set_id` of the points that they go on judging


def newest_shown(rows: Rows, shown: Shown) -> pl.DataFrame:
    """For each series and `settings_id`, the last result of the newest point that was shown under those settings."""
    rows = rows.select("series_id", "set_id", "result_id", "date").drop_nulls("result_id")
    found = [rows.join(shown.alerted, on="result_id")]
    for last_day, last_result, settings_id in shown.reported.rows():
        reported = rows.filter(c("date").dt.date() <= last_day, c("result_id") <= (last_result or 0))
        found.append(reported.unique("series_id", keep="last").with_columns(settings_id=pl.lit(settings_id, pl.Int64)))
    newest = pl.concat(found).group_by("series_id", "settings_id").agg(c("set_id").max())
    ends = rows.join(newest, on="set_id", how="semi", maintain_order="left").unique("set_id", keep="last")
    return newest.join(ends.drop("series_id"), on="set_id").sort("set_id")


def boundaries(newest: pl.DataFrame) -> dict[int, tuple[datetime, int]]:
    """For each series, the moment and the result after which a change of settings applies."""
    return {key: (moment, result) for key, moment, result in newest.select("series_id", "date", "result_id").rows()}


def _judging(rules: Method) -> tuple[object, ...]:
    return severities(rules), rules.severity, rules.ewma, rules.cusum


def _judged_otherwise(now: Catalogue, written: dict[str, Any], bounds: pl.DataFrame) -> Catalogue:
    """Those methods, under the `written` settings."""
    then = settings_on_record(written)
    series = now.series.select("series_id", *SERIES_KEY, "unit")
    whole = with_blank_bounds(catalogue_of(series, then, ()), bounds)
    # A reference judges a point only through one of these limits.
    judging = pl.when(pl.coalesce("max_error", "reproducibility_limit").is_not_null()).then("reference")
    keys = ["series_id", *STATED, judging, "occasion_minutes"]
    differing = {*now.series.join(whole.series, on=keys, how="anti", nulls_equal=True)["method_id"]}
    differing |= {key for key, rules in whole.rules.items() if _judging(rules) != _judging(now.rules[key])}
    series = series.filter(now.series["method_id"].is_in(list(differing)))
    return with_blank_bounds(catalogue_of(series, then, ()), bounds)


def earlier_settings(
    rows: Rows, newest: pl.DataFrame, shown: Shown, now: Catalogue, settings: Settings
) -> Iterator[Earlier]:
    today = settings.without_secrets
    for settings_id, written in sorted(shown.settings.items()):
        if all(written.get(name) == today.get(name) for name in JUDGING):
            continue
        then = _judged_otherwise(now, written, usual_bounds(of_kind(rows, now, "blank")))
        spans = newest.group_by("series_id").agg(
            after=c("set_id").filter(c("settings_id") < settings_id).max().fill_null(0),
            last=c("set_id").filter(c("settings_id") == settings_id).max(),
        )
        own = (
            rows.select("series_id", "set_id").join(then.series, on="series_id", how="semi").join(spans, on="series_id")
        )
        sets = own.filter(c("set_id").is_between("after", "last", closed="right"))["set_id"].unique()
        if sets.len():
            yield Earlier(then, sets)


def judged_as_then(
    earlier: Earlier, limited: pl.DataFrame, usable: Rows, points: pl.DataFrame, signals: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `points` and `signals`, with the verdicts that those settings gave. `limited` are the points unjudged.

    A point that they did not judge at all takes today's verdict.
    """
    then = earlier.catalogue
    references = set_means(usable.filter(then.in_series(pl.lit(True))), then).select("set_id", "reference")
    own = limited.with_row_index("place_in_all").filter(then.in_series(pl.lit(True)))
    places = own["place_in_all"]
    own = own.drop("place_in_all").update(references, on="set_id", include_nulls=True, maintain_order="left")
    old, old_signals = judge(own, then)
    old = old.with_columns(point=places).filter(c("set_id").is_in(earlier.sets.implode()), c("verdict") != "not_judged")
    old_signals = old_signals.with_columns(
        places.gather(old_signals[name]).alias(name) for name in ("point", "first_point")
    )
    kept = c("point").is_in(old["point"].implode())
    return (
        points.update(old.select("point", "verdict", *MEMORY), on="point", include_nulls=True, maintain_order="left"),
        pl.concat([signals.filter(~kept), old_signals.filter(kept)]).sort("point", "severity", "rule"),
    )
