"""Faults that a user can mend. Each message gives the place, what was found and what to do."""


class GuardbandError(Exception):
    """The work could not be done."""


class SettingsError(GuardbandError):
    """A mistake in the settings or in how a command was called."""


class Refusal(GuardbandError):
    """An export that cannot be read with certainty, and so is not read at all."""

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason)
        self.row = row

    def at(self, file: str) -> str:
        return f"{file}, row {self.row}: {self}" if self.row else f"{file}: {self}"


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
