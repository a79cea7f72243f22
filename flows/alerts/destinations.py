"""Reaching the lab's addresses, with Apprise. An address is secret: it is never logged, stored or put in an error."""

import logging
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any

from ...lab.folder import digest
from ...lab.settings import Settings
from ...lab.settings.mail import Mail, is_mail_address, is_mail_url, recipients_of
from ...lab.settings.model import address_label
from ...lab.settings.values import resolved
from ...reports.alert_message import Digest
from ..steps import step

_ANSWER_SECONDS = 60  # after Apprise's own 4, a slow receiver would have the message and count as failed
_TEAMS_CHARACTERS = 8000  # Apprise cuts at 1,000; a card takes 28 KB


@dataclass(frozen=True)
class Destination:
    """One address; or one recipient of an e-mail, so that a dead one repeats nobody's mail."""

    number: int
    label: str
    address: str | Mail = field(repr=False, compare=False)
    recipient: str | None = field(default=None, repr=False)

    @property
    def is_email(self) -> bool:
        return isinstance(self.address, Mail) or is_mail_url(resolved(self.address) or "")

    def __str__(self) -> str:
        return f"destination {self.number} ({self.label})"


def destinations_of(settings: Settings) -> list[Destination]:
    found = []
    addresses = list(dict.fromkeys(settings.alerts.to))
    mail = settings.alerts.mail
    for number, address in enumerate(addresses, 1):
        url = resolved(address) or ""
        label = address_label(address)
        recipients = recipients_of(url) if is_mail_url(url) else []
        for place, one in enumerate(recipients or [None], 1):
            own_label = f"{label}, recipient {place}" if len(recipients) > 1 else label
            found.append(Destination(number, own_label, address, one))
    if mail:
        found += [Destination(len(addresses) + 1, f"mail #{digest(one)[:6]}", mail, one) for one in mail.to]
    return found


class _NotSent(Exception):
    pass


def _from_the_environment(text: str) -> str:
    if not (found := resolved(text)):
        raise _NotSent("that environment variable is not set")
    return found


def _mail_service(mail: Mail) -> Any:
    from apprise.plugins.email import NotifyEmail

    user, password = (text and _from_the_environment(text) for text in (mail.user, mail.password))
    service = NotifyEmail(
        host=mail.server,
        smtp_host=mail.server,
        port=mail.port,
        from_addr="guardband@example.org",  # set below, with the login: Apprise would take a % for an escape
        secure_mode=mail.protection.replace("none", "insecure"),
    )
    service.user = user
    service.password = password
    service.from_addr = ("Guardband", mail.sender)
    return service


def _service(destination: Destination) -> tuple[Any, bool]:
    """Apprise's, and whether it takes HTML."""
    import apprise
    from apprise.plugins.workflows import NotifyWorkflows

    logger = logging.getLogger("apprise")  # its log lines quote addresses
    logger.propagate, logger.disabled = False, True
    service: Any = None
    if isinstance(destination.address, Mail):
        url = ""
        service = _mail_service(destination.address)
    else:
        url = _from_the_environment(destination.address)
        with suppress(Exception):  # each service parses its own addresses, and raises what it likes
            service = apprise.Apprise.instantiate(url)
    if service is None:
        raise _NotSent("it is not an address that Apprise knows")
    if destination.recipient:
        if not is_mail_address(destination.recipient):
            raise _NotSent("it is not an e-mail address")
        service.targets = [(False, destination.recipient)]
        service.cc = set()
        service.bcc = set()
    if "overflow=" not in url:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    if "rto=" not in url:
        service.socket_read_timeout = _ANSWER_SECONDS
    if destination.is_email:
        service.body_maxlen = 10_000_000
        if "cto=" not in url:  # for mail, this is the time for each answer too
            service.socket_connect_timeout = _ANSWER_SECONDS
    if isinstance(service, NotifyWorkflows):
        service.body_maxlen = _TEAMS_CHARACTERS
    return service, destination.is_email and "format=" not in url


def _notify(destination: Destination, message: Digest) -> bool:
    import apprise
    from apprise.attachment.memory import AttachMemory

    service, takes_html = _service(destination)
    room = (service.body_maxlen - len(message.title)) // 2  # escaping can double a text
    bodies = message.texts(room)
    form = "text"
    pictures = []
    if takes_html:
        bodies = [message.html]
        form = "html"
        service.inline = True
        pictures = [
            AttachMemory(content=content, name=name, mimetype="image/png") for name, content in message.pictures.items()
        ]
    options = {"body_format": form, "attach": pictures or None, "timeout": 3 * _ANSWER_SECONDS}
    return all(apprise.Apprise(service).notify(body, message.title, "warning", **options) for body in bodies)


def send(destination: Destination, message: Digest) -> str | None:
    """Why the message did not arrive; None if it did."""
    try:
        if _notify(destination, message):
            return None
    except _NotSent as why:
        return str(why)
    except Exception as error:  # a service's own fault must not stop the others
        return f"sending failed ({type(error).__name__})"
    mail = " (check the recipient, and the server's name, port, password and security)"
    return "the receiver did not answer, or did not accept the message" + (mail if destination.is_email else "")


def send_to_all(destinations: list[Destination], message: Digest) -> dict[Destination, str | None]:
    with ThreadPoolExecutor(max_workers=8) as pool:
        return dict(zip(destinations, pool.map(lambda one: send(one, message), destinations), strict=True))


@step("call heartbeat")
def call_heartbeat(settings: Settings) -> bool:
    url = resolved(settings.alerts.heartbeat or "") or ""
    if not url.lower().startswith(("http://", "https://")):
        return False
    try:
        with urllib.request.urlopen(url, timeout=15):
            return True
    except (OSError, ValueError, HTTPException):
        return False
