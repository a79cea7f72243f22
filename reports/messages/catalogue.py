"""The words of a coded message, for the terminal, a page or a report. Another language is another catalogue."""

import tomllib
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template, pass_context
from jinja2.runtime import Context

from ...lab.messages import coded, facts_of
from .filters import FILTERS
from .words import Row

# The parts of an entry: what happened, the figures behind it, and what to type or set.
HEADLINE, FOR_A_REPORT, IN_FULL = ("text",), ("text", "detail"), ("text", "detail", "hint")
Parts = tuple[str, ...]


@cache
def entries() -> dict[str, dict[str, str]]:
    found = tomllib.loads(Path(__file__).with_name("en.toml").read_text(encoding="utf-8"))
    return {code: {"text": entry} if isinstance(entry, str) else entry for code, entry in found.items()}


@pass_context
def _inner(context: Context, inner: str | Sequence[str] | None, between: str = " ") -> str:
    listed = [inner] if isinstance(inner, str) else inner or []
    return between.join(said(one, context["parts_wanted"], dated=context["dated"]) for one in listed)


@cache
def _environment() -> Environment:
    environment = Environment(undefined=StrictUndefined, autoescape=False)  # its output is plain text
    environment.globals.clear()  # none is used, and each rendering would copy them
    environment.filters.update(FILTERS, said=_inner)
    return environment


@cache
def _templates(code: str, parts: Parts) -> list[Template]:
    return [_environment().from_string(entries()[code][part]) for part in parts if part in entries()[code]]


@lru_cache(maxsize=32_768)  # a night words each open alert for its trail, its pages and its summary
def said(message: str, parts: Parts = IN_FULL, *, dated: bool = True) -> str:
    """Text that is not coded stands as it is. Rows with no dates are not `dated`."""
    facts = facts_of(message)
    if facts is None or facts["code"] not in entries():
        return message
    texts = (one.render(facts, parts_wanted=parts, dated=dated) for one in _templates(facts["code"], parts))
    return " ".join(filter(None, map(str.strip, texts)))


def said_if_any(message: str | None, parts: Parts = IN_FULL) -> str | None:
    return message and said(message, parts)


def alert_words(alert: Row, parts: Parts = IN_FULL) -> str:
    """Its message, with the samples that it names and whether its cause has gone."""
    facts = {name: alert[name] for name in ("message", "samples", "cause_gone")}
    return said(coded("alert", **facts), parts)


def alert_detail(alert: Row) -> str:
    """What follows its headline."""
    return alert_words(alert).removeprefix(alert_words(alert, HEADLINE)).strip()


def statement_words(decision: Row) -> str:
    return said(coded("marked_statement", statement=decision["statement"], marked=decision["out_of_control"]))


def worded_status(status: dict[str, Any]) -> dict[str, Any]:
    return status | {
        "methods": [row | {"reason": said_if_any(row["reason"])} for row in status["methods"]],
        "flags": [said(flag) for flag in status["flags"]],
        "cautions": [said(caution) for caution in status["cautions"]],
        "reports_out_of_date": [said(one) for one in status["reports_out_of_date"]],
        "alerts": [alert | {"message": alert_words(alert)} for alert in status["alerts"]],
    }
