"""Running a Great Expectations suite over one frame. The library takes seconds to load, so it loads on first use."""

import logging
import os
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from ...lab.errors import GuardbandError

_ONE_AT_A_TIME = threading.Lock()  # the library has one active context, and a server has several threads


@dataclass(frozen=True)
class Expectation:
    kind: str  # a class in great_expectations.expectations
    arguments: dict[str, Any]


def at_least(greater: str, lesser: str) -> Expectation:
    arguments = {"column_A": greater, "column_B": lesser, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return Expectation("ExpectColumnPairValuesAToBeGreaterThanB", arguments)


@cache
def library() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations

    return great_expectations


def load_ahead() -> None:
    """In the background, while other work goes on."""
    threading.Thread(target=library).start()


@dataclass(frozen=True)
class Outcome:
    holds: bool
    places: list[int]  # of the rows that fail; an expectation of a whole column has none
    checked: int
    error: str | None  # inside the library, where it looks like a failure with no rows


def _error(result: Any) -> str | None:
    told = result.exception_info or {}
    raised = [one for one in (told, *told.values()) if hasattr(one, "get") and one.get("raised_exception")]
    return " ".join(str(raised[0].get("exception_message")).split())[:300] if raised else None


def from_saved(saved: Mapping[str, Any]) -> Any:
    """One entry of a suite's JSON as the library's object."""
    library()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    kept: dict[str, Any] = {"kwargs": {}}
    kept |= {key: saved[key] for key in ("type", "kwargs", "severity", "description") if saved.get(key) is not None}
    return ExpectationConfiguration(**kept).to_domain_obj()


def outcomes(frames: Iterable[pl.DataFrame], expectations: Sequence[Any]) -> list[list[Outcome]]:
    """For each frame, those of the library's `expectations`, in their order."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gx = library()
        from great_expectations.data_context.types.base import ProgressBarsConfig

        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        whole = (
            context.data_sources.add_pandas("rows")
            .add_dataframe_asset("rows")
            .add_batch_definition_whole_dataframe("rows")
        )
        suite = gx.ExpectationSuite("rows")
        # Assigned, since adding them drops any that differ only in their severity. Results come in any order.
        suite.expectations = [one.copy(update={"meta": {"place": place}}) for place, one in enumerate(expectations)]
        form = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
        found = []
        for frame in frames:
            results = whole.get_batch({"dataframe": frame.to_pandas()}).validate(suite, result_format=form).results
            found.append(
                [
                    Outcome(
                        bool(one.success),
                        one.result.get("unexpected_index_list") or [],
                        one.result.get("element_count", frame.height),
                        _error(one),
                    )
                    for one in sorted(results, key=lambda one: one.expectation_config.meta["place"])
                ]
            )
        return found


def failing_rows(frame: pl.DataFrame, name: str, suite: Mapping[str, Expectation]) -> dict[str, list[int]]:
    """For each expectation, the places of the rows that fail it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expectations = [getattr(library().expectations, one.kind)(**one.arguments) for one in suite.values()]
    found = dict(zip(suite, outcomes([frame], expectations)[0], strict=True))
    for key, outcome in found.items():
        if outcome.error or (not outcome.holds and not outcome.places):
            raise GuardbandError(
                f'The quality check "{key}" of the {name} could not be run, so nothing was stored: {outcome.error}'
            )
    return {key: outcome.places for key, outcome in found.items()}
