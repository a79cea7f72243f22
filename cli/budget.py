"""The command that evaluates an uncertainty budget."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..reports.messages.words import figure, with_unit
from .app import AsJson, app
from .console import say, say_item, say_json, say_table


@app.command()
def budget(
    file: Annotated[Path | None, typer.Argument(metavar="FILE.toml")] = None,
    template: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help='Start a budget for a rubber test, in FILE or on standard output. "list" names them.'
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate an uncertainty budget by the GUM and by Monte Carlo.

    Example: guardband budget tensile.toml
    """
    from ..lab.settings.budget_templates import start_budget, template_text, templates

    if template == "list":
        say_table(["Template", "Test"], "tt", [(name, test["title"]) for name, test in templates().items()])
    elif template:
        say(f"Wrote {start_budget(template, file)}" if file else template_text(template).rstrip())
    elif file:
        _evaluate(file, as_json)
    else:
        raise typer.BadParameter("give a budget file, or --template NAME.")


def _evaluate(file: Path, as_json: bool) -> None:
    from ..flows.open_lab import read_budget
    from ..reports.sections.uncertainty import contribution_table
    from ..stats import state_result

    keys, result = read_budget(file)
    if as_json:
        say_json(asdict(result) | {"unit": keys.unit, "unassessed": keys.unassessed()})
        return
    table = contribution_table([asdict(one) for one in result.contributions])
    drawn = result.monte_carlo
    stated = with_unit(state_result(result.value, result.expanded), keys.unit)
    dof = "infinite" if result.dof is None else figure(result.dof)
    say(f"{keys.title or keys.model}: {stated} (k = {result.k:.3g})")
    say(f"u_c = {figure(result.u_c)}; effective degrees of freedom: {dof}\n")
    say_table(table.headers, table.layout, table.rows)
    low, high = (state_result(end, result.expanded).partition(" ")[0] for end in (drawn.low, drawn.high))
    say(
        f"\nMonte Carlo, {drawn.trials:,} trials: u = {figure(drawn.u)}, 95 % interval {low} to {high}. "
        f"The linear result {'holds' if drawn.linear_holds else 'does not hold'}."
    )
    for warning in result.warnings:
        say_item("Note: ", warning)
