"""The application, and the arguments that its commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from .console import say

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


Name = Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")]
