"""The laboratory's own suites, run on each import's tidy rows."""

import json
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...lab.columns import NAME, PLACE, RESULT
from ...lab.messages import coded
from ...lab.settings.suites import SuiteCannotRun, Suites
from .expectations import Outcome, Saved, outcomes, severity
from .row_checks import CheckedRows

c = pl.col
_COLUMNS = [*RESULT, *PLACE]


@dataclass(frozen=True)
class _Own:
    suite: str
    name: str
    severity: str
    expectation: Saved


def _name(saved: dict[str, Any]) -> str:
    """Its description, or else its type and arguments."""
    arguments = {key: value for key, value in saved.get("kwargs", {}).items() if key != "condition_parser"}
    written = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in arguments.items())
    return str(saved.get("description") or f"{saved['type']} ({written})")


def _loaded(suite: str, saved: dict[str, Any]) -> _Own:
    try:
        return _Own(suite, _name(saved), severity(saved), saved)
    except Exception as error:  # the library raises many kinds
        detail = " ".join(str(error).split())[:300]
        raise SuiteCannotRun(
            f"expectations/{suite}.json: {saved['type']} cannot be used: {detail}. Mend or remove it."
        ) from None


def _require_it_ran(own: _Own, outcome: Outcome) -> None:
    if outcome.error:
        raise SuiteCannotRun(
            f'expectations/{own.suite}.json: "{own.name}" could not be run: {outcome.error} '
            f"The columns are: {', '.join(_COLUMNS)}."
        )


def with_own_suites(checked: CheckedRows, suites: Suites) -> CheckedRows:
    """They see the rows that have passed so far, in the method's unit."""
    every = [_loaded(name, saved) for name, suite in suites.items() for saved in suite] if checked.rows.height else []
    if not every:
        return checked
    rows = checked.rows
    jobs = rows.with_row_index("place").filter(c("reason").is_null()).partition_by("job")
    frames = (job.select(_COLUMNS).with_columns(c(pl.Categorical).cast(pl.String)) for job in jobs)
    reasons: dict[int, str] = {}
    evidence, remarks = list(checked.evidence), list(checked.remarks)
    expectations = [own.expectation for own in every]
    for job, found in zip(jobs, outcomes((frame, expectations) for frame in frames), strict=True):
        for own, outcome in zip(every, found, strict=True):
            _require_it_ran(own, outcome)
            failed = len(outcome.places) or (0 if outcome.holds else outcome.checked)
            named = {"suite": own.suite, "expectation": own.name}
            evidence.append(
                (job["job"][0], named | {"severity": own.severity, "checked": outcome.checked, "failed": failed})
            )
            if outcome.holds:
                continue
            if own.severity == "critical" and outcome.places:
                reasons = dict.fromkeys(job["place"][outcome.places], coded("row.own_suite", **named)) | reasons
            else:
                at = job["row"][outcome.places].unique().sort().head(10).to_list()
                remarks.append((job["job"][0], coded("file.expectation", count=len(outcome.places), rows=at, **named)))
    places = list(reasons)
    rows = (
        rows.with_columns(
            rows["reason"].cast(pl.String).scatter(places, list(reasons.values())).cast(NAME),
            rows["check"].cast(pl.String).scatter(places, "own suite").cast(NAME),
        )
        if places
        else rows
    )
    return CheckedRows(rows, evidence, remarks)
