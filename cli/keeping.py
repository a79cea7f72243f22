"""Commands that keep the record: limits, revisions, backups, verification and validation."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from .app import AsJson, By, LabPath, Reason, app, day_option, progress, say, say_item, say_json, say_table, warn

Name = Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")]


@app.command()
def limits(
    lab: LabPath,
    method: Name = None,
    material: Name = None,
    lot: Name = None,
    instrument: Name = None,
    review: Annotated[
        bool, typer.Option("--review", help="Compare the last 60 points with the limits in force.")
    ] = False,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Put new limits in force: the review's, or --centre and --sd.")
    ] = False,
    start: Annotated[date | None, day_option("--from", "The first day that adopted limits judge.")] = None,
    centre: Annotated[float | None, typer.Option(help="The centre line to adopt.")] = None,
    sd: Annotated[float | None, typer.Option(help="The standard deviation to adopt.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who adopts them.")] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show control limits and their history, review them, or adopt new ones.

    Example: guardband limits my-lab --method Copper --adopt --from 2021-11-01 --by QM --reason "Yearly review"
    """
    from ..flows import actions
    from ..reports.words import day, figure, measured

    choice = actions.Choice(method, material, lot, instrument)
    if adopt or any(given is not None for given in (start, centre, sd, by, reason)):
        if not adopt or start is None or by is None or reason is None:
            raise typer.BadParameter("to adopt limits, give --adopt, --from, --by and --reason.")
        say(f"Adopted for {actions.adopt(lab, choice, start, (centre, sd), by, reason)}. They judge from the next run.")
        return
    rows = (actions.review if review else actions.limit_history)(lab, choice).to_dicts()
    if as_json:
        say_json(rows)
    elif not rows:
        say("There are no limits yet. Set centre and sd in lab.toml, or wait for the baseline to fill.")
    elif review:
        for r in rows:
            say(f"{r['name']}: {r['advice']}")
            if r["new_sd"]:
                say_item(
                    "",
                    f"In force: centre {measured(r['centre'])}, sd {figure(r['sd'])}. "
                    f"The last {r['points']} points: mean {measured(r['new_centre'])}, sd {figure(r['new_sd'])}; "
                    f"{r['beyond_warning']} beyond 2s, {r['left_out']} beyond 4s left out.",
                )
                say_item(
                    "",
                    f"F {figure(r['f'])} against {figure(r['f_critical'])}; "
                    f"t {figure(r['t'])} against {figure(r['t_critical'])}.",
                )
    else:
        say_table(
            ["Series", "Version", "From", "Centre", "sd", "s_r", "Source", "Recorded", "By", "Reason"],
            "tntnnntttt",
            [
                (
                    r["name"],
                    f"{'* ' * r['in_force']}{r['limit_id']}",
                    day(r["valid_from"]) if r["valid_from"] else "the start",
                    measured(r["centre"]),
                    figure(r["sd"]),
                    figure(r["s_r"]),
                    r["source"],
                    day(r["at"]),
                    r["who"],
                    r["reason"],
                )
                for r in rows
            ],
        )
        say("\n* the newest in force")


@app.command()
def revise(
    lab: LabPath, method: Annotated[str, typer.Argument(metavar="METHOD")], by: By, reason: Reason, sample: Name = None
) -> None:
    """Make a method's recorded decisions anew, under today's specification and U.

    Example: guardband revise my-lab Thickness --by QM --reason "The limit was mistyped"
    """
    from ..flows import actions

    with progress():
        count = actions.revise(lab, method, sample, by, reason)
    say(f"Revised {count} decision(s). The old ones stay in the audit trail.")


@app.command()
def backup(lab: LabPath, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Write a consistent copy of the whole lab to one zip file.

    Example: guardband backup my-lab my-lab.zip
    """
    from ..lab import custody
    from ..lab.folder import Lab

    say(f"Wrote {custody.backup(Lab.at(lab), file)} files to {file}")


@app.command()
def restore(file: Annotated[Path, typer.Argument(metavar="FILE")], lab: LabPath) -> None:
    """Make a new lab folder from a backup.

    Example: guardband restore my-lab.zip restored-lab
    """
    from ..lab import custody

    say(f"Restored to {custody.restore(file, lab).root}")


@app.command()
def verify(lab: LabPath) -> None:
    """Check that the archive, audit trail, results and issued reports are unaltered.

    Example: guardband verify my-lab
    """
    from ..lab import custody
    from ..lab.folder import Lab

    faults, looked_at = custody.verify(Lab.at(lab))
    for fault in faults:
        warn(fault)
    say(f"{f'{len(faults)} fault(s)' if faults else 'No faults'} in {looked_at}")
    raise typer.Exit(1 if faults else 0)


@app.command()
def validate(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The record to write: .html, .pdf or .json.")] = Path(
        "guardband-validation.html"
    ),
) -> None:
    """Recompute every published example, and write the validation record.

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
