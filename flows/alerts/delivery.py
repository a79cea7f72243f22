"""Delivering the outbox, and the two messages that do not go through it."""

from contextlib import suppress
from pathlib import Path

from ...lab.errors import SettingsError
from ...lab.folder import Lab
from ...lab.record import alerts, browsing, outbox
from ...lab.record.connection import Record, open_record
from ...lab.settings import Settings, load_settings
from ...reports.alert_message import Digest, digest
from ...reports.charts.drawing import png
from ...reports.messages.words import Row
from ...reports.sections.control_charts import chart_around
from ...transforms.settings_checks import recipients
from ..steps import step
from .destinations import Destination, destinations_of, send_each, send_to_all

_MOST_CHARTS = 6


def _charts(record: Record, waiting: list[Row], settings: Settings) -> dict[int, bytes]:
    pictures = {}
    for alert in [alert for alert in waiting if alert["kind"] == "signal"][:_MOST_CHARTS]:
        found = alerts.first_signal(record, alert["alert_id"])
        if found and (chart := chart_around(*browsing.points_around(record, *found, around=40), settings)):
            with suppress(Exception):  # whatever the libraries raise, the alert goes out without its chart
                pictures[alert["alert_id"]] = png(chart.name, chart.data, chart.caption.removesuffix("."))
    return pictures


@step("deliver alerts")
def deliver_alerts(lab: Lab, settings: Settings) -> list[str]:
    """Send each destination one digest of what waits for it. Gives a sentence for each that was not reached."""
    destinations = destinations_of(settings)
    with open_record(lab, write=True) as record:
        with record.transaction():
            outbox.address(record, [one.label for one in destinations])
        waiting = {
            one: [settings.codes.in_row(alert) for alert in found]
            for one in destinations
            if (found := outbox.waiting(record, one.label))
        }
        digests = {
            one: digest(lab.root, settings, found, _charts(record, found, settings) if one.is_email else {})
            for one, found in waiting.items()
        }
    failures = []
    for one, failure in send_each(digests, lab.root):
        with open_record(lab, write=True) as record:
            ids = [message_id for alert in waiting[one] for message_id in alert["message_ids"]]
            outbox.mark_sent(record, one.label, ids, None if failure else settings.now())
        if failure:
            failures.append(f"{one}: {failure}")
    return sorted(failures)


def send_now(
    lab: Lab, settings: Settings, text: str, destinations: list[Destination] | None = None
) -> list[Destination]:
    """An alert that cannot go through the outbox, as the record is out of use. Gives those not reached."""
    alert = dict.fromkeys(["alert_id", "closed", "method"]) | {
        "kind": "failed",
        "severity": "action",
        "occasion": "opened",
        "message": text,
        "samples": [],
        "cause_gone": False,
    }
    message = digest(lab.root, settings, [alert], {})
    outcomes = send_to_all(destinations or destinations_of(settings), message, lab.root)
    return [one for one, failure in outcomes.items() if failure]


def send_test(path: Path) -> dict[Destination, str | None]:
    """Gives why each destination was not reached, or None."""
    lab = Lab.at(path)
    settings = load_settings(lab, [recipients])
    if not settings.alerts.reach_anyone:
        raise SettingsError("lab.toml has no alert address. Fill in [alerts.mail], or add to = [...] under [alerts].")
    text = "This is a test. Alerts from this laboratory will arrive here."
    title = " ".join(f"Guardband, {settings.lab.name}: test".split())
    return send_to_all(destinations_of(settings), Digest(title, [text], f"<p>{text}</p>", {}), lab.root)
