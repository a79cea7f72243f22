"""Commands that keep the record safe: backups, verification and validation."""

from pathlib import Path
from typing import Annotated

import typer

from ..reports.messages.words import counted
from .app import LabPath, app
from .console import progress, say, warn


@app.command()
def backup(lab: LabPath, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Write a consistent copy of the whole lab to one zip file.

    Example: guardband backup my-lab my-lab.zip
    """
    from ..lab import custody
    from ..lab.folder import Lab

    with progress("Backing up"):
        count = custody.backup(Lab.at(lab), file)
    say(f"Wrote {count} files to {file}")


@app.command()
def restore(file: Annotated[Path, typer.Argument(metavar="FILE")], lab: LabPath) -> None:
    """Make a new lab folder from a backup.

    Example: guardband restore my-lab.zip restored-lab
    """
    from ..lab import custody

    with progress("Restoring"):
        restored = custody.restore(file, lab)
    say(f"Restored to {restored.root}")


@app.command()
def verify(lab: LabPath) -> None:
    """Check that the record, archive and reports are unaltered.

    Example: guardband verify my-lab
    """
    from ..lab import custody
    from ..lab.folder import Lab

    with progress("Verifying"):
        faults, looked_at = custody.verify(Lab.at(lab))
    for fault in faults:
        warn(fault)
    say(f"{counted(len(faults), 'fault') if faults else 'No faults'} in {looked_at}")
    raise typer.Exit(1 if faults else 0)


@app.command()
def original(
    lab: LabPath,
    sha256: Annotated[str, typer.Argument(metavar="SHA256", help="As a report or table gives it, or its start.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")],
) -> None:
    """Write out an archived export, byte for byte.

    Example: guardband original my-lab 3fa2c1d09b7e --out october.csv
    """
    from ..lab import custody
    from ..lab.folder import Lab

    custody.write_original(Lab.at(lab), sha256, out)
    say(f"Wrote {out}")


@app.command()
def validate(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The record to write: .html, .pdf or .json.")] = Path(
        "guardband-validation.html"
    ),
) -> None:
    """Recompute the published examples, for a validation record.

    Example: guardband validate --out validation.pdf
    """
    from ..flows.validation import validate_to

    with progress():
        outcomes = validate_to(out)
    misses = [outcome for outcome in outcomes if not outcome.met]
    for miss in misses:
        warn(f"MISS: {miss.case}, {miss.figure}: expected {miss.expected}, got {miss.ours}")
    say(f"{len(outcomes) - len(misses)} of {len(outcomes)} reference figures reproduced. The record is {out}")
    raise typer.Exit(1 if misses else 0)
