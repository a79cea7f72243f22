"""Which lot a control is of, where its export names none."""

from datetime import timedelta

import polars as pl

from ...lab.columns import NAME
from ...lab.settings import Settings

c = pl.col


def _lot_on(day: pl.Expr, rows: pl.DataFrame, settings: Settings) -> pl.Expr:
    unnamed = c("lot").is_null() & c("method").is_not_null() & (c("kind") == "control")
    lots = [c("lot")]
    for method, material in rows.select("method", "material").filter(rows.select(unnamed).to_series()).unique().rows():
        own = unnamed & (c("method") == method) & c("material").eq_missing(material)
        for first_day, lot in reversed(settings.dated_lots(method, material)):
            lots.append(pl.when(own & (day >= first_day)).then(pl.lit(lot, NAME)))
    return pl.coalesce(lots)


def in_dated_lots(rows: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """It is of the lot that the settings put in use on its day. Adds `lot_before`, that of the day before."""
    day = c("date").dt.date()
    return rows.with_columns(
        lot=_lot_on(day, rows, settings), lot_before=_lot_on(day - timedelta(days=1), rows, settings)
    )


def kept_in_old_lots(rows: pl.DataFrame, earlier: pl.DataFrame | None) -> pl.DataFrame:
    """`earlier` are the controls that a lot's first day had before it began. They stay in the lot before.

    A control with a time of day is known by that, and any other by its value.
    """
    if earlier is None or earlier.is_empty():
        return rows.drop("lot_before")
    of_a_day = ["method", "material", "day"]
    alike = [*of_a_day, "instrument", "value"]
    earlier = earlier.with_columns(day=c("date").dt.date())
    known = rows.with_columns(day=c("date").dt.date())
    for keys, figure in ((of_a_day, c("date").max().alias("until")), (alike, pl.len().alias("copies"))):
        known = known.join(earlier.group_by(keys).agg(figure), keys, "left", nulls_equal=True, maintain_order="left")
    is_timed = c("date") != c("date").dt.truncate("1d")
    nth = pl.int_range(pl.len()).over("job", "kind", *alike)
    stays = pl.when(is_timed).then(c("date") <= c("until")).otherwise(nth < c("copies"))
    return rows.with_columns(known.select(lot=pl.when(stays).then("lot_before").otherwise("lot"))).drop("lot_before")
