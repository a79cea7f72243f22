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
