"""The weights of findings that the record keeps: those of imports, and old failures."""

import polars as pl

from ...lab.tables import declared
from .checks import Weight
from .tables import Findings

_WEIGHTS = {
    "no_source": Weight.GRAVE,
    "source_unused": Weight.GRAVE,
    "pooled": Weight.GRAVE,
    "table_not_read": Weight.GRAVE,
    "further_result": Weight.GRAVE,
    "left_newest_end": Weight.GRAVE,
    "report_out_of_date": Weight.GRAVE,
    "old_failures": Weight.QUIET,
}


def weighed(found: pl.DataFrame) -> Findings:
    """`found` have their `check`, `method` and `message`."""
    weights = {check: weight.value for check, weight in _WEIGHTS.items()}
    weight = pl.col("check").replace_strict(weights, default=Weight.NOTABLE.value, return_dtype=pl.String)
    return declared(Findings).of(found.with_columns(weight=weight, doubts_u=False))
