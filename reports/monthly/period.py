"""The month or year that a report covers."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl


@dataclass(frozen=True)
class Month:
    first: date
    last: date  # the month's last day, or today while it runs

    @property
    def name(self) -> str:
        return f"{self.first:%Y-%m}"

    @property
    def so_far(self) -> str | None:
        """What a report says of a period that is not over."""
        is_over = (self.last + timedelta(days=1)).day == 1
        return None if is_over else f"The month is not over: this covers results up to {self.last}."

    def holds(self, column: str = "date") -> pl.Expr:
        return pl.col(column).dt.date().is_between(self.first, self.last)


class Year(Month):
    @property
    def name(self) -> str:
        return str(self.first.year)

    @property
    def so_far(self) -> str | None:
        is_over = (self.last.month, self.last.day) == (12, 31)
        return None if is_over else f"The year is not over: this covers results up to {self.last}."
