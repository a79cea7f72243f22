"""A document of blocks, its pictures, and its form as one self-contained HTML page."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import count

from markupsafe import Markup

from ..charts import drawing
from .blocks import Block, Chart, Section
from .html import render

UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff\ufeff]")


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    number: str
    issued: datetime
    facts: dict[str, str]
    summary: list[Block]
    sections: list[Section]
    signatures: tuple[str, ...] = ("Reviewed by", "Approved by")


class Pictures:
    """Draws each chart once, for both forms of a document. One that cannot be drawn leaves a gap, with a note."""

    def __init__(self) -> None:
        self._drawn: dict[tuple[str, ...], str] = {}
        self.gaps: dict[tuple[str, ...], str] = {}  # the note for each
        self._placed = count()

    def draw_all(self, blocks: list[Chart], done: Callable[[int, int], None]) -> None:
        for number, chart in enumerate(blocks, 1):
            self.svg(chart)
            done(number, len(blocks))

    def svg(self, chart: Chart) -> str | None:
        if chart.key not in self._drawn and chart.key not in self.gaps:
            try:
                self._drawn[chart.key] = UNPRINTABLE.sub("", drawing.svg(chart.name, chart.data))
            except Exception as error:  # whatever the libraries raise, the figures must still be reported
                self._leave_a_gap(chart.key, error)
        return self._drawn.get(chart.key)

    def drop_those_that_fail(self, use: Callable[[str], object]) -> None:
        for key, svg in list(self._drawn.items()):
            try:
                use(svg)
            except Exception as error:
                del self._drawn[key]
                self._leave_a_gap(key, error)

    def _leave_a_gap(self, key: tuple[str, ...], error: Exception) -> None:
        self.gaps[key] = f"A chart could not be drawn here ({type(error).__name__}). No figure or verdict is affected."

    def note(self, chart: Chart) -> str:
        return f"{self.gaps[chart.key]} It would show: {chart.caption}"

    def inline(self, chart: Chart) -> Markup:
        # Pictures in one page must not share the names of their clipping paths. Vega escapes the text that it draws.
        svg = re.sub(r'( id="|"url\(#)clip', rf"\1chart{next(self._placed)}clip", self._drawn[chart.key])
        return Markup(svg.replace("<svg ", '<svg aria-hidden="true" ', 1))


def as_html(document: Document, pictures: Pictures) -> str:
    return render("document.html", document=document, pictures=pictures)
