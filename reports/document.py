"""A document of blocks, as one self-contained HTML page and as PDF/A."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from markupsafe import Markup

from ..lab.errors import GuardbandError
from . import drawing
from .blocks import Block, Chart, Section, Table, templates
from .html import render

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff\ufeff]")
_CHARACTERS_ACROSS = 110
_LONG_WORD = re.compile(r"\S{33,}")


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
    """Draws each chart once, for both forms of a document."""

    def __init__(self) -> None:
        self._drawn: dict[int, str] = {}

    def draw_all(self, blocks: list[Chart], done: Callable[[int, int], None] = lambda count, total: None) -> None:
        for count, (chart, drawn) in enumerate(
            zip(blocks, drawing.svgs([(one.name, one.data) for one in blocks]), strict=True), 1
        ):
            # Pictures in one page must not share the names of their clipping paths.
            drawn = re.sub(r'( id="|"url\(#)clip', rf"\1chart{len(self._drawn)}clip", drawn)
            self._drawn[id(chart)] = _UNPRINTABLE.sub("", drawn)
            done(count, len(blocks))

    def svg(self, chart: Chart) -> str:
        if id(chart) not in self._drawn:
            self.draw_all([chart])
        return self._drawn[id(chart)]

    def inline(self, chart: Chart) -> Markup:
        return Markup(self.svg(chart))  # Vega escapes the text that it draws


def as_html(document: Document, pictures: Pictures) -> str:
    return render("document.html", document=document, pictures=pictures)


def _literal(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _quoted(text: str | None) -> str:
    """A typst string. A very long word gets places where it may break, so that it stays on the page."""
    if text is None:
        return "none"
    return _literal(
        _LONG_WORD.sub(
            lambda word: "\u200b".join(re.findall(".{1,16}", word[0])) if len(word[0]) != 64 else word[0],
            _UNPRINTABLE.sub("", text),
        )
    )


def _widths(table: Table) -> str:
    """Running text shares what the other columns leave. With none, all columns share the page by their contents."""
    longest = [
        max(map(len, [*header.split(), *(row[index] for row in table.rows)]))
        for index, header in enumerate(table.headers)
    ]
    if sum(longest) + 3 * len(longest) <= _CHARACTERS_ACROSS:
        return "".join(f"{length + 4}fr," for length in longest)
    running = [kind == "w" or 40 < length != 64 for kind, length in zip(table.layout, longest, strict=True)]
    return "".join(f"{length**0.6:.1f}fr," if runs else "auto," for runs, length in zip(running, longest, strict=True))


def as_pdf(document: Document, pictures: Pictures) -> bytes:
    import typst

    environment = templates()
    environment.filters |= {  # pyright: ignore[reportAttributeAccessIssue]
        "quoted": _quoted,
        "literal": _literal,
        "widths": _widths,
        "size": lambda table: sum(len(cell) for row in table.rows for cell in row),
        "cells": lambda table: "".join(f"{_quoted(cell)}," for row in table.rows for cell in row),
    }
    source = environment.get_template("document.typ").render(document=document, pictures=pictures)
    moment = int(document.issued.replace(tzinfo=UTC).timestamp())
    try:
        return typst.compile(source.encode(), pdf_standards=["a-2b"], timestamp=moment, pdf_tags=False)
    except typst.TypstError:
        pass
    # PDF/A allows no glyph that the machine's fonts lack. Such a character is spelled out by its number.
    missing = _without_glyphs(sorted(set(re.findall(r"[^\x00-\u017f\u200b]", source))), typst.Fonts())
    try:
        return typst.compile(
            source.translate({ord(sign): f"[U+{ord(sign):04X}]" for sign in missing}).encode(),
            pdf_standards=["a-2b"],
            timestamp=moment,
            pdf_tags=False,
        )
    except typst.TypstError as error:
        raise GuardbandError(f"The PDF could not be made: {error}") from None


def _without_glyphs(signs: list[str], fonts: Any) -> list[str]:
    import typst

    try:
        typst.compile(("#" + _literal(" ".join(signs))).encode(), font_paths=fonts, pdf_standards=["a-2b"])
        return []
    except typst.TypstError:
        half = len(signs) // 2
        return _without_glyphs(signs[:half], fonts) + _without_glyphs(signs[half:], fonts) if half else signs
