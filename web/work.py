"""The acts that people have asked for, done one after another while pages go on answering."""

import secrets
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

from ..flows.night.sequence import night
from ..flows.steps import Steps
from ..lab import progress
from ..lab.errors import in_plain_words
from ..lab.folder import Lab

_MOST_REMEMBERED = 500


@dataclass(frozen=True)
class Done:
    to: str  # the page to go on to
    words: str = ""
    judge: bool = False  # the figures must follow first
    pull: bool = False  # and the pulls before them
    once_judged: str = ""  # further words, which hold only if the run that followed did all its work
    secret: str | None = None  # to copy, such as an invitation
    trouble: str | None = None  # of the run that followed


@dataclass
class Job:
    title: str
    login: str
    asked: Any  # all that is needed to show its form again
    key: str  # the same for a form that is sent twice
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    step: str | None = None  # None until it has begun
    outcome: Done | BaseException | None = None
    answered: threading.Event = field(default_factory=threading.Event)

    def answer(self, outcome: Done | BaseException) -> None:
        if not self.answered.is_set():
            self.outcome = outcome
            self.answered.set()


class Work:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._worker = ThreadPoolExecutor(1)
        self._lock = threading.Lock()
        self.jobs: dict[str, Job] = {}
        self.current: Job | None = None

    def start(self, job: Job, task: Callable[[], Done]) -> Job:
        """A double click gives the job of the first click."""
        with self._lock:
            for earlier in self.jobs.values():
                if earlier.key == job.key and not isinstance(earlier.outcome, BaseException):
                    return earlier
            old = [one.id for one in self.jobs.values() if one.outcome][:-_MOST_REMEMBERED]
            self.jobs = {key: one for key, one in self.jobs.items() if key not in old} | {job.id: job}
        self._worker.submit(self._do, job, task)
        return job

    def _do(self, job: Job, task: Callable[[], Done]) -> None:
        self.current = job
        job.step = "starting"
        with progress.watched_by(lambda step: setattr(job, "step", step)):
            try:
                done = task()
            except BaseException as error:  # a panic in a Rust library is no Exception
                job.answer(error)
            else:
                job.answer(self._judged(job, done) if done.judge else done)
        self.current = None

    def _judged(self, job: Job, done: Done) -> Done:
        """The person goes on once the verdicts are there; alerts are then sent and pages drawn."""

        def answer(mistakes: list[str]) -> None:
            words = done.words if mistakes else f"{done.words} {done.once_judged}".strip()
            job.answer(replace(done, words=words))  # every page tells of the mistakes

        try:
            night(self._lab.root, None, Steps(), judged=answer, in_full=done.pull)
        except BaseException as error:
            return Done(done.to, done.words, trouble=f"The figures could not be updated. {in_plain_words(error)}")
        return done

    def finish(self) -> None:
        self._worker.shutdown()
