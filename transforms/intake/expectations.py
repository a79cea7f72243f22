"""Running Great Expectations over frames. The library takes seconds to import, so that waits for the first rows."""

import logging
import os
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...lab.errors import GuardbandError

Saved = Mapping[str, Any]  # an expectation, as an entry of a suite's JSON
_ONE_AT_A_TIME = threading.Lock()  # the library has one active context, and a server has several threads
_EVERY_FAILURE = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


@dataclass(frozen=True)
class Outcome:
    holds: bool
    places: list[int]  # of the rows that fail; an expectation of a whole column has none
    checked: int
    error: str | None  # inside the library, where it looks like a failure with no rows


def expect(kind: str, **arguments: object) -> Saved:
    return {"type": f"expect_{kind}", "kwargs": arguments}


def at_least(greater: str, lesser: str) -> Saved:
    pair = {"column_A": greater, "column_B": lesser, "ignore_row_if": "either_value_is_missing"}
    return expect("column_pair_values_a_to_be_greater_than_b", or_equal=True, **pair)


def _library() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations

    return great_expectations


def _expectation(saved: Saved) -> Any:
    _library()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    kept: dict[str, Any] = {"kwargs": {}}
    kept |= {key: saved[key] for key in ("type", "kwargs", "severity", "description") if saved.get(key) is not None}
    return ExpectationConfiguration(**kept).to_domain_obj()


def severity(saved: Saved) -> str:
    """Raises whatever the library does for an expectation that it cannot use."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        return _expectation(saved).severity.value


def _outcome(result: Any, rows: int) -> Outcome:
    told = result.exception_info or {}
    raised = [one for one in (told, *told.values()) if hasattr(one, "get") and one.get("raised_exception")]
    return Outcome(
        bool(result.success),
        result.result.get("unexpected_index_list") or [],
        result.result.get("element_count", rows),
        " ".join(str(raised[0].get("exception_message")).split())[:300] if raised else None,
    )


def _whole_frames() -> Any:
    """The library's way to be handed a frame."""
    context = _library().get_context(mode="ephemeral")
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    rows = context.data_sources.add_pandas("rows").add_dataframe_asset("rows")
    return rows.add_batch_definition_whole_dataframe("rows")


def outcomes(work: Iterable[tuple[pl.DataFrame, Sequence[Saved]]]) -> list[list[Outcome]]:
    """For each frame, the outcomes of its expectations, in their order."""
    found = []
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        whole = _whole_frames()
        for frame, expectations in work:
            suite = _library().ExpectationSuite("rows")
            # Assigned, since adding them drops any that differ only in their severity. Results come in any order.
            suite.expectations = [
                _expectation(one).copy(update={"meta": {"place": place}}) for place, one in enumerate(expectations)
            ]
            batch = whole.get_batch({"dataframe": frame.to_arrow().to_pandas(date_as_object=False)})
            results = batch.validate(suite, result_format=_EVERY_FAILURE).results
            in_order = sorted(results, key=lambda one: one.expectation_config.meta["place"])
            found.append([_outcome(one, frame.height) for one in in_order])
    return found


def failing_rows(subject: str, checks: Mapping[str, tuple[pl.DataFrame, Saved]]) -> dict[str, list[int]]:
    """For each of Guardband's own checks, the places in its frame of the rows that fail it."""
    seen = outcomes((frame, [expectation]) for frame, expectation in checks.values()) if checks else []
    failing = {}
    for name, (outcome,) in zip(checks, seen, strict=True):
        if outcome.error or (not outcome.holds and not outcome.places):
            raise GuardbandError(
                f'The quality check "{name}" of the {subject} could not be run, so nothing was stored: {outcome.error}'
            )
        failing[name] = outcome.places
    return failing
