"""Slowing down whoever guesses passwords, in a way that locks nobody else out."""

import threading
import time
from collections.abc import Mapping

from ..lab.errors import GuardbandError

_LONGEST_WAIT = 60
_FORGOTTEN_AFTER = 15 * 60


class TooManyTries(GuardbandError):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"There have been too many wrong passwords. Try again in {seconds} s.")
        self.seconds = seconds


class Throttle:
    def __init__(self) -> None:
        self._failures: dict[str, tuple[int, float]] = {}  # how many, and when the last was
        self._lock = threading.Lock()

    def begin(self, free_tries: Mapping[str, int]) -> None:
        """A try counts as wrong under each key until it is `passed`, so that many at once gain nothing."""
        with self._lock:
            now = time.monotonic()
            self._failures = {key: own for key, own in self._failures.items() if now - own[1] < _FORGOTTEN_AFTER}
            for key, free in free_tries.items():
                count, last = self._failures.get(key, (0, now))
                if count >= free and (left := last + min(_LONGEST_WAIT, 5 * 2 ** (count - free)) - now) > 0:
                    raise TooManyTries(int(left) + 1)
            for key in free_tries:
                self._failures[key] = self._failures.get(key, (0, now))[0] + 1, now

    def passed(self, own: str, *shared: str) -> None:
        """Only this try is taken off a `shared` key, or one's own password would clear the guesses at another's."""
        with self._lock:
            self._failures.pop(own, None)
            for key in shared:
                count, last = self._failures.get(key, (1, 0))
                self._failures[key] = count - 1, last
