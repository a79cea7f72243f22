"""Ordering results, and grouping them into runs. Duplicate sets, proficiency rounds and samples are runs too."""

from datetime import timedelta

import polars as pl

from ...lab.columns import MOMENT, REFERENCES, by_distinct, filled_columns
from ...lab.kinds import CHARTED
from .catalogue import Catalogue

_A_DAY, _A_FORTNIGHT = timedelta(days=1), timedelta(days=14)
_CARRIED = [
    "series_id",
    "result_id",
    "value",
    "operator",
    "replicate",
    "position",
    "qualifier",
    "file",
    "row",
    "run",
    "sequence",
    "rejection",
]
USABLE = ~pl.col("censored") & ~pl.col("excluded") & pl.col("rejection").is_null()
LABELLED = pl.col("replicate").is_not_null() | pl.col("position").is_not_null()


def natural_order(names: pl.Series) -> pl.Series:
    """A rank in which run 2 comes before run 10."""

    def ranks(texts: pl.Series) -> pl.Series:
        padded = texts.str.replace_all(r"(\d+)", "0" * 12 + "$1").str.replace_all(r"0*(\d{12})", "$1")
        return (padded + "\t" + texts).rank("dense")

    return by_distinct(names, ranks).fill_null(0)


def _labelled_starts(rows: pl.DataFrame) -> pl.Series:
    """When each result's run began. A label still in use more than a day after that starts a new run."""
    key = ["method", "instrument", "label"]
    moments = rows.select(*key, "date").unique().sort(pl.col(key).to_physical(), "date")
    chain = (pl.col("date").diff().over(key) > _A_DAY).fill_null(True).cum_sum()
    moments = moments.with_columns(chain=chain).with_columns(start=pl.col("date").first().over("chain"))
    late = pl.col("date") - pl.col("start") > _A_DAY
    while moments.select(late.any()).item():
        restart = pl.when(late).then("date").min().over("chain")
        moments = moments.with_columns(start=pl.when(late).then(restart).otherwise("start"))
    return rows.join(moments, on=[*key, "date"], nulls_equal=True, how="left", maintain_order="left")["start"]


def _set_starts(rows: pl.DataFrame) -> pl.Series:
    """Results of one name and day are a set. Within a fortnight, so are an object's ratings and two lone duplicates."""
    date = pl.col("date")
    key = ["series_id", "label"]
    lone = (pl.col("kind") == "duplicate") & (pl.len().over(*key, date.dt.date()) == 1)
    rows = rows.with_row_index().with_columns(loose=lone | (pl.col("kind") == "rating")).sort("date")
    rows = rows.with_columns(spell=(date.diff() > _A_FORTNIGHT).fill_null(False).cum_sum().over(*key, "loose"))
    joined = pl.col("loose") & ((pl.col("kind") == "rating") | (pl.len().over(*key, "loose", "spell") == 2))
    rows = rows.with_columns(
        part=pl.when(joined).then(-1 - pl.col("spell").cast(pl.Int32)).otherwise(date.dt.date().cast(pl.Int32) + 2**20)
    )
    return rows.with_columns(start=date.max().over(*key, "part")).sort("index")["start"]


def _labels(results: pl.DataFrame) -> pl.Series:
    """What names each result's run. Samples and proficiency items are never averaged on a guess."""
    kind = pl.col("kind")
    labels = results.select(
        label=pl.when(kind.is_in(CHARTED)).then("run").otherwise(pl.coalesce("sample", "run"))
    ).to_series()
    places = results.select(kind.is_in(["sample", "pt"]).arg_true()).to_series()
    if places.is_empty():
        return labels
    sample = pl.col("sample").cast(pl.String)
    by_itself = pl.col("column").is_not_null() | (pl.col("replicate").is_null() & pl.col("position").is_null())
    first = (
        pl.when(pl.col("column").is_null())
        .then("result_id")
        .otherwise(pl.col("result_id").min().over("series_id", "sha256", "sheet", "row"))
    )
    several_items = (kind == "pt") & (
        pl.col("reference").drop_nulls().n_unique().over("series_id", "sample", pl.col("date").dt.date()) > 1
    )
    own = pl.coalesce(
        pl.when(several_items).then(pl.format("{} ({})", sample, "reference")),
        sample,
        pl.when(by_itself).then(pl.format("result {}", first)),
        pl.col("run").cast(pl.String),
    )
    return labels.cast(pl.String).scatter(places, results[places].select(own).to_series()).cast(labels.dtype)


