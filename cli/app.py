"""The application, the arguments that commands share, and how they print."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(
    help="Nightly quality control, measurement uncertainty and accreditation reports for a testing laboratory.\n\n"
    "To see it work: guardband demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text} is not a date. Write it like 2021-10-31.") from None


def day_option(name: str, meaning: str) -> Any:
    return typer.Option(name, parser=_day, metavar="YYYY-MM-DD", help=meaning)


LabPath = Annotated[Path, typer.Argument(metavar="LAB", help="The lab's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, unrounded.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
By = Annotated[str, typer.Option("--by", metavar="NAME", help="Who does this, for the audit trail.")]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit trail.")]


@app.callback(invoke_without_command=True)
def _top(version: Annotated[bool, typer.Option("--version", help="Print the version.", is_eager=True)] = False) -> None:
    if version:
        from importlib.metadata import version as installed

        say(f"guardband {installed('guardband')}")
        raise typer.Exit


def _harmless(text: str) -> str:
    """A name from an export must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)


def say(text: str = "") -> None:
    print(_harmless(text), flush=True)


def warn(text: str) -> None:
    print(_harmless(text), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    def iso(moment: date) -> str:
        return moment.isoformat().removesuffix("T00:00:00") if isinstance(moment, datetime) else moment.isoformat()

    print(json.dumps(value, default=iso, allow_nan=False, ensure_ascii=False, indent=1))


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
def progress() -> Iterator[None]:
    """Shows the current step on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console

    from ..flows.steps import Steps

    with Console(stderr=True).status("Starting…") as status:
        Steps.on_progress = lambda text: status.update(f"{text[0].upper()}{text[1:]}…")
        yield
