"""Faults that a user can mend. Each message gives the place, what was found and what to do."""

from typing import Any


class GuardbandError(Exception):
    """The work could not be done."""


class SettingsError(GuardbandError):
    """A mistake in the settings or in how a command was called."""


class JudgedInPart(SettingsError):
    """A night has done all that some mistakes left it. `outcome` is what a night with none would give."""

    def __init__(self, outcome: dict[str, Any]) -> None:
        super().__init__("\n".join(outcome["mistakes"]))
        self.outcome = outcome
        self.reported = True  # each mistake has its alert


class NotFound(SettingsError):
    """An act names something that the lab does not have."""

    def __init__(self, what: str, name: object, nearest: str | None = None) -> None:
        shown = f'"{name}"' if isinstance(name, str) else name
        super().__init__(f"There is no {what} {shown}." + (f' The nearest is "{nearest}".' if nearest else ""))
        self.what = what


class AlreadyDone(SettingsError):
    """An act would change nothing."""


class BadField(SettingsError):
    """One of the things given to an act is wrong. A form shows the words beside that field."""

    def __init__(self, field: str, words: str) -> None:
        super().__init__(words)
        self.field = field


class LeftEmpty(BadField):
    """An act lacks words that the audit trail needs."""

    def __init__(self, field: str) -> None:
        super().__init__(field, f"The {field} is empty. The audit trail needs it filled in.")


class LabIsHeld(GuardbandError):
    """Other work did not end within the time allowed for waiting."""


class LabIsGone(GuardbandError):
    def __init__(self, root: object) -> None:
        super().__init__(f"The lab folder {root} cannot be reached. Check its disk or network share.")


class PullFailed(GuardbandError):
    """Its words have no address or password. One that `may_pass` is tried again at once."""

    def __init__(self, words: str, *, may_pass: bool = False) -> None:
        super().__init__(words)
        self.may_pass = may_pass


class PasswordRefused(PullFailed):
    """It is not tried again soon, as that could lock the account."""


class NoRunYet(GuardbandError):
    def __init__(self) -> None:
        super().__init__("No run has finished in this lab yet.")


class RecordIsLost(GuardbandError):
    def __init__(self, root: object, backup: object) -> None:
        way_back = (
            f'restore the newest backup, once its disk is in reach: guardband restore "{backup}" "{root}"'
            if backup
            else f'restore a backup: guardband restore FILE "{root}". '
            f'With no backup, rebuild what the archive can give: guardband rebuild "{root}"'
        )
        super().__init__(
            f"This lab's record, lab.duckdb, is missing from {root}, and nothing is judged without it. "
            f"If it was moved or deleted, put it back. If it cannot be found, {way_back}"
        )


def require_words(**texts: str) -> None:
    for field, text in texts.items():
        if not text.strip():
            raise LeftEmpty(field)


class Refusal(GuardbandError):
    """An export that cannot be read with certainty, and so is not read at all."""

    def __init__(self, reason: str, row: int | None = None, hint: str = "") -> None:
        super().__init__(f"{reason} {hint}".strip())
        self.reason = reason
        self.row = row
        self.hint = hint  # what to set, which stays out of reports

    def at(self, file: str, *, with_hint: bool = True) -> str:
        place = f"{file}, row {self.row}" if self.row else file
        return f"{place}: {self if with_hint else self.reason}"


def in_plain_words(error: BaseException) -> str:
    if isinstance(error, GuardbandError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return (
            f"{place}{error.strerror or error}. Nothing stored before is lost. "
            "Check the disk's free space and the folder's permissions, then try again."
        )
    if isinstance(error, MemoryError):
        return "There is not enough memory. Nothing stored before is lost."
    detail = " ".join(str(error).split())[:300]
    return (
        f"Guardband met a fault of its own ({type(error).__name__}: {detail}). "
        "Set GUARDBAND_DEBUG=1 to see where, and report it."
    )
