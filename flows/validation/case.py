"""A reference case, and what comes of recomputing it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import polars as pl

from ...lab.errors import in_plain_words

Tables = Mapping[str, pl.DataFrame]
Compute = Callable[[Tables], Sequence[Any]]


@dataclass(frozen=True)
class Figure:
    """`printed` is the source's figure.

    `exact`, where given, was recomputed from the source's inputs and must be met.
    """

    name: str
    printed: str | None
    exact: str | None = None
    difference: str | None = None  # why the two differ by more than the printed rounding


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    compute: Compute  # our value of each figure, given the reference lab's tables
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Outcome:
    case: str
    source: str
    figure: str
    printed: str | None
    expected: str
    ours: float | None
    tolerance: float
    met: bool
    remark: str | None


def tolerance_of(expected: str) -> float:
    """Half a unit in the last digit given. A figure with no decimals is a count or a grade, and must be met exactly."""
    return 0.5 * 10.0 ** int(Decimal(expected).as_tuple().exponent) if "." in expected else 0.0


def recompute(case: Case, tables: Tables) -> list[Outcome]:
    fault = None
    try:
        values = [
            None if value is None else float(value) for value, _ in zip(case.compute(tables), case.figures, strict=True)
        ]
    except Exception as error:  # a case that cannot be computed is a miss, and the record still gets written
        values = [None] * len(case.figures)
        fault = in_plain_words(error)
    outcomes = []
    for figure, ours in zip(case.figures, values, strict=True):
        expected = figure.exact or figure.printed or ""
        tolerance = tolerance_of(expected)
        met = ours is not None and abs(ours - float(expected)) <= tolerance * (1 + 1e-9)
        outcomes.append(
            Outcome(
                case.name,
                case.source,
                figure.name,
                figure.printed,
                expected,
                ours,
                tolerance,
                met,
                fault or figure.difference,
            )
        )
    return outcomes


def cells(table: str, *columns: str, **where: Any) -> Compute:
    """These columns of the rows of an exported table that match, row by row."""
    return lambda tables: [value for row in tables[table].filter(**where).select(columns).rows() for value in row]


def uncertainty(method: str, *columns: str) -> Compute:
    return cells("uncertainty", *columns, method=method)


def together(*parts: Compute) -> Compute:
    return lambda tables: [value for part in parts for value in part(tables)]
