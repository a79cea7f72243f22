"""An alert's life, in plain Python: it opens, is raised to an action, loses its cause, and has it return."""

from dataclasses import dataclass, replace
from datetime import datetime


@dataclass(frozen=True)
class Alert:
    alert_id: int
    kind: str
    key: str
    severity: str
    method: str | None
    date: datetime
    message: str
    cause_gone: bool = False


@dataclass(frozen=True)
class News:
    """The gravest of an alert's causes that are new tonight."""

    severity: str
    message: str


def next_step(alert: Alert, news: News | None, *, has_cause: bool) -> tuple[Alert, list[str]]:
    """An open alert after tonight, and the occasions on which people hear of it again."""
    occasions = []
    if news and (alert.severity, news.severity) == ("warning", "action"):
        alert = replace(alert, severity="action", message=news.message)
        occasions.append("raised")
    elif news and (alert.kind != "signal" or alert.cause_gone):  # an excursion keeps the words of its first point
        alert = replace(alert, message=news.message)
    if has_cause and alert.cause_gone:
        occasions.append("returned")
    if news and alert.kind == "held_back" and not occasions:  # all methods are blind, so people hear of it each night
        occasions.append("reminder")
    return replace(alert, cause_gone=not has_cause), occasions
