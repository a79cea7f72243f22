"""From runs to a chart's points, so that a failed control is never averaged with its rerun.

A run falls into groups. A series has a usual size, m. A group of labelled replicates is one point, and any other
is taken m results at a time.
"""

import polars as pl

from ...lab.kinds import CHARTED
from ..expressions import first_of, last_of
from .catalogue import Catalogue
from .runs import LABELLED, in_order, of_kind

c = pl.col
_FIRST_GROUPS = 20
_LEAST_GROUPS = 5


def _label_recurs(rows: pl.DataFrame) -> pl.Series:
    """Whether each labelled replicate begins a new group, as its label has been seen in the group so far."""
    rows = rows.with_columns(name=pl.struct("replicate", "position").hash())
    places = rows.select(
        (LABELLED & ~pl.struct("run_id", "name").is_unique().all().over("run_id")).arg_true()
    ).to_series()
    begins = []
    seen = set()
    run = None
    for place, run_id, name in rows.with_row_index("place")[places].select("place", "run_id", "name").iter_rows():
        if run_id != run or name in seen:
            begins.append(place)
            seen = set()
            run = run_id
        seen.add(name)
    return rows.select(pl.int_range(pl.len()).is_in(pl.Series(begins, dtype=pl.Int64).implode())).to_series()


def _samples_so_far(rows: pl.DataFrame, samples: pl.DataFrame, catalogue: Catalogue) -> pl.Series:
    """How many samples its method has had on its instrument before each of `rows`."""
    if samples.is_empty():
        return pl.zeros(rows.height, pl.UInt32, eager=True)
    columns = ["series_id", "measured", "sequence"]
    both = pl.concat([rows.select(columns).with_row_index(), samples.select(columns)], how="diagonal")
    both = catalogue.of_series(both, "method_id", "instrument").sort("measured", "sequence")
    both = both.with_columns(count=c("index").is_null().cum_sum().over("method_id", "instrument"))
    return both.drop_nulls("index").sort("index")["count"]


def number_groups(rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Adds `group_id`, and whether each result is a `declared` replicate. `rows` are in the order of their runs."""
    rows = catalogue.of_series(rows, "declared").with_columns(c("declared") | LABELLED)
    begins = rows.select(first_of("run_id")).to_series()
    shared = rows.with_row_index().filter(~(first_of("run_id") & last_of("run_id")))
    shared = catalogue.of_series(of_kind(shared, catalogue, *CHARTED), "occasion_minutes")
    if shared.height:
        samples = _samples_so_far(shared, of_kind(rows, catalogue, "sample"), catalogue)
        apart = (samples.diff() != 0) | (c("measured").diff().dt.total_seconds() > 60 * c("occasion_minutes"))
        parts = _label_recurs(shared) | (LABELLED.ne(LABELLED.shift())) | (~c("declared") & apart)
        begins = begins.scatter(shared.filter(parts)["index"], True)
    return rows.with_columns(group_id=begins.cum_sum())


def commonest(sizes: pl.Expr) -> pl.Expr:
    """The smaller on a tie."""
    return sizes.mode().min().cast(pl.Int64)


def usual_sizes(rows: pl.DataFrame, catalogue: Catalogue, fixed: pl.DataFrame) -> pl.DataFrame:
    """Each charted series' `usual_size`: as stated, else that of its `fixed` limits, else as its first groups show."""
    rows = of_kind(rows.select("series_id", "group_id", "declared", "date"), catalogue, *CHARTED)
    first_group = pl.when(first_of("series_id")).then("group_id").forward_fill()
    groups = (
        rows.filter(c("group_id") - first_group < _FIRST_GROUPS)
        .group_by("series_id", "group_id")
        .agg(c("declared", "date").first(), size=pl.len())
    )
    seen = groups.group_by("series_id").agg(
        begun=c("date").min(),
        seen=pl.when(pl.len() >= _LEAST_GROUPS)
        .then(commonest(c("size")))
        .otherwise(commonest(c("size").filter("declared"))),
    )
    series = (
        seen.join(catalogue.series, on="series_id").join(fixed, on="series_id", how="left").sort("begun", "series_id")
    )
    # A new lot is measured as the lot before it was, whose limits it borrows.
    known = pl.coalesce("results_per_point", "fixed_size", "seen")
    return series.select(
        "series_id", usual_size=known.forward_fill().over("kind", "method", "material", "instrument").fill_null(1)
    )


def number_points(rows: pl.DataFrame, sizes: pl.DataFrame, failed: pl.DataFrame) -> pl.DataFrame:
    """The results in chart order, with the `set_id` and `date` of their point, or of their run where they are not
    charted.

    The `failed` points keep their results, and those before them keep the usual size of that time.
    """
    rows = rows.join(sizes, on="series_id", how="left", maintain_order="left").with_columns(run_date="date")
    rows = rows.join(
        failed.select("result_id", failed_point="point", size_then="results_per_point"),
        on="result_id",
        how="left",
        maintain_order="left",
    )
    then = c("size_then").backward_fill().over("series_id") if failed.height else c("size_then")
    rows = rows.with_columns(usual_size=pl.coalesce(then, "usual_size"))
    if rows["run_id"].max() == rows.height:  # every run is one result
        return rows.with_columns(set_id="run_id").drop("size_then", "group_id")
    size = c("usual_size")
    whole = size.is_null() | (LABELLED & (size > 1))
    stretch = first_of("group_id") | (
        ~whole & (c("failed_point").ne_missing(c("failed_point").shift()) | size.ne_missing(size.shift()))
    )
    place = pl.int_range(pl.len())
    nth = place - pl.when(stretch).then(place).forward_fill()
    rows = rows.with_columns(begins=stretch | (~whole & c("failed_point").is_null() & (nth % size == 0)))
    own_date = pl.when("begins").then("measured").forward_fill()
    rows = rows.with_columns(
        date=pl.when(size.is_null()).then("date").otherwise(own_date), set_id=c("begins").cum_sum()
    )
    # The points of labelled runs that overlap stand in the order of time.
    rows = in_order(
        rows, rows.select(pl.arg_sort_by(c("series_id").rle_id(), "date", "set_id", maintain_order=True)).to_series()
    )
    return rows.with_columns(set_id=first_of("set_id").cum_sum()).drop("size_then", "group_id", "begins")


def newly_failed(rows: pl.DataFrame, failed: pl.DataFrame) -> pl.DataFrame:
    """What the record must keep of the `failed` points: each series' newest, and those that lack results."""
    kept = failed.filter(last_of("series_id") | (c("n") < c("usual_size")))
    rows = rows.join(kept, on="set_id", how="semi").drop_nulls("result_id")
    rows = rows.with_columns(point=pl.coalesce(c("failed_point").min(), c("result_id").min()).over("set_id"))
    return rows.filter(c("failed_point").is_null()).select("result_id", "point", results_per_point="usual_size")


def sd_of_mean(n: pl.Expr | int) -> pl.Expr:
    """The sd of a mean of n results, on a chart whose `sd` is that of m: √(sd² + s_r²(1/n − 1/m))."""
    sd, m = c("sd"), c("usual_size")
    s_r_squared = pl.coalesce(c("s_r") ** 2, m * sd**2)
    return pl.when((m > n) & (sd > 0)).then((sd**2 + s_r_squared * (1 / n - 1 / m)).sqrt()).otherwise(sd)
