"""The decisions on samples, each with its revisions."""

from collections.abc import Iterable
from datetime import datetime

import polars as pl

from ..columns import DECISION_KEY
from . import audit
from .audit import Change
from .connection import Record


def newest(record: Record) -> pl.DataFrame:
    """The newest revision of each."""
    key = ", ".join(DECISION_KEY)
    return record.frame(
        f"""SELECT * FROM decisions QUALIFY revision = max(revision) OVER (PARTITION BY {key})
        ORDER BY method, date, {key}"""
    )


def add(record: Record, at: datetime, revisions: pl.DataFrame, who: str = audit.PROGRAM) -> None:
    """`revisions` have their `revision`, and where they replace one, its `before` and the `why`."""
    record.append("decisions", revisions.drop("before", "why").with_columns(at=at))

    def changes() -> Iterable[Change]:
        for row in revisions.drop_nulls("before").iter_rows(named=True):
            subject = f"{row['method']}, sample {row['sample']}, {row['day']}, {row['specification']}"
            yield Change("decision revised", subject, row["before"], row["statement"], row["why"], who)

    audit.log(record, at, changes())
