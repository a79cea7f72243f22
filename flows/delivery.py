"""Sending alerts with Apprise. An address is secret: it is never logged, stored or put in an error."""

import logging
import os
import urllib.request
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field, replace
from http.client import HTTPException
from pathlib import Path
from typing import Any

from ..lab.errors import SettingsError
from ..lab.folder import Lab
from ..lab.record import alerts, outbox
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


@dataclass(frozen=True)
class Destination:
    """One address; or one recipient of an e-mail address with several, so that a dead one repeats nobody's mail."""

    number: int
    address: str = field(repr=False)
    recipient: int | None = None

    @property
    def label(self) -> str:
        return address_label(self.address) + ("" if self.recipient is None else f", recipient {self.recipient + 1}")

    @property
    def is_email(self) -> bool:
        return (_resolved(self.address) or "").lower().startswith("mailto")

    def __str__(self) -> str:
        return f"destination {self.number} ({self.label})"


def _service(url: str | None) -> Any:
    import apprise

    logger = logging.getLogger("apprise")  # its log lines quote addresses
    logger.propagate, logger.disabled = False, True
    with suppress(Exception):  # each service parses its own addresses, and raises what it likes
        return apprise.Apprise.instantiate(url or "")


def _destinations(settings: Settings) -> list[Destination]:
    found = []
    for number, address in enumerate(dict.fromkeys(settings.alerts.to), 1):
        whole = Destination(number, address)
        recipients = len(getattr(_service(_resolved(address)), "targets", [])) if whole.is_email else 0
        found += [replace(whole, recipient=index) for index in range(recipients)] if recipients > 1 else [whole]
    return found


def _send(destination: Destination, message: Digest) -> str | None:
    """Why the message did not arrive; None if it did."""
    import apprise
    from apprise.attachment.memory import AttachMemory

    if not (url := _resolved(destination.address)):
        return "that environment variable is not set"
    if (service := _service(url)) is None:
        return "it is not an address that Apprise knows"
    if destination.recipient is not None:
        service.targets = [service.targets[destination.recipient]]
    if "overflow=" not in url:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    body, form, pictures = message.text, "text", []
    if destination.is_email and "format=" not in url:
        body, form, service.inline = message.html, "html", True
        pictures = [
            AttachMemory(content=content, name=name, mimetype="image/png") for name, content in message.pictures.items()
        ]
    try:
        sent = apprise.Apprise(service).notify(
            body, message.title, "warning", body_format=form, attach=pictures or None, timeout=TIMEOUT_SECONDS
        )
    except Exception as error:  # a service's own fault must not stop the others
        return f"sending failed ({type(error).__name__})"
    return None if sent else "the receiver did not answer, or did not accept the message"


def _charts(record: Record, waiting: list[Row], settings: Settings) -> dict[int, bytes]:
    pictures = {}
    for alert in [alert for alert in waiting if alert["kind"] == "signal"][:_MOST_CHARTS]:
        if found := alerts.chart_behind(record, alert["alert_id"], around=40):
            series, points = found[0].row(0, named=True), found[1]
            if series["kind"] != "duplicate" and points.height:
                packed = pack(control_points(points, settings), "series_id")["packed"][0]
                pictures[alert["alert_id"]] = png("control", {"points": packed, "accept": accept_lines(series)})
    return pictures


def deliver(lab: Lab, settings: Settings) -> list[str]:
    """Send each destination one digest of what waits for it. Gives a sentence for each that was not reached."""
    destinations = _destinations(settings)
    with open_record(lab, write=True) as record:
        with record.transaction():
            outbox.address(record, [one.label for one in destinations])
        waiting = {one: found for one in destinations if (found := outbox.waiting(record, one.label))}
        digests = {
            one: digest(settings.lab.name, found, _charts(record, found, settings) if one.is_email else {})
            for one, found in waiting.items()
        }
    failures = []
    with ThreadPoolExecutor(max_workers=8) as pool:
        sending = {pool.submit(_send, one, message): one for one, message in digests.items()}
        for done in as_completed(sending):
            one, failure = sending[done], done.result()
            with open_record(lab, write=True) as record:
                ids = [message_id for alert in waiting[one] for message_id in alert["message_ids"]]
                outbox.mark_sent(record, one.label, ids, None if failure else settings.now())
            failures += [f"{one}: {failure}"] * bool(failure)
    return sorted(failures)


def _send_to_all(settings: Settings, message: Digest) -> dict[str, str | None]:
    destinations = _destinations(settings)
    with ThreadPoolExecutor(max_workers=8) as pool:
        return dict(zip(map(str, destinations), pool.map(lambda one: _send(one, message), destinations), strict=True))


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
