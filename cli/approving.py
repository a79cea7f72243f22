"""Commands that put a person's name to something: an uncertainty, or a report."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from ..lab.actor import Actor
from ..lab.errors import SettingsError
from ..reports.messages.words import figure, measured, with_unit
from .app import By, LabPath, Reason, app, day_option
from .console import say, warn


@app.command()
def approve(
    lab: LabPath,
    method: Annotated[str, typer.Argument(metavar="METHOD")],
    expanded: Annotated[float, typer.Option(metavar="U", help="In % or in the unit, as the method's own U is.")],
    by: By,
    reason: Reason,
    start: Annotated[date | None, day_option("--from", "The first day that it holds for. Default: today.")] = None,
    span: Annotated[str | None, typer.Option("--range", metavar="NAME", help="Only this measuring range.")] = None,
) -> None:
    """Approve the U that the laboratory reports.

    Example: guardband approve my-lab Copper --expanded 6 --by QM --reason "Yearly review"
    """
    from ..flows.actions.approving import SeveralRanges, approve_uncertainty

    try:
        approval = approve_uncertainty(lab, Actor(by), method, span, expanded, start, reason)
    except SeveralRanges as error:
        raise SettingsError(f"{error} Choose one with --range.") from None
    approved = with_unit(measured(expanded), approval["sign"])
    say(f"Approved U = {approved} for {approval['method']}, from {approval['valid_from']}. The next run takes it up.")
    if approval["found"] and approval["found"] > expanded:
        warn(f"Note: the method's own results give {with_unit(figure(approval['found']), approval['sign'])}.")


class Meaning(StrEnum):
    reviewed = "reviewed"
    approved = "approved"


@app.command()
def sign(
    lab: LabPath,
    number: Annotated[str, typer.Argument(metavar="REPORT", help="Its number, such as 2021-10 or 2021-10-r1.")],
    by: By,
    meaning: Annotated[Meaning, typer.Option("--as", help="What the signature means.")],
) -> None:
    """Sign an issued report. Its files stay as they are.

    Example: guardband sign my-lab 2021-10 --by QM --as approved
    """
    from ..flows.actions.approving import sign_report

    warning = sign_report(lab, Actor(by), number, meaning.value)
    say(f"Report {number} is signed by {by} as {meaning.value}.")
    if warning:
        warn(f"Note: {warning}")
