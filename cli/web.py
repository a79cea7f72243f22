"""The command that serves the web application."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .app import LabPath, app
from .console import progress, say, warn

if TYPE_CHECKING:
    from ..web.serving import Served


def say_where(served: "Served") -> None:
    say(f"Open this address in a browser{', and make the first account there' if served.invites else ''}:")
    say(served.address)


@app.command()
def web(
    lab: LabPath,
    host: Annotated[str | None, typer.Option(help="Default: this computer alone. Any other needs TLS.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 17025, or any free one.")] = None,
    cert: Annotated[Path | None, typer.Option(metavar="FILE", help="A TLS certificate, in PEM form.")] = None,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
) -> None:
    """Do the day's work in a browser. A new folder becomes a new lab.

    Example: guardband web my-lab
    """
    with progress():
        from ..lab.storage import storage_warning
        from ..web.serving import made_if_new, served

    made_if_new(lab)
    files = {name: str(file.resolve()) for name, file in (("cert", cert), ("key", key)) if file}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with served(lab, host=host, port=port, **files) as running, suppress(KeyboardInterrupt):
        say_where(running)
        if warning := storage_warning(lab.resolve()):
            warn(warning)
        warn("Leave this window open. Stop with Ctrl+C.")
        while running.thread.is_alive():
            running.thread.join(0.5)  # Windows would not notice Ctrl+C during an endless wait
