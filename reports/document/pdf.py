"""A document as PDF/A, by typst."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC
from typing import Any

from ...lab.errors import GuardbandError
from .blocks import Table
from .document import UNPRINTABLE, Document, Pictures
from .templating import templates

_CHARACTERS_ACROSS = 110
_A_HASH = 64  # characters, which are never broken
_LONG_WORD = re.compile(r"\S{33,}")


def _literal(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _quoted(text: str | None) -> str:
    """A typst string. A very long word gets places where it may break, so that it stays on the page.

    A per cent sign stays with its number.
    """
    if text is None:
        return "none"
    return _literal(
        _LONG_WORD.sub(
            lambda word: "\u200b".join(re.findall(".{1,16}", word[0])) if len(word[0]) != _A_HASH else word[0],
            UNPRINTABLE.sub("", text).replace(" %", "\u00a0%"),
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
    running = [
        kind == "w" or (length > 40 and length != _A_HASH) for kind, length in zip(table.layout, longest, strict=True)
    ]
    return "".join(f"{length**0.6:.1f}fr," if runs else "auto," for runs, length in zip(running, longest, strict=True))


_FILTERS: dict[str, Callable[..., Any]] = {
    "quoted": _quoted,
    "literal": _literal,
    "widths": _widths,
    "size": lambda table: sum(len(cell) for row in table.rows for cell in row),
    "cells": lambda table: "".join(f"{_quoted(cell)}," for row in table.rows for cell in row),
}


def as_pdf(document: Document, pictures: Pictures) -> bytes:
    import typst

    def compiled(source: str) -> bytes:
        moment = int(document.issued.replace(tzinfo=UTC).timestamp())
        return typst.compile(source.encode(), pdf_standards=["a-2b"], timestamp=moment, pdf_tags=False)

    def source() -> str:
        return templates(_FILTERS).get_template("document.typ").render(document=document, pictures=pictures)

    with suppress(typst.TypstError):
        return compiled(source())
    # PDF/A allows no glyph that the machine's fonts lack. Such a character is spelled out by its number.
    missing = _without_glyphs(sorted(set(re.findall(r"[^\x00-\u017f\u200b]", source()))), typst.Fonts())
    spelled_out = {ord(sign): f"[U+{ord(sign):04X}]" for sign in missing}
    with suppress(typst.TypstError):
        return compiled(source().translate(spelled_out))
    pictures.drop_those_that_fail(
        lambda svg: compiled(f'#image(bytes({_literal(svg.translate(spelled_out))}), format: "svg")')
    )
    try:
        return compiled(source().translate(spelled_out))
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
