"""Commands for running with nobody watching."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..lab.errors import GuardbandError, PullFailed
from ..reports.messages.words import counted
from .app import LabPath, app
from .console import say, warn
from .web import say_where

Labs = Annotated[list[Path], typer.Argument(metavar="LAB...", help="One or more lab folders.")]


@app.command()
def serve(
    labs: Labs,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="For Guardband's own Prefect server. Default: 4200, or any free one."),
    ] = None,
    web: Annotated[bool, typer.Option("--web", help="Serve the web application too.")] = False,
    web_port: Annotated[
        int | None, typer.Option(min=1, max=65000, help="For the first lab's; each further lab takes the next.")
    ] = None,
) -> None:
    """Keep the nightly and monthly schedules on this machine.

    Example: guardband serve my-lab
    """
    from ..flows.scheduling import serving

    with ExitStack() as running:
        for place, lab in enumerate(labs if web or web_port else []):
            from ..web.serving import served

            try:
                say_where(running.enter_context(served(lab, port=web_port and web_port + place)))
            except GuardbandError as error:
                if len(labs) == 1 and lab.is_dir():
                    raise
                warn(f"{lab} has no web application: {error}")  # one lab stops no other
        serving.serve(labs, port, say)


@app.command()
def deploy(
    labs: Labs, pool: Annotated[str, typer.Option(metavar="NAME", help="A work pool on the server at PREFECT_API_URL.")]
) -> None:
    """Register the schedules on a Prefect server, for its workers.

    Example: guardband deploy lab-a lab-b --pool laboratories
    """
    from ..flows.scheduling import schedules

    schedules.deploy(labs, pool, say)


@app.command("test-alert")
def test_alert(lab: LabPath) -> None:
    """Send a test message to each of the lab's alert addresses.

    Example: guardband test-alert my-lab
    """
    from ..flows.alerts.delivery import send_test

    outcomes = send_test(lab)
    for destination, failure in outcomes.items():
        named = f"{destination}, {destination.recipient}" if destination.recipient else destination
        if failure:
            warn(f"Not reached: {named}: {failure}.")
        else:
            say(f"Sent to {named}.")
    raise typer.Exit(1 if any(outcomes.values()) else 0)


@app.command()
def test_pull(
    lab: LabPath, name: Annotated[str | None, typer.Argument(metavar="NAME", help="Default: every pull.")] = None
) -> None:
    """Try a pull, and show its first rows. Nothing is stored.

    Example: guardband test-pull my-lab lims
    """
    from ..flows.pulling import pulls_named, tried

    (opened, pulls) = pulls_named(lab, name)
    failed = False
    for pull in pulls:
        try:
            with tried(opened, pull) as fetched:
                say(f"{pull.name}: {counted(fetched.found, 'row' if pull.database else 'file')} found.")
                for file, copy in list(fetched.files.items())[-1:]:
                    _say_first_rows(f"inbox/{pull.name}/{file}", copy)
                if fetched.failure:
                    raise PullFailed(fetched.failure)
        except PullFailed as failure:
            failed = True
            warn(f"The pull {pull.name} failed: {failure}")
    raise typer.Exit(1 if failed else 0)


def _say_first_rows(name: str, copy: Path) -> None:
    with copy.open("rb") as file:
        start = file.read(20_000)
    text = start.decode("utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    if "\0" in text:
        say(f"The newest, {name}, is not text. To see its rows, use guardband check on a copy.")
        return
    say(f"The newest, {name}, begins:")
    for line in text.splitlines()[:6]:
        say(f"  {line[:200]}")
