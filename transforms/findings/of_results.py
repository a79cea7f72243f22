"""Findings about the results themselves: things that look like slips of the hand. None changes a result."""

from collections.abc import Callable

import polars as pl

from ...lab.kinds import CHARTED
from ...lab.names import TYPED_FOLDER
from ..control_charts.charting import Charts
from ..expressions import looked_up
from ..series.runs import of_kind
from ..uncertainty.other_evidence import STRADDLES_ZERO
from .checks import Check, Weight, checked
from .of_uncertainty import doubt
from .tables import Findings

c = pl.col
_MOST_LISTED = 20  # for each series; one mistake in a unit can make thousands
_LEAST_UNKNOWN = 6  # more than the control levels of a method that has just begun


def _slipped_decimals(charts: Charts) -> pl.DataFrame:
    rows = of_kind(charts.usable, charts.catalogue, "control", "condition").select(
        "series_id", "value", "measured", "file", "row", "result_id"
    )
    usual = rows.group_by("series_id").agg(
        median=c("value").median(), low=c("value").quantile(0.25), high=c("value").quantile(0.75), n=pl.len()
    )
    steady = (c("n") >= 4) & (c("high") - c("low") < c("median").abs() / 2)
    level = pl.when(steady).then("median").otherwise(pl.coalesce("reference", "target_centre")).replace(0, None)
    usual = charts.catalogue.of_series(usual, "reference", "target_centre").select("series_id", usual=level)
    ratio = c("value") / c("usual")
    far = looked_up(rows, usual, "series_id").filter((ratio > 5) | ratio.is_between(0, 0.2, closed="none"))
    by_a_power_of_ten = (ratio.log10() - ratio.log10().round()).abs() < 0.12
    return far.filter(by_a_power_of_ten).group_by("series_id", maintain_order=True).tail(_MOST_LISTED)


def _references(charts: Charts) -> pl.DataFrame:
    """The lowest and highest reference of each series whose rows give one."""
    rows = of_kind(charts.usable, charts.catalogue, "control").drop_nulls("reference")
    stated = rows.group_by("series_id").agg(low=c("reference").min(), high=c("reference").max())
    stated = charts.catalogue.of_series(stated, "reference")
    return stated.with_columns(low=pl.min_horizontal("low", "reference"), high=pl.max_horizontal("high", "reference"))


def _short_runs(charts: Charts) -> pl.DataFrame:
    least = pl.when(c("kind") == "duplicate").then(2).otherwise("min_replicates")
    with_a_bound = of_kind(charts.rows, charts.catalogue, "duplicate").filter("censored")
    runs = charts.means.select("set_id", "series_id", "n", "date").join(
        with_a_bound, on="set_id", how="anti", maintain_order="left"
    )
    runs = charts.catalogue.of_series(runs, least=least)
    return runs.filter(c("n") < c("least")).group_by("series_id").agg(c("n", "date", "least").last(), runs=pl.len())


def _long_runs(charts: Charts) -> pl.DataFrame:
    labelled = of_kind(charts.usable, charts.catalogue, *CHARTED).drop_nulls("label")
    return labelled.filter(c("measured") - c("run_date") >= pl.duration(hours=20)).unique("series_id", keep="last")


def _duplicates_at_zero(charts: Charts) -> pl.DataFrame:
    sets = charts.means.filter(charts.catalogue.in_series(c("relative_range")), STRADDLES_ZERO, c("n") > 1)
    return sets.group_by("series_id").len("count")


def _fractions(charts: Charts) -> pl.DataFrame:
    return (
        of_kind(charts.usable, charts.catalogue, "recovery")
        .filter(c("value").abs() < 2)
        .unique("series_id", keep="last")
    )


