"""Commands that answer what was found: close an alert, release samples, note an event, exclude a result, revise
decisions."""

from datetime import date
from typing import Annotated

import typer

from ..lab.actor import Actor
from ..lab.names import result_name
from ..reports.messages.words import counted
from .app import By, LabPath, Name, Reason, app, day_option
from .console import progress, say


@app.command()
def ack(
    lab: LabPath,
    alert_ids: Annotated[list[int], typer.Argument(metavar="ALERT_ID...")],
    by: By,
    action: Annotated[str | None, typer.Option(metavar="TEXT", help="The corrective action. Needed to close.")] = None,
    cause: Annotated[str | None, typer.Option(metavar="TEXT", help="The cause that was found.")] = None,
    impact: Annotated[str | None, typer.Option(metavar="TEXT", help="The effect on results already reported.")] = None,
) -> None:
    """Close alerts, or add to a closure.

    Example: guardband ack my-lab 3 --by "Quality manager" --action "Recalibrated; samples repeated"
    """
    from ..flows.actions.alerts import Closure, close_alerts
    from ..reports.messages.catalogue import HEADLINE, alert_words

    for alert in close_alerts(lab, Actor(by), alert_ids, Closure(action, cause, impact)):
        done = "Added to the closure of" if alert["closed"] else "Closed"
        say(f"{done} alert {alert['alert_id']}: {alert_words(alert, HEADLINE)}")
        if alert["held"]:
            say(f"It still holds {counted(alert['held'], 'sample')}. See: guardband release --help")


@app.command()
def release(
    lab: LabPath,
    alert_id: Annotated[int, typer.Argument(metavar="ALERT_ID")],
    by: By,
    reason: Reason,
    sample: Name = None,
) -> None:
    """Release the samples that an alert holds.

    Example: guardband release my-lab 3 --by QM --reason "Repeated with good controls"
    """
    from ..flows.actions.alerts import release_samples

    if released := release_samples(lab, Actor(by), alert_id, None if sample is None else [sample], reason):
        say(f"Released {counted(len(released), 'sample')} of alert {alert_id}: {', '.join(released)}")
    else:
        say(f"Alert {alert_id} holds no sample. If its lot is used no more, its stretch ends once another takes over.")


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
    from ..flows.actions.results import add_note

    say(f"Noted for {add_note(lab, Actor(by), method, day, text)} on {day}. The charts show it after the next run.")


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
    from ..flows.actions.results import exclude_result

    subject = result_name(exclude_result(lab, Actor(by), result_id, reason, undo=undo))
    say(f"{'Included' if undo else 'Excluded'} {subject}. The figures follow at the next run.")


@app.command()
def revise(
    lab: LabPath, method: Annotated[str, typer.Argument(metavar="METHOD")], by: By, reason: Reason, sample: Name = None
) -> None:
    """Make recorded decisions anew, under today's settings.

    Example: guardband revise my-lab Thickness --by QM --reason "The limit was mistyped"
    """
    from ..flows.actions.decisions import revise_decisions

    with progress():
        told = revise_decisions(lab, Actor(by), method, sample, reason)
    say(told)
