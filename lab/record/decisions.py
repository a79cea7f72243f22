"""The decisions on samples, each with its revisions."""

from collections.abc import Collection
from datetime import datetime

import polars as pl

from ..actor import Actor
from ..columns import DECISION, DECISION_KEY
from . import audit
from .audit import Change
from .connection import Record, of_methods


def newest(record: Record, methods: Collection[str] | None = None) -> pl.DataFrame:
    """The newest revision of each."""
    key = ", ".join(DECISION_KEY)
    wanted, given = of_methods(methods)
    return record.frame(
        f"""SELECT * FROM decisions WHERE {wanted} QUALIFY revision = max(revision) OVER (PARTITION BY {key})
        ORDER BY method, date, {key}""",
        *given,
    )


def add(record: Record, at: datetime, revisions: pl.DataFrame, actor: Actor) -> None:
    """Those that replace a decision have its statement `before` and `after`, and the `why`, in words."""
    record.append("decisions", revisions.with_columns(at=at).select(list(DECISION)))
    changes = [
        Change(
            "decision revised",
            "{method}, sample {sample}, {day}, {specification}".format(**row),
            row["before"],
            row["after"],
            row["why"],
        ).by(actor)
        for row in revisions.drop_nulls("before").iter_rows(named=True)
    ]
    audit.log(record, at, changes)
