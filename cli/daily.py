"""Commands for every day: run, look, and answer what was found."""

import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .app import (
    AsJson,
    By,
    Direct,
    LabPath,
    Reason,
    app,
    day_option,
    progress,
    say,
    say_item,
    say_json,
    say_table,
    warn,
)

_MOST_LINES = 60


def say_status(status: dict[str, Any], *, most: int | None = None) -> None:
    from ..reports.words import STATES, scope_name, stated_u

    say(f"{status['lab']}, as of {status['as_of'] or 'no finished run'}")
    if last := status["last_run"]:
        say(
            f"Last run: {last['finished']:%Y-%m-%d %H:%M}" + (f", FAILED: {last['failure']}" if last["failure"] else "")
        )
    methods = sorted(status["methods"], key=lambda row: list(STATES).index(row["state"]))
    say()
    if methods:
        say_table(
            ["Method", "State", "U"],
            "ttt",
            [
                (scope_name(m), STATES[m["state"]].lower() + ", overdue" * m["overdue"], stated_u(m))
                for m in methods[:most]
            ],
        )
    else:
        say("There are no results yet. Put exports in the lab's inbox folder.")
    for title, items in (
        ("Flagged operators", [("", flag) for flag in status["flags"]]),
        ("Open alerts", [(f"{a['alert_id']} ({a['severity']}): ", a["message"]) for a in status["alerts"]]),
    ):
        if items or title == "Open alerts":
            say(f"\n{title}: {len(items) or 'none'}")
        for label, text in items[:most]:
            say_item(label, text)
    if most and max(len(methods), len(status["alerts"]), len(status["flags"])) > most:
        say("\nThe lists are cut short: guardband status shows all.")


def say_night(outcome: dict[str, Any]) -> None:
    counts = ", ".join(
        f"{outcome[key]:,} {words}"
        for key, words in (
            ("taken", "taken"),
            ("known", "already known"),
            ("skipped", "skipped"),
            ("rejected", "rejected"),
        )
    )
    changes = "".join(f"; {outcome[key]:,} {key}" for key in ("corrected", "withdrawn") if outcome[key])
    say(
        f"Read {outcome['files_read']:,} file(s), {outcome['rows_read']:,} rows: {counts}{changes}.\n"
        if outcome["files_read"]
        else "No new exports.\n"
    )
    say_status(outcome, most=_MOST_LINES)
    say(f"\nDashboard: {outcome['dashboard']}")


def _warn_of(outcome: dict[str, Any]) -> None:
    lines = [f"Refused: {reason}" for reason in outcome["refused"]] + [
        f"Rejected: {row}" for row in outcome["rejected_examples"]
    ]
    if outcome["rejected_rows"] > len(outcome["rejected_examples"]):
        lines.append(f"All {outcome['rejected_rows']:,} rejected rows: guardband export LAB rejected")
    lines += [f"{file} is still being written, and is left for the next run." for file in outcome["waiting"]]
    for line in [
        *lines,
        *(f"Not reached, and tried again on the next run: {failure}." for failure in outcome["undelivered"]),
    ]:
        warn(line)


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
    """Read new exports, judge them, alert, and refresh the dashboard.

    Example: guardband run my-lab
    """
    from ..flows import run_night

    with progress():
        outcome = run_night(lab, as_of, direct=direct)
    say_json(outcome) if as_json else say_night(outcome)
    _warn_of(outcome)
    if strict and (outcome["refused"] or any(alert["severity"] == "action" for alert in outcome["alerts"])):
        raise typer.Exit(3)


@app.command()
def status(lab: LabPath, as_json: AsJson = False) -> None:
    """Show each method's state and U, the open alerts and the last run.

    Example: guardband status my-lab
    """
    from ..lab.folder import Lab
    from ..lab.record.status import lab_status

    found = lab_status(Lab.at(lab))
    say_json(found) if as_json else say_status(found)


def say_report(outcome: dict[str, Any]) -> None:
    say(
        f"Issued report {outcome['number']}:"
        if outcome["issued"]
        else f"Nothing has changed since report {outcome['number']} was issued:"
    )
    for file in outcome["files"]:
        say(f"  {file}")


@app.command()
def report(
    lab: LabPath,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: the month before this.")] = None,
    direct: Direct = False,
) -> None:
    """Issue a month's report as PDF, HTML and a workbook.

    Example: guardband report my-lab --month 2021-10
    """
    from ..flows import run_month

    with progress():
        outcome = run_month(lab, month, direct=direct)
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
    from ..flows.tables import export_table

    content = export_table(lab, table, form, out)
    if out:
        warn(f"Wrote {out}")
    else:
        sys.stdout.buffer.write(content)


@app.command()
def ack(
    lab: LabPath,
    alert_id: Annotated[int, typer.Argument(metavar="ALERT_ID")],
    by: By,
    action: Annotated[str, typer.Option(metavar="TEXT", help="The corrective action taken.")],
    cause: Annotated[str | None, typer.Option(metavar="TEXT", help="The cause that was found.")] = None,
    impact: Annotated[str | None, typer.Option(metavar="TEXT", help="The effect on results already reported.")] = None,
) -> None:
    """Close an alert with its corrective action.

    Example: guardband ack my-lab 3 --by "Quality manager" --action "Recalibrated; samples repeated"
    """
    from ..flows.actions import acknowledge

    say(f"Closed alert {alert_id}: {acknowledge(lab, alert_id, by, action, cause, impact)}")


@app.command()
def note(
    lab: LabPath,
    method: Annotated[str, typer.Argument(metavar="METHOD")],
    day: Annotated[date, day_option("--date", "When it happened.")],
    by: By,
    text: Annotated[str, typer.Option("--text", metavar="TEXT", help="What happened.")],
) -> None:
    """Mark an event, such as maintenance, on a method's charts.

    Example: guardband note my-lab Copper --date 2021-10-04 --by QM --text "New lamp"
    """
    from ..flows.actions import add_note

    say(f"Noted for {add_note(lab, method, day, by, text)} on {day}. The charts show it after the next run.")


@app.command()
def exclude(
    lab: LabPath,
    result_id: Annotated[int, typer.Argument(metavar="RESULT_ID", help="From: guardband export LAB results")],
    by: By,
    reason: Reason,
    undo: Annotated[bool, typer.Option("--undo", help="Take the result back in.")] = False,
) -> None:
    """Take a result out of the statistics. It stays on the chart.

    Example: guardband exclude my-lab 412 --by QM --reason "Plate dropped"
    """
    from ..flows import actions

    subject = actions.exclude(lab, result_id, by, reason, undo=undo)
    say(f"{'Included' if undo else 'Excluded'} {subject}. The figures follow at the next run.")
