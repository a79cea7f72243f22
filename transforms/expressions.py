"""Small expressions that several transforms share."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl


def looked_up(frame: pl.DataFrame, table: pl.DataFrame, key: str) -> pl.DataFrame:
    """The frame with the other columns of `table`, by their `key`. They replace any of the same name."""
    # Long frames are in the order of their key, so each stretch of one key is looked up once.
    stretches = frame.lazy().select(pl.col(key).rle().struct.rename_fields(["stretch", key]).struct.unnest())
    found = stretches.join(table.lazy(), on=key, how="left", maintain_order="left").collect(engine="in-memory")
    places = np.repeat(np.arange(found.height, dtype=np.uint32), found["stretch"].to_numpy())
    return frame.with_columns(found.drop(key, "stretch")[pl.Series(places)])


def end_of(day: date) -> datetime:
    """The first moment that no longer belongs to it."""
    return datetime.combine(day + timedelta(days=1), time())


def ratio(top: str, bottom: str) -> pl.Expr:
    """Null, not NaN, where there is nothing to divide by."""
    return pl.when(pl.col(bottom) > 0).then(pl.col(top) / pl.col(bottom))


def hypot(*terms: pl.Expr) -> pl.Expr:
    """The root sum of squares. A null adds nothing."""
    return pl.sum_horizontal(term**2 for term in terms).sqrt()


def varies(sd: pl.Expr, mean: pl.Expr) -> pl.Expr:
    """By more than binary rounding would."""
    return sd > 1e-14 * mean.abs()


def without_dust(difference: pl.Expr, level: pl.Expr) -> pl.Expr:
    """0 where a difference between numbers of this level is only their binary rounding."""
    return pl.when(difference.abs() <= 1e-13 * level.abs()).then(0.0).otherwise(difference)


def first_of(key: str) -> pl.Expr:
    """Whether a row is the first with its key, in a frame that is in the order of that key."""
    return (pl.col(key) != pl.col(key).shift()).fill_null(True)


def last_of(key: str) -> pl.Expr:
    return (pl.col(key) != pl.col(key).shift(-1)).fill_null(True)
