"""Reaching the lab's addresses, with Apprise. An address is secret: it is never logged, stored or put in an error."""

import logging
import urllib.request
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from http.client import HTTPException
from pathlib import Path
from typing import Any

from ...lab.folder import digest
from ...lab.settings import Settings
from ...lab.settings.mail import Mail, is_mail_address, is_mail_url, recipients_of
from ...lab.settings.model import address_label
from ...lab.settings.values import resolved
from ...reports.alert_message import Digest
from ..steps import step
from .smtp import MailNotSent, NoSession, send_mail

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
    if destination.is_email and "cto=" not in url:  # for mail, this is the time for each answer too
        service.socket_connect_timeout = _ANSWER_SECONDS
    return service, destination.is_email and "format=" not in url


def _notify(destination: Destination, message: Digest, root: Path) -> None:
    import apprise
    from apprise.plugins.workflows import NotifyWorkflows

    service, takes_html = _service(destination)
    if destination.is_email:
        ca_file = destination.address.ca_file if isinstance(destination.address, Mail) else None
        send_mail(service, message, root / ca_file if ca_file else None, with_charts=takes_html)
        return
    if isinstance(service, NotifyWorkflows):
        service.body_maxlen = _TEAMS_CHARACTERS
        message = message.double_spaced()
    room = (service.body_maxlen - len(message.title)) // 2  # escaping can double a text
    options = {"body_format": "text", "timeout": 3 * _ANSWER_SECONDS}
    for body in message.texts(room):
        if not apprise.Apprise(service).notify(body, message.title, "warning", **options):
            raise _NotSent("the receiver did not answer, or did not accept the message")


def _server_of(destination: Destination) -> str | Destination:
    """A mail server's name. Any other destination stands for itself."""
    with suppress(Exception):  # sending tells what is wrong with it
        if destination.is_email:
            return _service(destination)[0].smtp_host.lower()
    return destination


def send_each(messages: Mapping[Destination, Digest], root: Path) -> Iterator[tuple[Destination, str | None]]:
    """Send each destination its message. Gives, as each ends, why it did not arrive, or None.

    One mail server's recipients go in turn, since a server allows few connections at once: Microsoft 365, three.
    """
    no_session: dict[int, str] = {}  # by address: trying on would keep the night waiting, or lock the account

    def send(destination: Destination) -> str | None:
        if destination.number in no_session:
            return no_session[destination.number]
        try:
            _notify(destination, messages[destination], root)
        except NoSession as why:
            return no_session.setdefault(destination.number, str(why))
        except (_NotSent, MailNotSent) as why:
            return str(why)
        except Exception as error:  # a service's own fault must not stop the others
            return f"sending failed ({type(error).__name__})"
        return None

    servers = {one: _server_of(one) for one in messages}
    with ExitStack() as stack:
        queues = {server: stack.enter_context(ThreadPoolExecutor(max_workers=1)) for server in set(servers.values())}
        sending = {queues[server].submit(send, one): one for one, server in servers.items()}
        for done in as_completed(sending):
            yield sending[done], done.result()


def send_to_all(destinations: list[Destination], message: Digest, root: Path) -> dict[Destination, str | None]:
    outcomes = dict(send_each(dict.fromkeys(destinations, message), root))
    return {one: outcomes[one] for one in destinations}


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
