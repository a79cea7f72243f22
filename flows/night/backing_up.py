"""The night's last steps: a backup, if anything has changed. One that fails is an alert, and undoes no night."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...lab.backups import automatic
from ...lab.errors import in_plain_words
from ...lab.record import runs
from ...lab.record.connection import open_record
from ..alerts.failed_runs import record_success, report_failure
from ..open_lab import OpenLab
from ..steps import Steps, step

_FLOW = "backup"
_back_up = step("back up", retried=True)(automatic.back_up_here)
_move = step("move the backup")(automatic.move_to_its_place)


class NightsBackup:
    """It is made while the lab is held, and moved to its place after that."""

    def __init__(self, opened: OpenLab, steps: Steps) -> None:
        self._lab, self._settings, self._steps = opened.lab, opened.settings, steps
        self._now = opened.settings.now()
        self.file: Path | None = None
        self.failure: str | None = None

    @contextmanager
    def _alerting(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failure = f"The backup failed: {in_plain_words(error)}"
            report_failure(self._lab, _FLOW, error)

    def make(self, *, once_a_day: bool) -> None:
        with self._alerting():
            if automatic.is_due(self._lab, self._settings, self._now, once_a_day=once_a_day):
                self.file = self._steps.run(_back_up, self._lab, self._now)

    def move(self) -> None:
        if not self.file:
            return
        with self._alerting():
            if self.file.parent != automatic.folder_of(self._lab, self._settings):
                self.file = self._steps.run(_move, self._lab, self._settings, self.file, self._now)
            with open_record(self._lab) as record:
                had_failed = any(run["flow"] == _FLOW for run in runs.failures(record))
            if had_failed:
                record_success(self._lab, self._settings, _FLOW, self._now, None)
