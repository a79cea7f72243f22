"""The command that records a result typed by hand."""

from typing import Annotated, Any

import typer

from ..lab.actor import Actor
from ..lab.names import series_name
from .app import By, LabPath, app
from .console import progress, say, say_item
from .outcomes import warn_of


def _text(meaning: str, metavar: str = "NAME") -> Any:
    return typer.Option(metavar=metavar, help=meaning)


# A negative value is no option.
@app.command(context_settings={"ignore_unknown_options": True})
def enter(
    lab: LabPath,
    method: Annotated[str, typer.Argument(metavar="METHOD")],
    values: Annotated[list[str], typer.Argument(metavar="VALUE...", help="Several are replicates.")],
    by: By,
    material: Annotated[str | None, _text("Needed where the method has several in use.")] = None,
    lot: Annotated[str | None, _text("Likewise.")] = None,
    instrument: Annotated[str | None, _text("Likewise.")] = None,
    kind: Annotated[str | None, _text("Such as blank or sample. Default: control.", "KIND")] = None,
    date: Annotated[str | None, _text("When it was measured, best with the time. Default: now.", "YYYY-MM-DD")] = None,
    sample: Annotated[str | None, _text("For a sample, or its duplicate or spike.")] = None,
    added: Annotated[str | None, _text("The amount spiked.", "AMOUNT")] = None,
    corrects: Annotated[int | None, _text("The number of a typed entry that this one replaces.", "ENTRY")] = None,
    reason: Annotated[str, _text("Why it is corrected.", "TEXT")] = "",
) -> None:
    """Record a result typed by hand, and print its verdict.

    Example: guardband enter my-lab Copper 2.03 --by "Analyst A"
    """
    from ..flows.actions.entering import enter_results, verdicts_of
    from ..flows.night.sequence import night
    from ..flows.steps import Steps
    from ..lab.folder import Lab
    from ..lab.record.connection import open_record
    from ..lab.sources.typed import Entry, typed_moment
    from ..reports.messages.verdicts import value_of, verdict_words
    from ..reports.messages.words import minute, state_of

    if option := next((value for value in values if value.startswith("--")), None):
        raise typer.BadParameter(f"there is no option {option}.")
    moment = typed_moment("date", date) if date else None
    entry = Entry(method, tuple(values), moment, kind, material, lot, instrument, sample, added)
    with progress():
        number = enter_results(lab, Actor(by), entry, corrects, reason)
    say(f"{'Corrected' if corrects else 'Recorded as'} entry {number}.")
    with progress():
        outcome = night(lab, None, Steps(), in_full=False)
    with open_record(Lab.at(lab)) as record:
        verdicts = verdicts_of(record, number)
    for traced in verdicts.points:
        verdict, told = verdict_words(traced)
        result = traced.result
        say(f"{series_name(result)}, {minute(result['date'])}, {value_of(result)}: {verdict.lower()}")
        for sentence in [*told, *(f"Alert {one['alert_id']} is {one['state']}." for one in traced.alerts)]:
            say_item("", sentence)
    if verdicts.method and verdicts.method["state"] not in {traced.verdict for traced in verdicts.points}:
        say(f"The method as a whole: {state_of(verdicts.method).lower()}")
    if outcome:
        warn_of(outcome)
