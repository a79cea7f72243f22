"""Running a Great Expectations suite over frames.

The library takes seconds to load, so that is begun ahead. Nothing heavy is imported here, so it can be begun at once.
"""

import operator
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from ...lab.errors import GuardbandError
from ...lab.helpers import CORES, helper
from . import library
from .library import Outcome, Saved

if TYPE_CHECKING:
    import polars as pl

T = TypeVar("T")
_FEW_ROWS = 100
_ONE_AT_A_TIME = threading.Lock()  # the library has one active context, and a server has several threads
_helper: Callable[[Callable[[], Any]], Any] | None = None


def expect(kind: str, **arguments: object) -> Saved:
    return {"type": f"expect_{kind}", "kwargs": arguments}


def at_least(greater: str, lesser: str) -> Saved:
    pair = {"column_A": greater, "column_B": lesser, "ignore_row_if": "either_value_is_missing"}
    return expect("column_pair_values_a_to_be_greater_than_b", or_equal=True, **pair)


@contextmanager
def checked_by_a_helper() -> Iterator[None]:
    """For a command that has just begun: a helper process loads the library while this one loads its own."""
    global _helper
    if CORES == 1 or "great_expectations" in sys.modules:
        yield
        return
    with helper(operator.call, first=library.load) as _helper:
        try:
            yield
        finally:
            _helper = None


def load_ahead() -> None:
    """In a thread, while other work goes on; unless a helper has the library."""
    if not _helper:
        threading.Thread(target=library.load).start()


def _by_the_library(call: Callable[[], T]) -> T:
    with _ONE_AT_A_TIME:
        return _helper(call) if _helper else call()


def severity(saved: Saved) -> str:
    """Raises whatever the library does for an expectation that it cannot use."""
    return _by_the_library(partial(library.severity, saved))


def outcomes(frames: Iterable["pl.DataFrame"], expectations: Sequence[Saved]) -> list[list[Outcome]]:
    """For each frame, in the order of the `expectations`."""
    return _by_the_library(partial(library.validate, [frame.to_arrow() for frame in frames], expectations))


@lru_cache(maxsize=64)
def _remembered(pickled: bytes) -> list[Outcome]:
    """A typed result is checked as it is entered and again as it is stored, while a person waits."""
    frame, expectations = pickle.loads(pickled)
    return outcomes([frame], expectations)[0]


def failing_rows(frame: "pl.DataFrame", name: str, suite: Mapping[str, Saved]) -> dict[str, list[int]]:
    """For each expectation, the places of the rows that fail it."""
    expectations = list(suite.values())
    few = frame.height <= _FEW_ROWS
    seen = _remembered(pickle.dumps((frame, expectations))) if few else outcomes([frame], expectations)[0]
    found = dict(zip(suite, seen, strict=True))
    for key, outcome in found.items():
        if outcome.error or (not outcome.holds and not outcome.places):
            raise GuardbandError(
                f'The quality check "{key}" of the {name} could not be run, so nothing was stored: {outcome.error}'
            )
    return {key: outcome.places for key, outcome in found.items()}
