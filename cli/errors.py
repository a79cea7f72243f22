"""Errors as the command line says them: with the option or command that mends each, and an exit status."""

from ..lab.errors import BadField, GuardbandError, LeftEmpty, NoRunYet, NotFound, SettingsError, in_plain_words

_WHERE_TO_LOOK = {
    "alert": "See the open ones with: guardband status LAB",
    "current result": "Look up its result_id with: guardband export LAB results",
}


def _words(error: GuardbandError) -> str:
    if isinstance(error, LeftEmpty):
        return f"--{'by' if error.field == 'name' else error.field} is empty. The audit trail needs it filled in."
    if isinstance(error, BadField) and error.field in ("material", "lot", "instrument", "sample", "added"):
        return f"--{error.field}: {error}"
    if isinstance(error, NotFound) and error.what in _WHERE_TO_LOOK:
        return f"{error} {_WHERE_TO_LOOK[error.what]}"
    return f"{error} Start one with: guardband run LAB" if isinstance(error, NoRunYet) else str(error)


def explained(error: BaseException) -> tuple[str, int]:
    if isinstance(error, GuardbandError):
        return _words(error), 2 if isinstance(error, SettingsError) else 1
    from ..stats import ImpossibleInput  # only now, as the statistics take a while to load

    if isinstance(error, ImpossibleInput):
        return f"This cannot be worked out: {error}.", 2
    return in_plain_words(error), 1
