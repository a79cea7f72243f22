"""Sending alerts with Apprise. An address is secret: it is never logged, stored or put in an error."""

import logging
import os
import urllib.request
from concurrent.futures import ThreadPoolExecutor, as_completed
from http.client import HTTPException
from pathlib import Path

from ..lab.errors import SettingsError
from ..lab.folder import Lab
from ..lab.record import alerts
from ..lab.record.connection import Record, open_record
from ..lab.settings import Settings, load_settings
from ..lab.settings.model import address_label
from ..reports.control_section import accept_lines
from ..reports.digest import Digest, digest
from ..reports.drawing import png
from ..reports.words import Row
from ..transforms.plotted import control_points, pack

TIMEOUT_SECONDS = 60
_MOST_CHARTS = 6


def _resolved(address: str) -> str | None:
    return os.environ.get(address.removeprefix("env:")) if address.startswith("env:") else address


def _is_email(address: str) -> bool:
    return (_resolved(address) or "").lower().startswith("mailto")


def _send(address: str, message: Digest) -> str | None:
    """Why the message did not arrive; None if it did."""
    import apprise
    from apprise.attachment.memory import AttachMemory

    logger = logging.getLogger("apprise")  # its log lines quote addresses
    logger.propagate, logger.disabled = False, True
    if not (url := _resolved(address)):
        return "that environment variable is not set"
    try:
        service = apprise.Apprise.instantiate(url)
        if service is None:
            return "it is not an address that Apprise knows"
        if "overflow=" not in url:
            service.overflow_mode = apprise.OverflowMode.SPLIT
        sender = apprise.Apprise(service)
        if _is_email(address) and "format=" not in url:
            vars(service)["inline"] = True
            pictures = [
                AttachMemory(content=content, name=name, mimetype="image/png")
                for name, content in message.pictures.items()
            ]
            sent = sender.notify(
                message.html,
                message.title,
                "warning",
                body_format="html",
                attach=pictures or None,
                timeout=TIMEOUT_SECONDS,
            )
        else:
            sent = sender.notify(message.text, message.title, "warning", body_format="text", timeout=TIMEOUT_SECONDS)
    except Exception as error:  # a service's own fault must not stop the others
        return f"sending failed ({type(error).__name__})"
    return None if sent else "the receiver did not answer, or did not accept the message"


def _charts(record: Record, waiting: list[Row], settings: Settings) -> dict[int, bytes]:
    pictures = {}
    for alert in [alert for alert in waiting if alert["kind"] == "signal"][:_MOST_CHARTS]:
        if found := alerts.chart_behind(record, alert["alert_id"], around=40):
            series, points = found[0].row(0, named=True), found[1]
            if series["kind"] != "duplicate":
                packed = pack(control_points(points, settings), "series_id")[series["series_id"]]
                pictures[alert["alert_id"]] = png("control", {"points": packed, "accept": accept_lines(series)})
    return pictures


def deliver(lab: Lab, settings: Settings) -> list[str]:
    """Send each destination one digest of what waits for it. Gives a sentence for each that was not reached."""
    addresses = {address_label(address): address for address in settings.alerts.to}
    with open_record(lab, write=True) as record:
        with record.transaction():
            alerts.address(record, list(addresses))
        waiting = {label: found for label in addresses if (found := alerts.waiting(record, label))}
        digests = {
            label: digest(
                settings.lab.name, found, _charts(record, found, settings) if _is_email(addresses[label]) else {}
            )
            for label, found in waiting.items()
        }
    failures = []
    with ThreadPoolExecutor(max_workers=8) as pool:
        sending = {pool.submit(_send, addresses[label], message): label for label, message in digests.items()}
        for done in as_completed(sending):
            label, failure = sending[done], done.result()
            with open_record(lab, write=True) as record:
                ids = [message_id for alert in waiting[label] for message_id in alert["message_ids"]]
                alerts.mark_sent(record, label, ids, None if failure else settings.now())
            failures += [f"destination {list(addresses).index(label) + 1} ({label}): {failure}"] * bool(failure)
    return sorted(failures)


def _send_to_all(settings: Settings, message: Digest) -> dict[str, str | None]:
    addresses = settings.alerts.to
    with ThreadPoolExecutor(max_workers=8) as pool:
        failures = list(pool.map(lambda address: _send(address, message), addresses))
    return {
        f"destination {index + 1} ({address_label(address)})": failures[index]
        for index, address in enumerate(addresses)
    }


def send_now(settings: Settings, text: str) -> None:
    """An alert that cannot go through the outbox, as the record itself has failed."""
    alert = {"alert_id": None, "severity": "action", "occasion": "opened", "closed": None, "message": text}
    _send_to_all(settings, digest(settings.lab.name, [alert], {}))


def send_test(path: Path) -> dict[str, str | None]:
    """Gives why each destination was not reached, or None."""
    settings = load_settings(Lab.at(path))
    if not settings.alerts.to:
        raise SettingsError('lab.toml has no alert address. Add one under [alerts], such as: to = ["env:QC_MAIL_URL"]')
    text = "This is a test. Alerts from this laboratory will arrive here."
    return _send_to_all(
        settings, Digest(" ".join(f"Guardband, {settings.lab.name}: test".split()), text, f"<p>{text}</p>", {})
    )


def call_heartbeat(address: str) -> bool:
    url = _resolved(address) or ""
    if not url.lower().startswith(("http://", "https://")):
        return False
    try:
        with urllib.request.urlopen(url, timeout=15):
            return True
    except (OSError, ValueError, HTTPException):
        return False
