"""Declaring a table: its columns and its key, in one place that signatures, the record and the tests all use.

Points = Annotated[pl.DataFrame, table("series_id result_id", series_id=KEY, result_id=COUNT, value=NUMBER)]
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, get_type_hints

import polars as pl

from .columns import KEY, MOMENT, NAME

__all__ = [
    "COUNT",
    "DAY",
    "FLAG",
    "KEY",
    "MESSAGE",
    "MOMENT",
    "NAME",
    "NUMBER",
    "PLACE",
    "ROW",
    "TEXT",
    "Tables",
    "declared",
    "table",
]

TEXT = pl.String()
NUMBER = pl.Float64()
COUNT = pl.Int64()
FLAG = pl.Boolean()
DAY = pl.Date()
MESSAGE = TEXT  # coded: see `messages`
ROW = pl.Int32()  # of an export
PLACE = pl.UInt32()  # numbers the rows of one evaluation, and is never stored


@dataclass(frozen=True, eq=False)
class Declared:
    key: list[str]  # no two rows share it; empty where they may
    schema: pl.Schema

    def of(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Just the declared columns, in their types."""
        return frame.select(list(self.schema)).cast(self.schema)

    def empty(self) -> pl.DataFrame:
        return self.schema.to_frame()


def table(key: str, /, **columns: pl.DataType) -> Declared:
    return Declared(key.split(), pl.Schema(columns))


def declared(annotated: Any) -> Declared:
    return annotated.__metadata__[0]


class Tables:
    """For a frozen dataclass whose fields are declared tables. Each frame is held to its declaration."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.of(getattr(self, name)))

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declared]:
        hints = get_type_hints(cls, include_extras=True)
        return {name: declared(hint) for name, hint in hints.items() if hasattr(hint, "__metadata__")}

    def by_name(self) -> dict[str, pl.DataFrame]:
        return {name: getattr(self, name) for name in self.declarations()}
