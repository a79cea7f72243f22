"""The columns of a result: the one schema that the reader, the record and the statistics share."""

from collections.abc import Callable

import polars as pl

# Names repeat on every row; as categories they take a quarter of the memory.
NAME = pl.Categorical()
MOMENT = pl.Datetime("us")  # wall-clock time in the laboratory

SERIES = ["method", "material", "lot", "instrument"]
REFERENCES = ["reference", "reference_u", "reference_sd", "reference_labs"]
LABELS = [*SERIES, "kind", "sample", "operator", "run", "replicate", "position", "id", "unit", "qualifier", "comment"]
RESULT = pl.Schema(
    {"date": MOMENT, "value": pl.Float64()} | dict.fromkeys(LABELS, NAME) | dict.fromkeys(REFERENCES, pl.Float64())
)
PLACE = pl.Schema({"sheet": NAME, "row": pl.Int32(), "column": NAME})

CENSORING = ["<", ">", "U", "ND"]
CENSORED = pl.col("qualifier").is_in(CENSORING).fill_null(False)


def by_distinct(column: pl.Series, compute: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Apply `compute` to each distinct text of a column only once."""
    distinct = column.unique().drop_nulls()
    texts = distinct.cast(pl.String)
    computed = compute(texts)
    if computed.dtype == pl.String:
        if computed.equals(texts):
            return column.cast(NAME)
        computed = computed.cast(NAME)
    table = pl.DataFrame({"key": distinct, "computed": computed})
    return (
        column.to_frame("key").join(table, on="key", how="left", maintain_order="left")["computed"].alias(column.name)
    )
