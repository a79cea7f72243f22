"""One message that tells a destination of all its waiting alerts."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..lab.settings import Settings
from .document.html import render
from .messages.catalogue import alert_words
from .messages.words import Row

MOST_IN_FULL = 50
_OCCASIONS = {"reminder": "Reminder, still open: ", "raised": "Now an action: ", "returned": "The cause is back: "}


@dataclass(frozen=True)
class Digest:
    title: str
    text: str
    html: str
    pictures: Mapping[str, bytes]


def _label(alert: Row) -> str:
    name = f"Alert {alert['alert_id']}" if alert["alert_id"] else "Alert"
    since = ", since closed" if alert["closed"] else ""
    return f"{_OCCASIONS.get(alert['occasion'], '')}{name} ({alert['severity']}{since})"


def digest(settings: Settings, alerts: list[Row], charts: Mapping[int, bytes]) -> Digest:
    """`charts` are PNG pictures by `alert_id`."""
    lab, address = settings.lab.name, settings.web.address
    actions = sum(alert["severity"] == "action" for alert in alerts)
    counts = [
        f"{count} {word}{'s' * (count > 1)}"
        for count, word in ((actions, "action"), (len(alerts) - actions, "warning"))
        if count
    ]
    title = " ".join(f"Guardband, {lab}: {' and '.join(counts)}".split())
    entries = [
        alert
        | {
            "message": alert_words(alert),
            "label": _label(alert),
            "link": f"{address}/alerts/{alert['alert_id']}" if address and alert["alert_id"] else None,
            "picture": f"alert-{alert['alert_id']}.png" if alert["alert_id"] in charts else None,
        }
        for alert in alerts[:MOST_IN_FULL]
    ]
    closing = "Close an alert with: guardband ack LAB ID --by NAME --action TEXT"
    if address:
        closing = f"All that needs a person is at {address}/"
    if rest := alerts[MOST_IN_FULL:]:
        closing = (
            f"And {len(rest)} more, for: "
            f"{', '.join(dict.fromkeys(a['method'] or a['kind'] for a in rest))[:2000]}. See the dashboard. {closing}"
        )
    context = {"title": title, "entries": entries, "closing": closing}
    pictures = {entry["picture"]: charts[entry["alert_id"]] for entry in entries if entry["picture"]}
    return Digest(title, render("digest.txt", **context), render("digest.html", **context), pictures)
