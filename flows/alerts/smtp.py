"""Handing a mail to its server. Apprise writes the mail; its own sending tells no reason, and takes no private CA."""

import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ...reports.alert_message import Digest

_CHECK_THE_LOGIN = "Check the user and password, and that this account may send by SMTP"
_REMEDIES = {
    530: "The server wants a login or encryption: check the user, password and security",
    534: _CHECK_THE_LOGIN,
    535: _CHECK_THE_LOGIN,
    538: 'The server wants encryption: set security = "starttls"',
    552: "The mailbox is full, or the mail too large: ask the server's administrator",
}
_REFUSED = {
    smtplib.SMTPAuthenticationError: ("the login", _CHECK_THE_LOGIN),
    smtplib.SMTPSenderRefused: ("the sender", "Check the sender, and that this account may send in that name"),
    smtplib.SMTPRecipientsRefused: ("the recipient", "Check the recipient, and that the server passes mail on to it"),
    smtplib.SMTPDataError: ("the mail", "Ask its administrator whether this account may send as this sender"),
}
_REFUSED_OTHERWISE = ("the connection", "Ask its administrator whether this computer may send mail")


class MailNotSent(Exception):
    """Its words have no address or password."""


class NoSession(MailNotSent):
    """The server was not reached, or refused the login. Other recipients would fare no better."""


def _refusal(error: OSError, code: int, reply: bytes | str) -> str:
    """The server's own words are left out, since they quote addresses."""
    what, remedy = _REFUSED.get(type(error), _REFUSED_OTHERWISE)
    remedy = "That may pass: if it lasts, ask the server's administrator" if code < 500 else _REMEDIES.get(code, remedy)
    detail = re.match(r"[45]\.\d{1,3}\.\d{1,3}(?!\S)", reply if isinstance(reply, str) else reply.decode("latin-1"))
    return f"the mail server refused {what} (SMTP {code}{f' {detail[0]}' if detail else ''}). {remedy}"


def _in_plain_words(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return _refusal(error, *next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException) and error.smtp_code >= 400:
        return _refusal(error, error.smtp_code, error.smtp_error)
    if isinstance(error, ssl.SSLCertVerificationError):
        why = error.verify_message.partition(",")[0].rstrip(".")  # a mismatch goes on to name the server
        return (
            f"the mail server's certificate is not trusted ({why}). Check the server's name. "
            "If your organisation issues its own certificates, set ca_file under [alerts.mail]"
        )
    if isinstance(error, ssl.SSLError):
        return 'no encryption could be agreed with the mail server. Port 465 usually takes "ssl", and 587 "starttls"'
    if isinstance(error, smtplib.SMTPNotSupportedError) or type(error) is smtplib.SMTPException:
        return "the mail server does not offer this encryption or login. Check the port, security and user"
    return "the mail server did not answer. Check its name, port and security"


def _tls(service: Any, ca_file: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if not service.verify_certificate:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    if ca_file:
        try:
            content = ca_file.read_bytes()
            is_pem = b"-----BEGIN" in content
            context.load_verify_locations(cadata=content.decode("ascii", "ignore") if is_pem else content)
        except (OSError, ValueError):
            raise NoSession("ca_file cannot be read. Give the path of a certificate, in PEM or DER form") from None
    return context


def _session(service: Any, ca_file: Path | None) -> smtplib.SMTP:
    logs_in = service.user and service.password
    if logs_in and not (service.user + service.password).isascii():
        raise NoSession(
            "the user or password has a character outside ASCII, such as ä or €, which cannot be sent. "
            "Give the account a password without one"
        )
    context = _tls(service, ca_file)
    place = {"host": service.smtp_host, "port": service.port, "timeout": service.socket_connect_timeout}
    session = None
    try:
        session = smtplib.SMTP_SSL(**place, context=context) if service.secure_mode == "ssl" else smtplib.SMTP(**place)
        if service.secure_mode not in ("ssl", "insecure"):
            session.starttls(context=context)
        if logs_in:
            session.login(service.user, service.password)
    except OSError as error:
        if session:
            session.close()
        raise NoSession(_in_plain_words(error)) from None
    return session


def _written(service: Any, message: Digest, *, with_charts: bool) -> Iterator[Any]:
    from apprise import AppriseAttachment, NotifyFormat
    from apprise.attachment.memory import AttachMemory
    from apprise.conversion import convert_between

    given = NotifyFormat.HTML if with_charts else NotifyFormat.TEXT
    form = service.resolve_format(given)
    pictures = AppriseAttachment()
    for name, content in message.pictures.items() if with_charts else ():
        pictures.add(AttachMemory(content=content, name=name, mimetype="image/png"))
    return service.prepare_emails(
        subject=message.title,
        body=convert_between(given, form, message.html if with_charts else "\n\n".join(message.paragraphs)),
        notify_format=form,
        attach=pictures or None,
        inline=True,
        to=service.targets,
        headers={"X-Application": service.app_id, **service.headers},
        **{
            name: getattr(service, name)
            for name in ("from_addr", "cc", "bcc", "reply_to", "names", "smtp_host", "pgp", "pgp_mode", "tzinfo")
        },
    )


def send_mail(service: Any, message: Digest, ca_file: Path | None, *, with_charts: bool) -> None:
    """Send the digest to the recipients of Apprise's mail `service`, over one connection."""
    mails = list(_written(service, message, with_charts=with_charts))
    if not mails:
        raise MailNotSent("it names no recipient")
    with closing(_session(service, ca_file)) as session:
        try:
            for mail in mails:
                session.sendmail(service.from_addr[1], mail.to_addrs, mail.body)
        except OSError as error:
            raise MailNotSent(_in_plain_words(error)) from None
        finally:
            with suppress(OSError):  # a mail that was accepted has been sent, however the server parts
                session.quit()
