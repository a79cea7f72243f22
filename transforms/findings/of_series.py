"""Findings about a series and its limits. Those that depend on today's date are in `of_the_day`."""

from datetime import timedelta

import polars as pl

from ...lab.kinds import CHARTED
from ...lab.names import fold
from ...stats.review import REVIEW_POINTS
from ..at_stake.samples import never_controlled
from ..control_charts.charting import Charts
from ..control_charts.limit_stages import FIRST_STAGE
from ..control_charts.tables import Benches, Series
from ..series.in_use import RETIRED_AFTER
from .checks import Check, Weight, checked
from .tables import Findings

c = pl.col
QUIET = Weight.QUIET
_CONTROL = c("kind") == "control"
_ACTIVE = c("active")
_FLAT = c("sd").eq_missing(0)
_CONDITION = c("kind") == "condition"
_UNJUDGED = c("kind").is_in(CHARTED) & _ACTIVE & (c("verdict") == "not_judged")
_ADOPTED = c("source") == "adopted"
_PRELIMINARY = c("stage").eq_missing("preliminary")
_FROM_THE_START = c("source").is_in(["statistical", "target and statistical"]) & c("valid_from").is_null()
_JUDGED_ALIKE = c("under_limits") - pl.when(_FROM_THE_START).then("baseline_runs").otherwise(0)
_UNREVIEWED = (c("since_review") >= REVIEW_POINTS).fill_null(True)
_DRIFTED = _PRELIMINARY & c("drifted") & _UNREVIEWED
USED_EXPIRED = c("last").dt.date() > c("expires")
EXPIRED = Check("expired", USED_EXPIRED, "name expires last", Weight.GRAVE, "used_expired")
_LATER_LOT = c("begun") > c("begun").min().over("kind", "method", "material")

OF_SERIES = [
    Check("not_judged", _UNJUDGED & _FLAT, "name", QUIET, "flat_baseline"),
    Check(
        "not_judged", _UNJUDGED & ~_CONDITION & ~_FLAT,
        "name baseline baseline_runs baseline_days runs_wanted days_wanted", QUIET, "short_baseline",
    ),
    Check("not_judged", _UNJUDGED & _CONDITION & ~_FLAT, "name", QUIET, "no_accept"),
    Check(
        "no_usable_results",
        c("kind").is_in(CHARTED) & (c("kind") != "blank") & (c("points") == 0) & (c("results") > 0),
        "name results censored excluded", QUIET,
    ),
    Check(
        "wide_limits", _ACTIVE & (c("points") >= 5) & ~_ADOPTED & (c("target_sd") > 2 * c("observed_sd")),
        "name target_sd observed_sd",
    ),
    Check(
        "review_due", _ACTIVE & _CONTROL & (c("sd") > 0) & ~_PRELIMINARY & (_JUDGED_ALIKE >= REVIEW_POINTS)
        & _UNREVIEWED & ~c("mostly_far"), "name under_limits", QUIET,
    ),
    Check("review_due", _ACTIVE & _DRIFTED, "name", code="drifted"),
    Check("review_due", _ACTIVE & _CONTROL & c("mostly_far") & ~_DRIFTED, "name", code="far_from_its_limits"),
    Check("provisional_limits", _ACTIVE & (c("source") == "borrowed"), "name lent_by", QUIET),
    Check(
        "adopted_limits", _ACTIVE & _ADOPTED & pl.coalesce("target_centre", "target_sd").is_not_null(),
        "name valid_from", QUIET,
    ),
    Check(
        "reference_without_uncertainty",
        _CONTROL & _ACTIVE & c("row_reference").is_not_null() & c("row_u_ref").is_null(), "name",
    ),
    EXPIRED,
    Check("inherited_reference", _ACTIVE & _LATER_LOT & c("inherits_reference") & ~c("in_rows"), "name lot reference"),
    Check("lacks_accept", _ACTIVE & c("lacks_accept"), "name"),
    Check("proficiency", (c("kind") == "pt") & (c("censored") > 0), "name censored", code="censored_rounds"),
]  # fmt: skip
_BASELINE_OUTLIER = Check("baseline_outlier", True, "name value date left_out")
_KEPT_AS_SHOWN = Check("kept_as_shown", True, "name until", QUIET)
_RENAMED = Check("renamed_instrument", True, "method instrument begun instrument_before last_before")
_NO_SCHEDULE = Check("no_schedule", c("guessed"), "method instrument day", QUIET)
_NO_CONTROL = Check("no_control", True, "method instrument samples")
_CENSORED_CONTROL = Check("censored_control", True, "name date value limit file row above", code="alert.censored")


def _kept_as_shown(charts: Charts, series: Series) -> pl.DataFrame:
    """The series whose settings have changed, while under 20 points have followed those that keep the earlier ones."""
    by_limits = charts.limits.versions.filter("after_shown")
    kept = [by_limits.select("series_id", until="valid_from")]
    kept += [
        charts.rows.filter(c("set_id").is_in(one.sets.implode())).select("series_id", until="date")
        for one in charts.earlier
    ]
    ends = pl.concat(kept).group_by("series_id").agg(c("until").max())
    later = charts.points.select("series_id", "date").join(ends, on="series_id")
    recent = later.group_by("series_id", "until").agg(since=(c("date") > c("until")).sum()).filter(c("since") < 20)
    return series.select("series_id", "method", "name").join(recent, on="series_id")


def _renamed_instruments(charts: Charts, series: Series) -> pl.DataFrame:
    """A name whose controls began as those of another stopped, while it has few of them; unless both are stated."""
    named = series.filter(c("kind").is_in(CHARTED)).drop_nulls("instrument")
    spans = named.group_by("method", "instrument").agg(
        c("begun").min(), c("last").max(), c("points").max(), materials=c("material").fill_null("")
    )
    stated = [name for name in spans["instrument"] if fold(name) in map(fold, charts.settings.equipment)]
    return spans.join(spans, on="method", suffix="_before").filter(
        (c("begun") - c("last_before")).is_between(timedelta(0), RETIRED_AFTER),
        c("begun_before") < c("begun"),
        c("points") < REVIEW_POINTS,
        c("materials").list.set_intersection("materials_before").list.len() > 0,
        ~(c("instrument").is_in(stated) & c("instrument_before").is_in(stated)),
    )


def series_findings(charts: Charts, series: Series, benches: Benches) -> Findings:
    series = series.with_columns(runs_wanted=c("baseline").fill_null(FIRST_STAGE[0]), days_wanted=FIRST_STAGE[1])
    with_references = charts.usable.drop_nulls("reference")["series_id"].unique()
    series = series.with_columns(in_rows=c("series_id").is_in(with_references.implode()))
    return pl.concat(
        [
            checked(series, OF_SERIES),
            checked(_kept_as_shown(charts, series), [_KEPT_AS_SHOWN]),
            checked(charts.catalogue.of_series(charts.limits.outliers, "method", "name"), [_BASELINE_OUTLIER]),
            checked(charts.censored_failures.group_by("series_id", maintain_order=True).tail(5), [_CENSORED_CONTROL]),
            checked(_renamed_instruments(charts, series), [_RENAMED]),
            checked(benches, [_NO_SCHEDULE]),
            checked(never_controlled(charts), [_NO_CONTROL]),
        ]
    )