def _typed_and_exported(charts: Charts) -> pl.DataFrame:
    """A typed result, where an export has the same value in that series on that day."""
    was_typed = c("file").cat.starts_with(f"{TYPED_FOLDER}/")
    same = ["series_id", "value", c("measured").dt.date()]
    rows = charts.usable.select("series_id", "value", "measured", "result_id", "file")
    typed = rows.filter(was_typed, c("result_id") > 0)
    exported = rows.filter(~was_typed, c("result_id") > 0, c("value").is_in(typed["value"].implode()))
    twice = typed.join(exported.rename({"result_id": "exported_id"}), on=same, maintain_order="left_right")
    return twice.unique("result_id", keep="first", maintain_order=True).group_by("series_id").tail(_MOST_LISTED)


# Each check with what finds its rows, which have a `series_id`.
OF_RESULTS: list[tuple[Callable[[Charts], pl.DataFrame], Check]] = [
    (
        _slipped_decimals,
        Check("slipped_decimal", True, "name value measured file row result_id usual", Weight.GRAVE, doubts_u=True),
    ),
    (_references, Check("reference_changed", c("low") != c("high"), "name low high", Weight.GRAVE)),
    (_typed_and_exported, Check("typed_and_exported", True, "name value measured result_id exported_id", Weight.GRAVE)),
    (_short_runs, Check("too_few_replicates", True, "name runs least date n")),
    (_long_runs, Check("run_label_reused", True, "name label run_date measured")),
    (_duplicates_at_zero, doubt("duplicates_at_zero", True, "name count")),
    (_fractions, Check("recovery_not_in_percent", True, "name value file row")),
]
_MOSTLY_UNKNOWN = (c("unknown") >= _LEAST_UNKNOWN) & (c("unknown") > c("materials") / 2)
_SAMPLES_AS_CONTROLS = Check(
    "samples_as_controls", _MOSTLY_UNKNOWN, "method unknown materials", Weight.GRAVE, doubts_u=True
)
_ONE_POINT_EACH = Check(
    "pooled",
    (c("single") >= _LEAST_UNKNOWN) & (c("single") >= 0.8 * c("points")),
    "method single series",
    Weight.GRAVE,
    "one_point_each",
)
_REPEATED_ID = Check("repeated_id", True, "method count id ids")
OTHER_UNIT = Check("other_unit", True, "method unit", Weight.GRAVE)


def _unknown_materials(charts: Charts) -> pl.DataFrame:
    """For each method, how many of its control materials have no reference and only a run or two."""
    controls = of_kind(charts.means, charts.catalogue, "control")
    counts = controls.group_by("series_id").agg(runs=pl.len(), stated=c("reference").count())
    materials = (
        charts.catalogue.of_series(counts, "method", "material", "target_centre")
        .group_by("method", "material")
        .agg(unknown=(c("runs").sum() <= 2) & (c("stated").sum() + c("target_centre").count() == 0))
    )
    return materials.group_by("method").agg(c("unknown").sum(), materials=pl.len())


def _series_of_one_point(charts: Charts) -> pl.DataFrame:
    counts = of_kind(charts.means, charts.catalogue, "control").group_by("series_id").len("points")
    series = charts.catalogue.of_series(counts, "method", "reference", "target_centre")
    single = (c("points") == 1) & c("reference").is_null() & c("target_centre").is_null()
    return series.group_by("method").agg(c("points").sum(), single=single.sum(), series=pl.len())


def repeated_ids(results: pl.DataFrame) -> Findings:
    named = results.drop_nulls("id").filter(~c("excluded")).group_by("method", "id")
    named = named.agg(files=c("sha256").n_unique(), ids=c("result_id").sort().head(2))
    repeated = named.filter(c("files") > 1).sort("ids").group_by("method").agg(c("id", "ids").last(), count=pl.len())
    return checked(repeated, [_REPEATED_ID])


def result_findings(charts: Charts) -> Findings:
    found = [checked(charts.catalogue.of_series(find(charts), "method", "name"), [check]) for find, check in OF_RESULTS]
    found.append(checked(_unknown_materials(charts), [_SAMPLES_AS_CONTROLS]))
    return pl.concat([*found, checked(_series_of_one_point(charts), [_ONE_POINT_EACH])])
