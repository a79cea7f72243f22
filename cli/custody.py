"""Commands that keep the record safe: backups, verification and validation."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ..reports.messages.words import counted
from .app import LabPath, app
from .console import progress, say, warn
from .outcomes import say_night, warn_of


@app.command()
def backup(lab: LabPath, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Write a consistent copy of the whole lab to one zip file.

    Example: guardband backup my-lab my-lab.zip
    """
    from ..lab.backups.package import back_up_to
    from ..lab.folder import Lab

    with progress("Backing up"):
        count = back_up_to(Lab.at(lab), file, datetime.now())
    say(f"Wrote {count} files to {file}")


@app.command()
def restore(file: Annotated[Path, typer.Argument(metavar="FILE")], lab: LabPath) -> None:
    """Make a new lab from a backup, or put back a lost record.

    Example: guardband restore my-lab.zip restored-lab
    """
    from ..lab.actor import at_this_computer
    from ..lab.backup_log import newest_backup
    from ..lab.backups import restoring
    from ..lab.folder import Lab

    with progress("Restoring"):
        is_new = restoring.restore(file, lab, at_this_computer())
    say(f"Restored to {lab.resolve()}")
    if is_new:
        return
    say("Results that came after that backup are read again now, typed ones too.")
    say("Closures, releases, exclusions, approvals and signatures since then are lost: do those again.\n")
    if (newest := newest_backup(Lab.at(lab))) and newest.name != file.name:
        warn(f"Note: the newest backup is {newest}. To use that one, move lab.duckdb away and restore again.")
    from ..flows.night.sequence import night
    from ..flows.steps import Steps

    with progress():
        outcome = night(lab, None, Steps(), in_full=False) or {}
    say_night(outcome)
    warn_of(outcome)


@app.command()
def rebuild(
    lab: LabPath,
    despite_backup: Annotated[bool, typer.Option("--despite-backup", help="Even though there is a backup.")] = False,
) -> None:
    """Rebuild a lost record from the archive, with no backup.

    Example: guardband rebuild my-lab
    """
    from ..flows import rebuilding
    from ..lab.actor import at_this_computer

    with progress():
        rebuilt = rebuilding.rebuild(lab, at_this_computer(), despite_backup=despite_backup)
    say_night(rebuilt.night)
    warn_of(rebuilt.night)
    say(f"\nThe record was rebuilt from the archive. Lost for good: {rebuilding.LOST}.")
    say("Limits were worked out anew, so verdicts and U may differ from what was reported.")
    if rebuilt.reports:
        say(f"The {counted(rebuilt.reports, 'file')} of issued reports stay in reports/, but are no longer listed.")
    if rebuilt.unnamed:
        say("Nothing says which files these archived exports were, so they were not read:")
        for sha256 in rebuilt.unnamed:
            say(f"  {sha256[:12]}")
        say("To look at one: guardband original LAB SHA256 --out FILE. Put in the inbox those that should count.")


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
