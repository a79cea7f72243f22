"""The keys of a mail server, and the recipients that an address names."""

import re
from email.utils import parseaddr
from typing import Annotated, Literal
from urllib.parse import unquote

from pydantic import Field, field_validator

from .values import Labels, Section

_MAIL_ADDRESS = re.compile(
    r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", re.A | re.I
)


def is_mail_address(text: str) -> bool:
    return bool(_MAIL_ADDRESS.fullmatch(text))


def listed_in(text: str) -> list[str]:
    """Each as it is written, right or wrong, without the person's name before it."""
    found = []
    for part in re.findall(r'(?:"[^"]*"|[^,;])+', text):
        if part.count("@") == 1 and part.rstrip().endswith(">"):
            found.append(parseaddr(part)[1] or part)
        elif part.count("@") == 1:  # Apprise also takes Name:address
            found.append(part.rpartition(":")[2].strip())
        else:
            found += part.split()
    return found


def recipients_of(url: str) -> list[str]:
    """Those in the path of a mailto:// address, then in each to, cc and bcc. Apprise's own reading loses some."""
    place, _, query = url.partition("://")[2].partition("?")
    keys = [part.partition("=") for part in query.split("&")]
    written = place.split("/")[1:] + [
        text for name in ("to", "cc", "bcc") for key, _, text in keys if key.lower() == name
    ]
    stray = [key for key, equals, _ in keys if "@" in key and not equals]  # as in to=a@x&b@x
    return list(dict.fromkeys(one for text in written + stray for one in listed_in(unquote(text)) if one))


def is_mail_url(url: str) -> bool:
    return url.lower().startswith(("mailto://", "mailtos://"))


def mistake_in(url: str) -> str | None:
    """Why not everyone whom an address names would get its messages. It quotes nothing: a password may be in there."""
    if not is_mail_url(url):
        lists = re.findall(r"[?&]to=([^&]*@[^&]*)", unquote(url))
        lossy = len(lists) > 1 or any(re.search("[;']", one) for one in lists)
        return "give this service one to=, with commas between its recipients and no apostrophe" if lossy else None
    for number, one in enumerate(recipients_of(url), 1):
        if not is_mail_address(one):
            return (
                f"recipient {number} of this address is not an e-mail address. "
                "Mend it, or use the keys of [alerts.mail], where nothing needs escaping"
            )
    return None


class Mail(Section):
    server: str = Field(repr=False)
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "ssl", "none"] | None = None
    ca_file: str | None = None
    user: str | None = Field(default=None, repr=False)
    password: str | None = Field(default=None, repr=False)
    sender: str = Field(repr=False)
    to: Labels = Field(repr=False)

    @field_validator("server")
    @classmethod
    def _a_host(cls, name: str) -> str:
        if not re.fullmatch(r"[\w.-]+", name):
            raise ValueError(
                'expected the server\'s name alone, such as "smtp.example.org"; the port has a key of its own'
            )
        return name

    @field_validator("sender")
    @classmethod
    def _one_address(cls, text: str) -> str:
        if not is_mail_address(text):
            raise ValueError('expected one e-mail address, such as "qc@example.org"')
        return text

    @field_validator("to")
    @classmethod
    def _addresses(cls, written: list[str]) -> list[str]:
        found = list(dict.fromkeys(one for text in written for one in listed_in(text) if one))
        wrong = [number for number, one in enumerate(found, 1) if not is_mail_address(one)]
        if wrong or not found:
            raise ValueError(f"recipient {wrong[0] if wrong else 1} is not an e-mail address")
        return found

    @property
    def protection(self) -> str:
        """A password is never sent in the clear unless the settings say so."""
        wants_tls = self.user or self.ca_file or self.port == 587
        return self.security or ("ssl" if self.port == 465 else "starttls" if wants_tls else "none")
