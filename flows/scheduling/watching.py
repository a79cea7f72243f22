"""Looking after one lab while `serve` runs: that its folder is there, and with `watch`, what lands in it.

A new export is judged in this process. Starting a flow would take much of the minute, and needs Prefect's server.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...lab.errors import GuardbandError, PullFailed, SettingsError, in_plain_words
from ...lab.folder import Lab
from ...lab.settings import Settings
from ...lab.settings.mistakes import read_toml_text
from ...lab.settings.pull import Pull
from ...lab.settings.setting_aside import in_force
from ...lab.sources.inbox import PASSED_OVER
from ...lab.sources.pulling.limits import in_time
from ..alerts.delivery import send_now
from ..alerts.destinations import Destination, destinations_of
from ..alerts.failed_runs import record_pulls
from ..night.sequence import night
from ..open_lab import open_lab
from ..pulling import pull_one
from ..state_folder import remember
from ..steps import Steps

LOOK_SECONDS = 3
PULL_SECONDS = 20
_GONE_AFTER = 10  # seconds; a share can be away for a moment
_BUSY_SECONDS = 20  # after which an inbox that keeps changing is read all the same
_AGAIN_SECONDS = 120  # until an undelivered alert is tried again
_AFTER_A_REFUSAL = 3600  # a wrong password, tried every minute, would lock the account
_HANGS_AFTER = 30


def _stamps(lab: Lab) -> frozenset[tuple[Path, int, int]]:
    paths = [lab.settings_file]
    found = set()
    for folder, _, names in os.walk(lab.inbox):
        paths += [Path(folder, name) for name in names if not PASSED_OVER.search(name)]
    for path in paths:
        with suppress(OSError):
            found.add((path, (facts := path.stat()).st_mtime_ns, facts.st_size))
    return frozenset(found)


class Watcher:
    def __init__(self, lab: Lab, settings: Settings, say: Callable[[str], None]) -> None:
        self.lab, self.settings = lab, settings  # the last good ones
        self._say = say
        self._text = ""
        self._gone_since: float | None = None
        self._untold: list[Destination] | None = None  # None until people are first told that it is gone
        self._next_telling = 0.0
        self._judged = self._seen = frozenset[tuple[Path, int, int]]()
        self._changing_since = None
        self._due = float("inf")
        self._pulling: dict[str, threading.Thread] = {}
        self._pulled: dict[str, float] = {}

    def watch(self, stopping: threading.Event, catch_up: Callable[[], None]) -> None:
        while not stopping.wait(LOOK_SECONDS):
            try:
                if self._is_there(catch_up) and self.settings.schedule.watch:
                    self._start_pulls()
                    self._judge_news()
            except BaseException as error:  # a failed night has alerted by itself, and this must go on
                self._say(f"{self.lab.root}: {in_plain_words(error)}")
        for thread in self._pulling.values():
            thread.join()

    def _is_there(self, catch_up: Callable[[], None]) -> bool:
        try:
            in_time(_HANGS_AFTER, self.lab.settings_file.read_bytes)
        except PullFailed:
            self._tell_it_is_gone()
            return False
        with suppress(SettingsError):
            if (text := read_toml_text(self.lab.settings_file)) != self._text:
                self._text = text
                self.settings = in_force(text).settings
                remember(self.lab, self.settings)
                self._pulled.clear()
        was_gone = self._gone_since
        self._gone_since = None
        self._untold = None
        if was_gone:
            self._say(f"{self.lab.root} can be reached again.")
            catch_up()
        return True

    def _tell_it_is_gone(self) -> None:
        now = time.monotonic()
        self._gone_since = self._gone_since or now
        if now - self._gone_since < _GONE_AFTER:
            return
        text = (
            f"The lab folder {self.lab.root} cannot be reached, so nothing is being judged. "
            "Check its disk or network share. Guardband keeps trying, and catches up when it is back."
        )
        if self._untold is None:
            self._say(text)
            self._untold = destinations_of(self.settings)
            self._next_telling = now
        if self._untold and now >= self._next_telling:
            self._untold = send_now(self.lab, self.settings, text, self._untold)
            self._next_telling = now + _AGAIN_SECONDS

    def _start_pulls(self) -> None:
        """Each in a thread of its own, so that a slow server holds back no other export."""
        for pull in self.settings.pull:
            busy = pull.name in self._pulling and self._pulling[pull.name].is_alive()
            if pull.watch and not busy and time.monotonic() >= self._pulled.get(pull.name, 0):
                self._pulling[pull.name] = threading.Thread(target=self._pull, args=(pull,), daemon=True)
                self._pulling[pull.name].start()

    def _pull(self, pull: Pull) -> None:
        started = time.monotonic()
        wait = PULL_SECONDS
        with suppress(GuardbandError, OSError):  # the lab itself is wrong or gone, which is told in another way
            pulled = pull_one(opened := open_lab(self.lab.root), pull, Steps(), recheck=False)
            # An instrument can hold the file that it is writing. If that lasts, the night tells of it.
            if not pulled.in_part and record_pulls(self.lab, opened.settings, {pull.name: pulled.failure}, again=False):
                self._due = 0
            wait = _AFTER_A_REFUSAL if pulled.refused else PULL_SECONDS
        self._pulled[pull.name] = started + wait

    def _judge_news(self) -> None:
        """Once the inbox has been left alone between two looks."""
        now = time.monotonic()
        before = self._seen
        self._seen = _stamps(self.lab)
        if self._seen == self._judged and now < self._due:
            self._changing_since = None
            return
        self._changing_since = self._changing_since or now
        if self._seen != before and now - self._changing_since < _BUSY_SECONDS:
            return
        self._judged = self._seen
        self._changing_since = None
        self._due = float("inf")
        outcome = night(self.lab.root, None, Steps(), in_full=False) or {}
        if outcome["undelivered"] or outcome["waiting"]:
            self._due = min(self._due, now + _AGAIN_SECONDS)
