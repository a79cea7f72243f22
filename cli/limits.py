"""The command that shows, reviews and adopts control limits."""

from datetime import date
from typing import Annotated

import typer

from ..lab.actor import Actor
from ..lab.errors import SettingsError
from ..lab.names import series_name
from ..reports.messages.words import Row, day, figure, measured
from .app import AsJson, LabPath, Name, app, day_option
from .console import say, say_item, say_json, say_table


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
    keep: Annotated[bool, typer.Option("--keep", help="Record a review that keeps the limits in force.")] = False,
    start: Annotated[
        date | None, day_option("--from", "The first day that they judge. Default: the next point.")
    ] = None,
    centre: Annotated[float | None, typer.Option(help="The centre line to adopt.")] = None,
    sd: Annotated[float | None, typer.Option(help="The standard deviation to adopt.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who adopts or keeps them.")] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show, review, keep or adopt control limits.

    Example: guardband limits my-lab --method Copper --adopt --by QM --reason "Yearly review"
    """
    from ..flows.actions import limits as work

    choice = work.Choice(method, material, lot, instrument)
    if adopt or keep or any(given is not None for given in (start, centre, sd, by, reason)):
        keeps = keep and not adopt and (start, centre, sd) == (None, None, None)
        if by is None or reason is None or not (keeps or (adopt and not keep)):
            raise typer.BadParameter(
                "to adopt limits, give --adopt, --by and --reason; to keep them, --keep, --by and --reason."
            )
        try:
            if adopt:
                _say_adopted(*work.adopt_limits(lab, Actor(by), choice, start, (centre, sd), reason))
            else:
                for series in work.keep_limits(lab, Actor(by), choice, reason):
                    say(f"Reviewed and kept for {series['name']}: {series['described']}.")
        except work.SeveralSeries as error:
            raise SettingsError(f"{error} Choose with --method, --material, --lot or --instrument.") from None
        except work.NoFigures as error:
            raise SettingsError(f"{error} Give --centre and --sd.") from None
        return
    rows = (work.review if review else work.limit_history)(lab, choice).to_dicts()
    if as_json:
        say_json(rows)
    elif not rows:
        say("There are no limits yet. Set centre and sd in lab.toml, or wait for the baseline to fill.")
    elif review:
        _say_review(rows)
    else:
        _say_history(rows)


def _say_adopted(versions: list[Row], left: list[str]) -> None:
    from ..lab.record.limits import described

    for version in versions:
        say(f"Adopted for {series_name(version)}: {described(version)}. They judge from the next run.")
    for name in left:
        say(f"Left as they are for {name}: the review has no limits to propose.")


def _say_review(rows: list[Row]) -> None:
    for r in rows:
        say(f"{r['name']}: {r['advice']}")
        if r["new_sd"]:
            say_item(
                "",
                f"In force: centre {measured(r['centre'])}, sd {figure(r['sd'])}. "
                f"The last {r['points']} points: mean {measured(r['new_centre'])}, sd {figure(r['new_sd'])}; "
                f"{r['beyond_warning']} beyond 2s, {r['left_out']} left out.",
            )
            say_item(
                "",
                f"F {figure(r['f'])} against {figure(r['f_critical'])}; "
                f"t {figure(r['t'])} against {figure(r['t_critical'])}.",
            )


def _start(version: Row) -> str:
    if not version["valid_from"]:
        return "the start"
    return day(version["valid_from"]) if version["source"] == "adopted" else f"after {day(version['valid_from'])}"


def _say_history(rows: list[Row]) -> None:
    lines = [
        (
            r["name"],
            f"* {r['limit_id']}" if r["in_force"] else str(r["limit_id"]),
            _start(r),
            measured(r["centre"]),
            figure(r["sd"]),
            figure(r["s_r"]),
            ", ".join(filter(None, [r["source"], r["stage"]])),
            day(r["at"]),
            r["who"],
            r["reason"],
        )
        for r in rows
    ]
    say_table(
        ["Series", "Version", "From", "Centre", "sd", "s_r", "Source", "Recorded", "By", "Reason"], "tntnnntttt", lines
    )
    say("\n* the newest in force")
