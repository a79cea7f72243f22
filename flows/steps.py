"""How a flow's steps are run, so that the same sequence serves with Prefect and without."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class Steps:
    """Runs each step directly. Prefect's flows make each a task instead."""

    # Told each step's name, and how far it has got; the command line shows it on a terminal.
    on_progress: Callable[[str], None] = staticmethod(lambda text: None)

    def run(self, name: str, work: Callable[[], T], *, retry: bool = False) -> T:
        """`retry` marks a step that can simply be done again after a fault of the file system."""
        Steps.on_progress(name)
        return work()

    def counter(self, name: str) -> Callable[[int, int], None]:
        return lambda done, total: Steps.on_progress(f"{name} ({done:,} of {total:,})")
