"""Numbers inside messages."""

import polars as pl


def shown(number: pl.Expr | str, digits: int = 6) -> pl.Expr:
    column = pl.col(number) if isinstance(number, str) else number
    return column.cast(pl.Float64).round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")
