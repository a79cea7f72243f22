"""The samples at stake. This one list serves the alerts, the holds and the decisions' marks."""

from dataclasses import dataclass

import polars as pl

from ...lab.kinds import BATCH_CHECKS
from ...lab.tables import Tables, declared
from ..control_charts.charting import Charts
from ..control_charts.staleness import BENCH, fresh_until
from ..control_charts.tables import Series
from ..series.runs import of_kind
from .batches import SAME_INSTRUMENT, held_by_batch_checks, in_batches, missing_qc, sharing_a_batch
from .stretches import good_points
from .tables import MissingQc, SamplesAtStake, Stretches, Uncontrolled

c = pl.col


@dataclass(frozen=True)
class AtStake(Tables):
    stretches: Stretches
    uncontrolled: Uncontrolled
    missing_qc: MissingQc
    samples: SamplesAtStake


def _untimed(moment: str) -> pl.Expr:
    return c(moment) == c(moment).dt.truncate("1d")


def _as_exactly_as_known(moment: str, good: str) -> pl.Expr:
    """The moment, or its day where either the sample or the `good` point has no time of day."""
    return pl.when(_untimed("measured") | _untimed(good)).then(c(moment).dt.truncate("1d")).otherwise(moment)


def _around_failures(results: pl.DataFrame, stretches: pl.DataFrame) -> pl.DataFrame:
    """Samples of the last good point's day are at stake; those of the next one's only if a control failed that day."""
    spans = stretches.group_by("stretch").agg(
        c("method_id", "good_before", "good_after").first(),
        its_instrument=c("instrument").first(),
        failed=c("date").max(),
    )
    sample, good = (_as_exactly_as_known(name, "good_before") for name in ("measured", "good_before"))
    after_the_start = (sample >= good).fill_null(True)
    sample, good, failed = (_as_exactly_as_known(name, "good_after") for name in ("measured", "good_after", "failed"))
    before_the_end = ((sample < good) | ((sample == good) & (failed == good))).fill_null(True)
    pairs = results.lazy().join(spans.lazy(), on="method_id")
    return pairs.filter(SAME_INSTRUMENT, after_the_start, before_the_end).select("set_id", "stretch").collect()


def _with_a_good_control(results: pl.DataFrame, charts: Charts) -> pl.Series:
    """The `result_id` of those whose batch has a good control."""
    rows = in_batches(charts, results["method_id"])
    good = rows.filter(kind="control").join(good_points(charts), on="set_id", how="semi")
    good = good.filter(~c("series_id").is_in(charts.blanks.implode()))
    return sharing_a_batch(rows.join(results, on="result_id", how="semi"), good)["result_id"]


def _uncontrolled(charts: Charts, in_use: pl.DataFrame) -> pl.DataFrame:
    """The sample results that were measured while their method was stale, each with its `last_control`."""
    controls = (
        charts.vouching.filter(kind="control").select(*BENCH, control="date").rename({"instrument": "its_instrument"})
    )
    results = _sample_results(charts).join(controls.drop("control").unique(), on="method_id").filter(SAME_INSTRUMENT)
    controls = controls.join(results, on="method_id", how="semi").sort("control")
    latest = pl.when(_untimed("measured")).then(c("measured").dt.offset_by("23h59m59s")).otherwise("measured")
    bench = pl.struct("method_id", "its_instrument").hash().alias("bench")
    results = results.with_columns(bench, latest=latest).sort("latest")
    results = results.join_asof(
        controls.select(bench, "control"), left_on="latest", right_on="control", by="bench", check_sortedness=False
    ).with_columns(day=c("control").dt.date())
    used = results.select("method_id", "day", instrument="its_instrument")
    days = charts.control_days.join(used, on=[*BENCH, "day"], how="semi", nulls_equal=True)
    fresh = fresh_until(days, charts.control_days, in_use).rename({"instrument": "its_instrument"})
    results = results.join(fresh, on=["method_id", "its_instrument", "day"], nulls_equal=True)
    stale = results.filter((c("measured").dt.date() > c("fresh_until")).all().over("result_id"))
    stale = stale.sort("control", "its_instrument").unique("result_id", keep="last")
    if stale.height:
        stale = stale.filter(~c("result_id").is_in(_with_a_good_control(stale, charts).implode()))
    stretch = pl.format("uncontrolled {} {} {}", "method_id", c("its_instrument").fill_null(""), "day")
    return stale.select(
        "set_id", "method_id", "measured", instrument="its_instrument", last_control="day", stretch=stretch
    )


def never_controlled(charts: Charts) -> pl.DataFrame:
    """Each method and instrument that has `samples` but no control."""
    samples = charts.samples.group_by(*BENCH, "method").agg(samples=pl.len())
    controlled = charts.vouching.filter(kind="control").select("method_id", its_instrument="instrument").unique()
    covered = samples.join(controlled, on="method_id").filter(SAME_INSTRUMENT)
    return samples.join(covered, on=BENCH, how="anti", nulls_equal=True)


def _sample_results(charts: Charts) -> pl.DataFrame:
    results = of_kind(charts.rows, charts.catalogue, "sample").filter(~c("excluded"))
    return charts.catalogue.of_series(results.select("series_id", "set_id", "result_id", "measured"), *BENCH)


def samples_at_stake(charts: Charts, stretches: Stretches, in_use: Series) -> AtStake:
    """Each sample with each `stretch` that any of its results was measured in."""
    if charts.samples.is_empty():
        return AtStake(stretches, *(declared(table).empty() for table in (Uncontrolled, MissingQc, SamplesAtStake)))
    uncontrolled = _uncontrolled(charts, in_use)
    of_a_batch = charts.catalogue.in_series(c("kind").is_in(BATCH_CHECKS))
    missing = missing_qc(charts)
    found = [
        _around_failures(_sample_results(charts), stretches.filter(~of_a_batch)),
        held_by_batch_checks(charts, stretches.filter(of_a_batch)),
        *(frame.select("set_id", "stretch") for frame in (uncontrolled, missing)),
    ]
    samples = charts.samples.join(pl.concat(found).unique(), on="set_id")
    return AtStake(stretches, uncontrolled, missing, samples.sort("method", "date", "sample", "stretch"))
