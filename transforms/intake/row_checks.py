"""The quality suite that every row passes before it is stored."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from ...lab.columns import CENSORED, NAME, message
from .expectations import at_least, expect, failing_rows
from .library import Saved


@dataclass(frozen=True)
class RowCheck:
    expectation: Saved
    reason: pl.Expr


@dataclass(frozen=True)
class CheckedRows:
    rows: pl.DataFrame
    evidence: list[tuple[int, dict[str, Any]]]  # a `job`, and a row of `validations` for it
    remarks: list[tuple[int, str]]  # a `job`, and a message on an expectation that failed and rejected nothing


def _present(column: str) -> Saved:
    return expect("column_values_to_not_be_null", column=column)


_IMPLAUSIBLE = message("row.implausible", "value", "lowest", "highest")
SUITE = {
    "date present": RowCheck(_present("day"), message("row.date_missing")),
    "method present": RowCheck(_present("method"), message("row.method_missing")),
    "value present": RowCheck(_present("value_or_limit"), message("row.value_missing")),
    "not in the future": RowCheck(at_least("today", "day"), message("row.in_the_future", "date")),
    "unit": RowCheck(
        expect(
            "column_pair_values_to_be_equal",
            column_A="unit",
            column_B="method_unit",
            ignore_row_if="either_value_is_missing",
        ),
        message("row.other_unit", "unit", "method_unit"),
    ),
    "not too low": RowCheck(at_least("measured", "lowest"), _IMPLAUSIBLE),
    "not too high": RowCheck(at_least("highest", "measured"), _IMPLAUSIBLE),
}
_CASES_AT_ONCE = 2_000_000


def _failing(checked: pl.DataFrame, suite: dict[str, Saved]) -> Iterator[tuple[str, pl.Series]]:
    """Each expectation, with the places of rows that fail it. Rows that are alike are one case for the library."""
    cases = checked.with_row_index("places").group_by(checked.columns, maintain_order=True).agg("places")
    for some in cases.iter_slices(_CASES_AT_ONCE):
        for name, failing in failing_rows(some.drop("places"), "rows", suite).items():
            if failing:
                yield name, some["places"].gather(failing).explode().sort()


def check_rows(rows: pl.DataFrame, today: date, *, need_dates: bool = True) -> CheckedRows:
    """Adds `reason`: null for a row that may be stored, else the reader's fault or the first `check` that it fails."""
    ranged = pl.col("lowest").is_not_null() | pl.col("highest").is_not_null()
    checked = rows.select(
        "lowest",
        "highest",
        # Names go in as their category numbers: pandas compares those a hundred times faster than text.
        pl.col("unit", "method_unit").to_physical(),
        day=pl.col("date").dt.date().cast(pl.Int32),
        today=pl.lit(today).cast(pl.Int32),
        measured=pl.when(ranged & ~CENSORED).then("value"),
        method=pl.when(pl.col("method").is_not_null()).then(1),
        value_or_limit=pl.when(CENSORED | pl.col("value").is_not_nan()).then(1),
    )
    suite = {name: check.expectation for name, check in SUITE.items() if need_dates or name != "date present"}
    # Most labs state no plausible range, and the library takes its time even where there is nothing to compare.
    unstated = [end for end in ("lowest", "highest") if checked[end].null_count() == checked.height]
    to_run = {name: one for name, one in suite.items() if not set(unstated) & set(one["kwargs"].values())}
    reasons = rows["fault"].cast(pl.String)
    checks = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    failures = Counter[tuple[int, str]]()
    for name, failing in _failing(checked.drop(unstated), to_run):
        failures.update({(job, name): count for job, count in rows["job"].gather(failing).value_counts().rows()})
        places = failing.filter(reasons.gather(failing).is_null())
        if len(places):
            reasons = reasons.scatter(places, rows[places].with_columns(reason=SUITE[name].reason)["reason"])
            checks = checks.scatter(places, name)
    evidence = [
        (
            job,
            {
                "suite": "guardband",
                "expectation": name,
                "severity": "critical",
                "checked": count,
                "failed": failures[job, name],
            },
        )
        for job, count in rows["job"].value_counts().rows()
        for name in suite
    ]
    rows = rows.with_columns(reason=reasons.cast(NAME), check=checks.cast(NAME))
    return CheckedRows(rows.drop("fault", "method_unit", "lowest", "highest"), evidence, [])
