"""Which controls of different materials were measured together, and which results share a batch."""

from datetime import timedelta

import polars as pl

from .catalogue import Catalogue

c = pl.col
_BREAK, _A_DAY = timedelta(hours=4), timedelta(days=1)


def _beginnings(points: pl.DataFrame) -> list[int]:
    """The `place` of each point that begins an occasion: one too long after the first, or a material's second."""
    places = []
    seen = set()
    chain = None
    ends = 0.0
    for place, own_chain, series_id, seconds, minutes in points.select(
        "place", "chain", "series_id", c("date").dt.epoch("s"), "occasion_minutes"
    ).iter_rows():
        if own_chain != chain or series_id in seen or seconds > ends:
            places.append(place)
            seen = set()
            chain = own_chain
            ends = seconds + 60 * minutes
        seen.add(series_id)
    return places


def occasions(points: pl.DataFrame, catalogue: Catalogue) -> pl.Series:
    """The same number for the points of one occasion.

    That is a method's run label on one instrument; with no label, the points within `occasion_minutes` of the first.
    """
    bench = pl.struct("method_id", "instrument").rank("dense")
    series = catalogue.series.select("series_id", "occasion_minutes", bench=bench, shared=pl.len().over(bench) > 1)
    points = points.select("series_id", "date", "label", "run_date").with_row_index()
    points = points.join(series, on="series_id", maintain_order="left")
    own = pl.when(c("label").is_null()).then("index")
    numbers = points.select(pl.struct("bench", "label", "run_date", own=own).hash()).to_series().alias("occasion")
    loose = points.filter(c("label").is_null() & c("shared"))
    if loose.is_empty():
        return numbers
    # With dates only, a material's second point of a day goes with the others' second.
    loose = loose.sort("bench", "date", pl.int_range(pl.len()).over("series_id", "date"), "index").with_row_index(
        "place"
    )
    gap = c("date").diff().dt.total_seconds() > 60 * c("occasion_minutes")
    loose = loose.with_columns(begins=(gap | (c("bench").diff() != 0)).fill_null(True))
    loose = loose.with_columns(chain=c("begins").cum_sum())
    too_long = (c("date").max() - c("date").min()).dt.total_seconds() > 60 * c("occasion_minutes").first()
    several = loose.filter((too_long | (c("series_id").n_unique() < pl.len())).over("chain"))
    begins = c("begins") | c("place").is_in(pl.Series(_beginnings(several), dtype=pl.UInt32).implode())
    first = loose.select(pl.when(begins).then("index").forward_fill()).to_series()
    return numbers.scatter(loose["index"], numbers.gather(first))


def with_batch_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `batch_day`: the day on which a method's work began, if it went on past midnight with no break of four
    hours.

    Work around the clock is parted at midnight.
    """
    rows = rows.with_row_index("place").sort("method_id", "instrument", "measured")
    moment = c("measured")
    spell = (moment.diff().over("method_id", "instrument") >= _BREAK).fill_null(True).cum_sum()
    began = pl.when(moment.max() - moment.min() <= _A_DAY).then(moment.min()).otherwise(moment)
    rows = rows.with_columns(spell=spell).with_columns(batch_day=began.over("spell").dt.date())
    return rows.sort("place").drop("place", "spell")
