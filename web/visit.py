"""One request, as a page or an act sees it: who asks, what they typed, and what was wrong with it."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response

from ..lab.accounts import tokens
from ..lab.accounts.people import Account, Role
from ..lab.actor import Actor
from ..lab.errors import BadField, GuardbandError, NotFound
from ..lab.folder import Lab, digest
from ..lab.record import browsing
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..lab.record.status import last_night
from ..lab.settings import Settings
from ..lab.sources.typed import typed_moment, typed_number
from .site import Site

View = Callable[["Visit"], Response]


def is_row_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 20 and int(text) < 2**62


@dataclass(frozen=True)
class Standing:
    """What the top of every page shows."""

    awaiting: int
    as_of: str | None
    last_run: dict[str, Any] | None
    mistakes: list[str]


@dataclass
class Visit:
    site: Site
    request: Request
    account: Account | None
    params: Mapping[str, Any]  # from the path
    again: View | None = None  # shows the page that the form was on
    form: FormData = field(default_factory=FormData)
    mistake: BaseException | None = None
    standing: Standing | None = None

    @property
    def lab(self) -> Lab:
        return self.site.lab

    @cached_property
    def settings(self) -> Settings:
        return self.site.settings()[0]

    @property
    def person(self) -> Account:
        if not self.account:
            raise GuardbandError("Sign in first.")
        return self.account

    @property
    def actor(self) -> Actor:
        return self.person.actor

    def may(self, role: str) -> bool:
        return self.account is not None and self.account.role.covers(Role(role))

    @property
    def sign_in(self) -> str:
        return self.request.cookies.get(self.site.cookie("sign-in"), "")

    @property
    def csrf(self) -> str:
        return tokens.hashed(f"forms of {self.sign_in}")

    @contextmanager
    def reading(self) -> Iterator[Record]:
        with open_record(self.lab) as record:
            as_of = stored.last_evaluation(record).get("as_of")
            self.standing = self.standing or Standing(
                browsing.count_awaiting(record), as_of, last_night(record), browsing.standing_mistakes(record)
            )
            yield record

    def query(self, name: str) -> str:
        return self.request.query_params.get(name, "").strip()

    def start(self, name: str = "from") -> int:
        """The first row to show of a long list."""
        asked = self.chosen(name)
        return int(asked) if is_row_number(asked) else 0

    def texts(self, name: str) -> list[str]:
        return [one for one in self.form.getlist(name) if isinstance(one, str)]

    def exactly(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def text(self, name: str) -> str:
        return self.exactly(name).replace("\r\n", "\n").replace("\0", "").strip()

    def chosen(self, name: str) -> str:
        """What picks a page: it is in the address, or in the form that is being shown again."""
        return self.text(name) or self.query(name)

    def numbers(self, name: str) -> list[int]:
        """Those of the rows that were ticked."""
        return [int(one) for one in self.texts(name) if is_row_number(one)]

    def numbered(self, what: str) -> int:
        """The alert, result or other row that the path names."""
        if not is_row_number(self.params[what]):
            raise NotFound(what, self.params[what])
        return int(self.params[what])

    def number(self, name: str) -> float:
        return float(typed_number(name, self.text(name)))

    def positive(self, name: str) -> float:
        if (number := self.number(name)) <= 0:
            raise BadField(name, "This must be above 0.")
        return number

    def day(self, name: str) -> date:
        return typed_moment(name, self.text(name)).date()

    def first_day(self, name: str) -> date | None:
        """Of limits or a lot. None for today, unless it is ticked: today's earlier points then stay as they are."""
        day = self.day(name)
        return None if day == self.settings.now().date() and not self.text("all_day") else day

    def form_named(self, name: str) -> "Form":
        return Form(self, name)


@dataclass(frozen=True)
class Form:
    """One form of a page. If it was just sent, it shows what was typed, and the mistake beside its field."""

    visit: Visit
    name: str
    once: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def was_sent(self) -> bool:
        return self.visit.text("form") == self.name

    def id(self, name: str) -> str:
        return f"field-{digest([self.name, name])[:10]}"

    def value(self, name: str, default: object = None) -> str:
        return self.visit.text(name) if self.was_sent else "" if default is None else str(default)

    def has(self, name: str, value: object, default: bool = False) -> bool:
        return str(value) in self.visit.texts(name) if self.was_sent else default

    def error(self, name: str) -> str | None:
        mistake = self.visit.mistake
        return str(mistake) if self.was_sent and isinstance(mistake, BadField) and mistake.field == name else None
