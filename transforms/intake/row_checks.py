"""The quality suite that every row passes before it is stored."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from ...lab.columns import CENSORED, NAME, message
from .expectations import Saved, at_least, expect, failing_rows

c = pl.col


@dataclass(frozen=True)
class RowCheck:
    expectation: Saved
    applies: pl.Expr  # to these rows
    reason: pl.Expr

    @property
    def columns(self) -> list[str]:
        return [name for key, name in self.expectation["kwargs"].items() if key.startswith("column")]


@dataclass(frozen=True)
class CheckedRows:
    rows: pl.DataFrame
    evidence: list[tuple[int, dict[str, Any]]]  # a `job`, and a row of `validations` for it
    remarks: list[tuple[int, str]]  # a `job`, and a message on an expectation that failed and rejected nothing


def _present(column: str) -> Saved:
    return expect("column_values_to_not_be_null", column=column)


_EVERY_ROW = pl.lit(True)
_MEASURED = ~CENSORED & c("value").is_not_nan()
_IMPLAUSIBLE = message("row.implausible", "value", "lowest", "highest")
SUITE = {
    "date present": RowCheck(_present("date"), _EVERY_ROW, message("row.date_missing")),
    "method present": RowCheck(_present("method"), _EVERY_ROW, message("row.method_missing")),
    "value present": RowCheck(_present("value"), ~CENSORED, message("row.value_missing")),
    "not in the future": RowCheck(
        at_least("today", "day"), c("date").is_not_null(), message("row.in_the_future", "date")
    ),
    "unit": RowCheck(
        expect("column_pair_values_to_be_equal", column_A="unit", column_B="method_unit"),
        c("unit").is_not_null() & c("method_unit").is_not_null(),
        message("row.other_unit", "unit", "method_unit"),
    ),
    "not too low": RowCheck(at_least("value", "lowest"), _MEASURED & c("lowest").is_not_null(), _IMPLAUSIBLE),
    "not too high": RowCheck(at_least("highest", "value"), _MEASURED & c("highest").is_not_null(), _IMPLAUSIBLE),
}


def _evidence(name: str, checked: pl.Series, failed: pl.Series) -> list[tuple[int, dict[str, Any]]]:
    """From the `job` of each row that was checked, and of each that failed."""
    failures = dict(failed.value_counts().rows())
    named = {"suite": "guardband", "expectation": name, "severity": "critical"}
    return [
        (job, named | {"checked": count, "failed": failures.get(job, 0)})
        for job, count in checked.value_counts().rows()
    ]


def check_rows(rows: pl.DataFrame, today: date, *, need_dates: bool = True) -> CheckedRows:
    """Adds `reason`: null for a row that may be stored, else the reader's fault or the first `check` that it fails."""
    # As text, since pandas compares two columns of categories only if they list the same ones.
    numbered = rows.with_row_index("place").with_columns(
        c("unit", "method_unit").cast(pl.String), day=c("date").dt.date(), today=today
    )
    own = {
        name: numbered.filter(check.applies).select("place", "job", *check.columns)
        for name, check in SUITE.items()
        if need_dates or name != "date present"
    }
    to_run = {name: (some.drop("place", "job"), SUITE[name].expectation) for name, some in own.items() if some.height}
    reasons = rows["fault"].cast(pl.String)
    checks = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    evidence = []
    for name, failing in failing_rows("rows", to_run).items():
        failed = own[name][failing] if failing else own[name].clear()
        evidence += _evidence(name, own[name]["job"], failed["job"])
        places = failed["place"].filter(reasons.gather(failed["place"]).is_null())
        if len(places):
            reasons = reasons.scatter(places, rows[places].with_columns(reason=SUITE[name].reason)["reason"])
            checks = checks.scatter(places, name)
    rows = rows.with_columns(reason=reasons.cast(NAME), check=checks.cast(NAME))
    return CheckedRows(rows.drop("fault", "method_unit", "lowest", "highest"), evidence, [])
