"""Commands for every day: run, look, report, export."""

import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..lab.errors import JudgedInPart
from .app import AsJson, Direct, LabPath, app, day_option
from .console import progress, say_json, warn
from .outcomes import say_night, say_report, say_status, warn_of


@app.command()
def run(
    lab: LabPath,
    as_of: Annotated[date | None, day_option("--as-of", "Judge results up to this day. Default: today.")] = None,
    direct: Direct = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if a file is refused or an action alert is open.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read new exports, judge them, alert, and draw the dashboard.

    Example: guardband run my-lab
    """
    from ..flows import run_night

    try:
        with progress():
            outcome = run_night(lab, as_of, direct=direct)
    except JudgedInPart as in_part:
        outcome = in_part.outcome
    (say_json if as_json else say_night)(outcome)
    warn_of(outcome)
    if outcome["mistakes"]:
        raise typer.Exit(2)
    if strict and (outcome["refused"] or any(alert["severity"] == "action" for alert in outcome["alerts"])):
        raise typer.Exit(3)


@app.command()
def status(lab: LabPath, as_json: AsJson = False) -> None:
    """Show each method's state and U, and the open alerts.

    Example: guardband status my-lab
    """
    from ..flows.night.upgrading import readable_lab
    from ..lab.record.status import lab_status
    from ..reports.messages.catalogue import worded_status

    (say_json if as_json else say_status)(worded_status(lab_status(readable_lab(lab))))


@app.command()
def report(
    lab: LabPath,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: the month before this.")] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Issue this method's statement of uncertainty.")
    ] = None,
    year: Annotated[int | None, typer.Option(metavar="YYYY", help="Issue this year's review.")] = None,
    direct: Direct = False,
) -> None:
    """Issue a report: of a month, a method or a year.

    Example: guardband report my-lab --month 2021-10
    """
    from ..flows import run_month

    if sum(one is not None for one in (month, method, year)) > 1:
        raise typer.BadParameter("give one of --month, --method and --year.")
    with progress():
        from ..flows.month.sequence import issue_statement, issue_year

        if method is not None:
            outcome = issue_statement(lab, method)
        else:
            outcome = run_month(lab, month, direct=direct) if year is None else issue_year(lab, year)
    say_report(outcome)


class Form(StrEnum):
    csv = "csv"
    json = "json"
    xlsx = "xlsx"
    parquet = "parquet"


@app.command()
def export(
    lab: LabPath,
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="results, rejected, points, signals, uncertainty, rolling, operators, findings, alerts, decisions, "
            "hardness, audit, and more.",
        ),
    ],
    form: Annotated[Form | None, typer.Option("--format", help="Default: that of --out, or csv.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Needed for xlsx and parquet.")] = None,
) -> None:
    """Write out one of the lab's tables.

    Example: guardband export my-lab uncertainty --out uncertainty.xlsx
    """
    from ..flows.exporting import export_table

    with progress("Exporting"):
        content = export_table(lab, table, form, out)
    if out:
        warn(f"Wrote {out}")
    else:
        sys.stdout.buffer.write(content)
