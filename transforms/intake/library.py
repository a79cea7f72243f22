"""The calls to Great Expectations itself. Only plain data goes in and out, so a helper process can make them."""

import logging
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

Saved = Mapping[str, Any]  # an expectation, as an entry of a suite's JSON


@dataclass(frozen=True)
class Outcome:
    holds: bool
    places: list[int]  # of the rows that fail; an expectation of a whole column has none
    checked: int
    error: str | None  # inside the library, where it looks like a failure with no rows


@cache
def load() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations

    return great_expectations


def _error(result: Any) -> str | None:
    told = result.exception_info or {}
    raised = [one for one in (told, *told.values()) if hasattr(one, "get") and one.get("raised_exception")]
    return " ".join(str(raised[0].get("exception_message")).split())[:300] if raised else None


def _expectation(saved: Saved) -> Any:
    load()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    kept: dict[str, Any] = {"kwargs": {}}
    kept |= {key: saved[key] for key in ("type", "kwargs", "severity", "description") if saved.get(key) is not None}
    return ExpectationConfiguration(**kept).to_domain_obj()


def severity(saved: Saved) -> str:
    with warnings.catch_warnings(action="ignore"):
        return _expectation(saved).severity.value


def validate(tables: Sequence[Any], expectations: Sequence[Saved]) -> list[list[Outcome]]:
    """For each Arrow table, the outcomes in the order of the `expectations`."""
    with warnings.catch_warnings(action="ignore"):
        gx = load()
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
        suite.expectations = [
            _expectation(one).copy(update={"meta": {"place": place}}) for place, one in enumerate(expectations)
        ]
        form = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
        found = []
        for table in tables:
            rows = table.to_pandas(date_as_object=False)
            results = whole.get_batch({"dataframe": rows}).validate(suite, result_format=form).results
            found.append(
                [
                    Outcome(
                        bool(one.success),
                        one.result.get("unexpected_index_list") or [],
                        one.result.get("element_count", len(rows)),
                        _error(one),
                    )
                    for one in sorted(results, key=lambda one: one.expectation_config.meta["place"])
                ]
            )
        return found
