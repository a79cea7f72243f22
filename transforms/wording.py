"""Numbers, moments and operators inside messages."""

import polars as pl

from ..lab.settings import Settings


def shown(number: pl.Expr | str, digits: int = 6) -> pl.Expr:
    column = pl.col(number) if isinstance(number, str) else number
    return column.cast(pl.Float64).round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")


def coded(operators: pl.Series, settings: Settings) -> pl.Series:
    """Operators as alerts and reports show them."""
    names = operators.cast(pl.String)
    return (
        names.replace({name: settings.shown_as(name) for name in names.drop_nulls().unique()})
        if settings.operator
        else names
    )


def minute() -> pl.Expr:
    return pl.col("date").dt.to_string("%Y-%m-%d %H:%M").str.strip_suffix(" 00:00")
