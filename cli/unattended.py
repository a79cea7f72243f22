"""Commands for running with nobody watching."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..lab.errors import GuardbandError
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
    from ..flows.scheduling import schedules

    with ExitStack() as running:
        for place, lab in enumerate(labs if web or web_port else []):
            from ..web.serving import served

            try:
                say_where(running.enter_context(served(lab, port=web_port and web_port + place)))
            except GuardbandError as error:
                if len(labs) == 1:
                    raise
                warn(f"{lab} has no web application: {error}")  # one lab stops no other
        schedules.serve(labs, port, say)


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
        if failure:
            warn(f"Not reached: {destination}: {failure}.")
        else:
            say(f"Sent to {destination}.")
    raise typer.Exit(1 if any(outcomes.values()) else 0)
