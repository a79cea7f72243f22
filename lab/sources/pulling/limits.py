"""What every pull keeps to: it ends in time, and tells no secret."""

import importlib
import os
import threading
from collections.abc import Callable
from types import ModuleType
from typing import TypeVar

from ...errors import PullFailed
from ...settings.values import resolved

T = TypeVar("T")
CONNECT_SECONDS = 15


def in_time(seconds: float, work: Callable[[], T]) -> T:
    """A call to a dead share or driver cannot be interrupted, so it is left behind. It must not write to the inbox.

    Only the words of a failure come back: a traceback could quote the address.
    """
    outcome: list[T | PullFailed] = []

    def attempt() -> None:
        try:
            outcome.append(work())
        except PullFailed as failure:
            outcome.append(type(failure)(str(failure), may_pass=failure.may_pass))
        except Exception as error:
            why = isinstance(error, OSError) and error.errno and os.strerror(error.errno)
            why = "the server stopped answering" if isinstance(error, TimeoutError) else why
            outcome.append(PullFailed(f"it broke off ({why or type(error).__name__}).", may_pass=True))

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(seconds)
    if not outcome:
        raise PullFailed(f"it had not finished after {seconds:g} s. If it needs longer, raise timeout_seconds.")
    if isinstance(first := outcome[0], PullFailed):
        raise first
    return first


def secret(text: str) -> str:
    if not (found := resolved(text)):
        raise PullFailed(f"the environment variable {text.removeprefix('env:')} is not set.")
    return found


def driver(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise PullFailed(
            f'its driver is not installed. In Guardband\'s folder, run: pip install ".[{extra}]"'
        ) from None
