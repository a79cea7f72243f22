"""The pieces that every page is made of, whether it becomes HTML or PDF. All their text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from .words import STATES, day, minute


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    clause: str | None = None  # of ISO/IEC 17025:2017
    kind: str = "heading"


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    tone: Literal["plain", "quiet", "attention"] = "plain"
    kind: str = "text"


@dataclass(frozen=True, slots=True)
class Table:
    """`layout` has a letter for each column: `t` short text, `w` wide text, `n` a number."""

    headers: Sequence[str]
    layout: str
    rows: Sequence[Sequence[str]]
    kind: str = "table"


@dataclass(frozen=True, slots=True)
class Chart:
    name: str
    caption: str
    data: dict[str, str]  # JSON columns, by the name of the chart's dataset
    kind: str = "chart"


Block = Heading | Text | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    clause: str | None = None
    blocks: list[Block] = field(default_factory=list)


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or "", "templates"),
        autoescape=lambda name: bool(name and name.endswith(".html")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {"states": STATES}  # pyright: ignore[reportAttributeAccessIssue]
    environment.filters |= {"day": day, "minute": minute}  # pyright: ignore[reportAttributeAccessIssue]
    return environment
