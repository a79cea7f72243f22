"""One message that tells a destination of all its waiting alerts."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..lab.settings import Settings
from .document.html import render
from .messages.catalogue import FOR_A_REPORT, IN_FULL, alert_words
from .messages.words import Row, counted

MOST_IN_FULL = 50
_OCCASIONS = {"reminder": "Reminder, still open: ", "raised": "Now an action: ", "returned": "The cause is back: "}


@dataclass(frozen=True)
class Digest:
    title: str
    paragraphs: list[str]  # one for each alert, and the closing words
    html: str
    pictures: Mapping[str, bytes]

    def double_spaced(self) -> "Digest":
        """For a service that breaks a line only at a blank one."""
        return replace(self, paragraphs=["\n\n".join(filter(None, one.splitlines())) for one in self.paragraphs])

    def texts(self, most: int) -> list[str]:
        """For a service that takes so many characters at once. No alert that fits is cut."""
        texts = [self.paragraphs[0]]
        for paragraph in self.paragraphs[1:]:
            if len(texts[-1]) + 2 + len(paragraph) <= most:
                texts[-1] += f"\n\n{paragraph}"
            else:
                texts.append(paragraph)
        return texts


def _closing(root: Path, address: str | None, alerts: list[Row]) -> str:
    if address:
        return f"All that needs a person is at {address}/"
    folder = subprocess.list2cmdline([str(root)]) if os.name == "nt" else shlex.quote(str(root))
    first = next((alert["alert_id"] for alert in alerts if alert["alert_id"] and not alert["closed"]), None)
    command = f'guardband ack {folder} {first} --by "Your name" --action "What was done"'
    return f"Close alert {first} in the web application, or with: {command}" if first else ""


def _label(alert: Row) -> str:
    name = f"Alert {alert['alert_id']}" if alert["alert_id"] else "Alert"
    since = ", since closed" if alert["closed"] else ""
    return f"{_OCCASIONS.get(alert['occasion'], '')}{name} ({alert['severity']}{since})"


def digest(root: Path, settings: Settings, alerts: list[Row], charts: Mapping[int, bytes]) -> Digest:
    """`charts` are PNG pictures by `alert_id`."""
    lab = settings.lab.name
    address = settings.web.address
    actions = sum(alert["severity"] == "action" for alert in alerts)
    counts = [
        counted(count, word) for count, word in ((actions, "action"), (len(alerts) - actions, "warning")) if count
    ]
    title = " ".join(f"Guardband, {lab}: {' and '.join(counts)}".split())
    entries = [
        alert
        | {
            "message": alert_words(alert),
            "in_plain_words": alert_words(alert, FOR_A_REPORT if alert["kind"] == "signal" else IN_FULL),
            "label": _label(alert),
            "link": f"{address}/alerts/{alert['alert_id']}" if address and alert["alert_id"] else None,
            "picture": f"alert-{alert['alert_id']}.png" if alert["alert_id"] in charts else None,
        }
        for alert in alerts[:MOST_IN_FULL]
    ]
    closing = _closing(root, address, alerts)
    if rest := alerts[MOST_IN_FULL:]:
        closing = (
            f"And {len(rest)} more, for: "
            f"{', '.join(dict.fromkeys(a['method'] or a['kind'] for a in rest))[:2000]}. See the dashboard. {closing}"
        )
    context = {"title": title, "entries": entries, "closing": closing}
    pictures = {entry["picture"]: charts[entry["alert_id"]] for entry in entries if entry["picture"]}
    paragraphs = ["\n".join(filter(None, [one["label"], one["message"], one["link"]])) for one in entries]
    return Digest(title, [*paragraphs, *filter(None, [closing])], render("digest.html", **context), pictures)
