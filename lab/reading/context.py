"""What the steps of reading a table share: its layout and source, and each file's account."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol

import polars as pl

from ..columns import NAME, message
from ..errors import Refusal
from ..messages import coded
from ..settings import Source
from .layout import Layout
from .questions import OpenQuestion
from .settled import Settled
from .sheet import TYPED


class Formula(Protocol):
    """A source's arithmetic. It is handed in, since this package knows no statistics."""

    @property
    def names(self) -> tuple[str, ...]: ...
    def on_arrays(self, values: Mapping[str, Any]) -> Any: ...


@dataclass(frozen=True)
class Part:
    """One table of one file, from below its header."""

    file: int
    sheet: str | None
    first_row: int
    text: str
    method: str  # for rows that name none
    written_with: str  # the separator in the file
    from_1904: bool
    day: str | None  # for rows with no column of dates
    column: str | None  # of a table with dates across its top


@dataclass
class Account:
    """What became of a file, beside its rows."""

    notes: list[str] = field(default_factory=list)
    skipped: int = 0
    refusal: Refusal | None = None
    layouts: list[Layout] = field(default_factory=list)
    questions: list[OpenQuestion] = field(default_factory=list)  # beside the one that is its refusal
    doubts: dict[str, str] = field(default_factory=dict)  # message by check: what a person should look at
    passed: dict[str, list[int]] = field(default_factory=dict)  # rows that are no results, by what they are
    stand_ins: list[str] = field(default_factory=list)  # for the method, where no column names it
    turned: bool = False  # a table had its dates across the top
    date_order: str | None = None  # where its dates, or other files', have shown one
    decimal_comma: bool = False
    first_rows: list[list[str]] | None = None  # of its first table, where they are asked for

    def named_after(self, method: str) -> None:
        if method not in self.stand_ins:
            self.stand_ins.append(method)
        self.doubt("method_from_name", names=self.stand_ins)

    def passed_over(self, what: str, rows: list[int]) -> None:
        opening = f"{what} passed over: row "
        rows = self.passed[what] = sorted({*self.passed.get(what, ()), *rows})
        self.notes = [note for note in self.notes if not note.startswith(opening)]
        self.note(opening + ", ".join(map(str, rows[:10])) + (", …" if len(rows) > 10 else ""))

    def doubt(self, check: str, **facts: object) -> None:
        self.doubts[check] = coded(f"file.{check}", **facts)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True)
class Table:
    layout: Layout
    delimiter: str  # the file's, unless quotes have already been resolved
    source: Source
    formula: Formula | None
    timezone: str
    today: date
    accounts: list[Account]
    by_file: Mapping[int, list[Part]]  # also those of other layouts
    settled: Settled

    def refuse(self, outcomes: Mapping[int, Refusal | str]) -> None:
        for file, outcome in outcomes.items():
            if isinstance(outcome, Refusal):
                self.accounts[file].refusal = self.accounts[file].refusal or outcome


def of_part(cells: pl.DataFrame, values: list[Any], dtype: Any) -> pl.Series:
    """For each row, the value of its part."""
    return pl.Series(values, dtype=dtype).gather(cells["part"])


def with_fault(
    rows: pl.DataFrame, wrong: pl.Expr, code: str, cell: pl.Expr | None = None, **facts: str
) -> pl.DataFrame:
    """Give the rows that are wrong, and have no fault yet, this one."""
    places = rows.select((wrong & pl.col("fault").is_null()).arg_true()).to_series()
    if places.is_empty():
        return rows
    told = {name: pl.lit(text) for name, text in facts.items()}
    if cell is not None:
        told["cell"] = cell.cast(pl.String).fill_null("").str.strip_chars(f" {TYPED}").str.head(60)
    faults = rows[places].with_columns(fault=message(code, **told))["fault"]
    return rows.with_columns(rows["fault"].cast(pl.String).scatter(places, faults).cast(NAME))
