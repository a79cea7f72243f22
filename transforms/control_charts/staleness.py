"""How long a control vouches for its method on an instrument."""

import polars as pl

from ..series.catalogue import Catalogue

c = pl.col
BENCH = ["method_id", "instrument"]
LEAST_GAPS = 5
_GAPS = 10
_LEAST_DAYS = 14
_WITH_FEW_GAPS = "13mo"


def vouching(measured: pl.DataFrame, blanks: pl.Series, catalogue: Catalogue) -> pl.DataFrame:
    """Those of `measured` that show a method's state: its controls, or with none its other checks but blanks."""
    measured = catalogue.of_series(measured.filter(~c("series_id").is_in(blanks.implode())), "kind", "instrument")
    measured = measured.filter(c("kind") != "blank")
    controlled = catalogue.series.filter(c("series_id").is_in(measured["series_id"].unique().implode()), kind="control")
    return measured.filter((c("kind") == "control") | ~c("method_id").is_in(controlled["method_id"].implode()))


def control_days(controls: pl.DataFrame) -> pl.DataFrame:
    """Each day with `controls` on each bench, in order, with the `gap` in days from the one before."""
    days = controls.group_by(BENCH).agg(day=c("date").dt.date().unique().sort()).sort(BENCH).explode("day")
    same = (c("method_id") == c("method_id").shift()) & c("instrument").eq_missing(c("instrument").shift())
    days = days.with_row_index("place").with_columns(gap=pl.when(same).then(c("day").diff().dt.total_days()))
    return days.with_columns(gaps=c("place") - pl.when(c("gap").is_null()).then("place").forward_fill())


def fresh_until(wanted: pl.DataFrame, days: pl.DataFrame, in_use: pl.DataFrame) -> pl.DataFrame:
    """The `wanted` ones of `days`, each with the last day on which its controls are recent.

    That is the shortest `due`, where all series `in_use` have one. Otherwise it is three times the second longest of
    the last ten gaps, which passes over one holiday.
    """
    places = wanted.select("place", earlier=pl.int_ranges(c("place") + 1 - c("gaps").clip(1, _GAPS), c("place") + 1))
    gaps = places.explode("earlier")
    gaps = gaps.with_columns(days["gap"].gather(gaps["earlier"])).group_by("place").agg(usual=c("gap").top_k(2).min())
    scheduled = in_use.filter(c("due").is_not_null().all().over(BENCH)).select(*BENCH, "due").unique()
    due = wanted.join(scheduled, on=BENCH, nulls_equal=True)
    due = due.group_by("place").agg(due_on=c("day").dt.offset_by(c("due")).min())
    wanted = wanted.join(gaps, on="place").join(due, on="place", how="left")
    by_habit = (
        pl.when(c("gaps") >= LEAST_GAPS)
        .then(c("day") + pl.duration(days=(3 * c("usual")).clip(_LEAST_DAYS)))
        .otherwise(c("day").dt.offset_by(_WITH_FEW_GAPS))
    )
    return wanted.select(
        *BENCH,
        "day",
        fresh_until=pl.coalesce("due_on", by_habit),
        guessed=c("due_on").is_null() & (c("gaps") < LEAST_GAPS),
    )


def benches(days: pl.DataFrame, in_use: pl.DataFrame, rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Each method on each instrument: its newest control's `day` and `fresh_until`, and whether it was `used` since."""
    newest = fresh_until(days.unique(BENCH, keep="last"), days, in_use)
    latest = catalogue.of_series(rows.group_by("series_id").agg(c("measured").max()), *BENCH)
    latest = latest.group_by(BENCH).agg(latest=c("measured").max().dt.date())
    newest = newest.join(latest, on=BENCH, how="left").join(catalogue.methods, on="method_id")
    return newest.select(
        "method", "instrument", "day", "fresh_until", "guessed", used=(c("latest") > c("day")).fill_null(False)
    ).sort("method", "instrument")


def stale_methods(benches: pl.DataFrame, as_of: pl.Expr) -> pl.DataFrame:
    """The stale `benches` that count: an instrument that stands idle does not, while its method runs on another."""
    stale = c("fresh_until") < as_of
    return benches.filter(stale & (c("used") | stale.all().over("method")))
