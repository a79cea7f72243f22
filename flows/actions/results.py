"""Excluding a result, and noting an event."""

from datetime import date
from pathlib import Path
from typing import Any

from ...lab.actor import Actor
from ...lab.names import known_name
from ...lab.record import results
from .changing import changing


def exclude_result(path: Path, actor: Actor, result_id: int, reason: str, *, undo: bool) -> dict[str, Any]:
    """Gives the result."""
    with changing(path, "exclude") as lab:
        return results.exclude(lab.record, lab.now, result_id, actor, reason, undo=undo)


def add_note(path: Path, actor: Actor, method: str, day: date, text: str) -> str:
    """Gives the method's name as the lab spells it."""
    with changing(path, "note") as lab:
        method = known_name(method, [*results.methods(lab.record), *lab.settings.method], "method")
        results.add_note(lab.record, lab.now, method, day, actor, text)
        return method
