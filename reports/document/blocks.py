"""The pieces that every page is made of, whether it becomes HTML or PDF. All their text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal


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
    verdicts: str | None = None  # the header of the column in which a PDF colours a bad verdict
    kind: str = "table"


@dataclass(frozen=True, slots=True)
class Chart:
    name: str
    caption: str
    data: dict[str, str]  # JSON columns, by the name of the chart's dataset
    kind: str = "chart"

    @property
    def key(self) -> tuple[str, ...]:
        """The same for charts that look the same."""
        return self.name, *self.data, *self.data.values()


Block = Heading | Text | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    clause: str | None = None
    blocks: list[Block] = field(default_factory=list)
