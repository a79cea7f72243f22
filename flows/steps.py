"""A flow's steps: named functions that run, and are tried again, in the same way with Prefect and without."""

import errno
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, ParamSpec, TypeVar

from ..lab import progress
from ..lab.errors import PullFailed

P = ParamSpec("P")
T = TypeVar("T")
RETRY_SECONDS = [2, 10]
_LASTING = {errno.ENOSPC, errno.EFBIG, errno.EEXIST, errno.ENOTDIR, errno.EISDIR}


def may_pass(error: object) -> bool:
    """A fault of the file system, such as a scanner that holds a file, but not one like a full disk."""
    if isinstance(error, PullFailed):
        return error.may_pass
    return isinstance(error, OSError) and error.errno not in _LASTING


@dataclass(frozen=True)
class Step(Generic[P, T]):
    name: str
    work: Callable[P, T]
    retried: bool  # it can simply be done again after a passing fault

    @property
    def delays(self) -> list[float]:
        return list(RETRY_SECONDS) if self.retried else []


def step(name: str, *, retried: bool = False) -> Callable[[Callable[P, T]], Step[P, T]]:
    return lambda work: Step(name, work, retried)


class Steps:
    """Runs each step directly. Prefect's flows make each a task instead."""

    def run(self, step: Step[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        progress.tell(step.name)
        for delay in step.delays:
            try:
                return step.work(*arguments, **named)
            except (OSError, PullFailed) as error:
                if not may_pass(error):
                    raise
            time.sleep(delay)
        return step.work(*arguments, **named)