def _replicate_starts(rows: pl.DataFrame) -> pl.Series:
    """Replicates with no run label, each with a time of its own, are a run while they follow each other closely."""
    key = ["series_id", "operator"]
    rows = rows.with_row_index().sort("series_id", pl.col("operator").to_physical(), "date")
    apart = pl.col("date").diff().over(key).dt.total_seconds() > 60 * pl.col("occasion_minutes")
    rows = rows.with_columns(chain=apart.fill_null(True).cum_sum())
    return rows.with_columns(start=pl.col("date").first().over("chain")).sort("index")["start"]


def _run_starts(rows: pl.DataFrame, catalogue: Catalogue) -> pl.Series:
    charted = pl.col("kind").is_in(CHARTED)
    named = pl.col("label").is_not_null()
    several = pl.max_horizontal("min_replicates", "results_per_point") > 1
    replicated = catalogue.series.filter(several | pl.col("max_error").is_not_null())["series_id"]
    replicate = LABELLED | pl.col("series_id").is_in(replicated.implode())
    starts = rows["date"].clone()
    for chosen, find in (
        (charted & named, _labelled_starts),
        (charted & ~named & replicate, _replicate_starts),
        (~charted & named, _set_starts),
    ):
        places = rows.select(chosen.arg_true()).to_series()
        if len(places):
            own = rows.select("series_id", "kind", "method", "instrument", "operator", "label", "date")[places]
            starts.scatter(places, find(catalogue.of_series(own, "occasion_minutes")))
    return starts.cast(MOMENT)


def number_runs(results: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The results run by run, each with its `run_id`, its run's `label` and `date`, and the moment it was
    `measured`."""
    rows = results.with_columns(label=_labels(results))
    rows = rows.select(
        *_CARRIED,
        *REFERENCES,
        "added",
        "label",
        "censored",
        "excluded",
        date=_run_starts(rows, catalogue),
        measured="date",
    )
    place = catalogue.of_series(rows.select("series_id"), place=pl.int_range(pl.len()))["place"]
    # One whole number sorts far faster than two columns. Seconds since 1900 fit in 36 bits.
    moment = place.cast(pl.Int64) * 2**36 + rows["date"].dt.epoch("s") + 2**32
    rows = in_order(rows.with_columns(moment=moment), moment.arg_sort())
    new = pl.col("moment").diff() != 0
    if (rows["moment"].diff() == 0).any():
        unlabelled = pl.when(pl.col("label").is_null()).then("operator").alias("operator")
        rows = rows.with_columns(
            rank=natural_order(rows["label"]), begun=pl.col("sequence").min().over("moment", "label", unlabelled)
        )
        order = rows.select(pl.arg_sort_by("moment", "rank", "begun", "measured", "sequence")).to_series()
        rows = in_order(rows, order)
        new = new | (pl.col("begun").diff() != 0) | (pl.col("rank").diff() != 0)
    return rows.with_columns(run_id=new.fill_null(True).cum_sum()).drop("moment", "rank", "begun", strict=False)


def in_order(frame: pl.DataFrame, order: pl.Series) -> pl.DataFrame:
    filled = frame.select(filled_columns(frame))
    moved = filled[order] if filled.width else filled
    return frame.with_columns(moved)


def of_kind(frame: pl.DataFrame, catalogue: Catalogue, *kinds: str) -> pl.DataFrame:
    wanted = catalogue.series["kind"].is_in(kinds)
    if wanted.all():
        return frame
    return frame.filter(catalogue.in_series(pl.col("kind").is_in(kinds))) if wanted.any() else frame.clear()
