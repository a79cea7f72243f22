"""Printing: results to standard output, warnings and progress to standard error."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..reports.formats.json_text import json_text


def _harmless(text: str) -> str:
    """A name from an export must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)


def say(text: str = "") -> None:
    print(_harmless(text), flush=True)


def warn(text: str) -> None:
    print(_harmless(text), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    print(json_text(value))


def say_table(headers: Sequence[str], layout: str, rows: Sequence[Sequence[str]]) -> None:
    """Plain columns, which never cut a name short; `n` in the layout aligns a column to the right."""
    widths = [max(len(row[index]) for row in [headers, *rows]) for index in range(len(headers))]
    for row in [headers, ["-" * min(width, 40) for width in widths], *rows]:
        say(
            "  ".join(
                cell.rjust(width) if kind == "n" else cell.ljust(width)
                for cell, width, kind in zip(row, widths, layout, strict=True)
            ).rstrip()
        )


def say_item(label: str, text: str) -> None:
    width = max(60, shutil.get_terminal_size().columns - 1) if sys.stdout.isatty() else sys.maxsize
    say(
        textwrap.fill(
            text,
            width,
            initial_indent=f"  {label}",
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


@contextmanager
def progress(first: str = "Starting") -> Iterator[None]:
    """Shows the current step on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.text import Text

    from ..lab.progress import watched_by

    with (
        Console(stderr=True).status(Text(f"{_harmless(first)}…")) as status,
        watched_by(lambda text: status.update(f"{text[0].upper()}{text[1:]}…")),
    ):
        yield
