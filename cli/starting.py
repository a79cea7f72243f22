"""Commands that make a lab: the example, or a new one."""

import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from .app import Direct, LabPath, app
from .console import progress, say, warn
from .outcomes import say_night, say_report
from .questions import ask, take_the_first


@app.command()
def demo(lab: LabPath = Path("demo-lab"), direct: Direct = False) -> None:
    """Make the example lab, run its night and its monthly report.

    Example: guardband demo
    """
    from ..flows.starting import run_demo

    with progress():
        night, reports = run_demo(lab, direct=direct)
    say_night(night)
    for report in reports:
        say_report(report)
    say(f"\nOpen {night['dashboard']} in a browser.")
    program = "guardband" if shutil.which("guardband") else sys.argv[0]
    say(f'To work in it, close its alerts and sign its report: {program} web "{lab}"')


@app.command()
def init(
    lab: LabPath,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draft the settings from this export, and copy it to the inbox."),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Take the first answer to each question about it.")] = False,
) -> None:
    """Make a lab folder with a commented lab.toml.

    Example: guardband init my-lab --from controls.xlsx
    """
    from ..flows.starting import start_lab

    doubt = start_lab(lab, source, take_the_first if yes else ask if sys.stdin.isatty() else lambda _: None)
    if doubt:
        warn(f"The export cannot be read yet. {doubt}")
    first = f"Look over {lab / 'lab.toml'}" if source else f"Put exports in {lab / 'inbox'}"
    say(f'Made {lab}. {first}, then: guardband run "{lab}"')
