"""The command that checks results against a test standard's reproducibility limit, after Dvořák and Wald."""

import math
from typing import Annotated

import typer

from ..reports.messages.words import counted, figure
from .app import AsJson, app
from .console import say, say_json


# So that a negative VALUE is not taken for an option.
@app.command(context_settings={"ignore_unknown_options": True})
def compare(
    values: Annotated[list[float], typer.Argument(metavar="VALUE...", help="One result from each laboratory.")],
    reproducibility_limit: Annotated[float, typer.Option(metavar="R", help="The standard's R, in the values' unit.")],
    reference: Annotated[float | None, typer.Option(help="Compare their mean with this reference value.")] = None,
    repeatability_limit: Annotated[
        float | None, typer.Option(metavar="r", help="The standard's r: the values are then one laboratory's repeats.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check laboratories against each other, or a reference.

    Example: guardband compare 412 431 --reproducibility-limit 25
    """
    from .. import stats
    from ..stats.accuracy import within
    from ..stats.inputs import finite

    for value in [*values, reference or 0]:
        finite(value=value)
    mean = math.fsum(values) / len(values)
    count = len(values)
    if reference is None:
        if count != 2 or repeatability_limit is not None:
            raise typer.BadParameter("give two laboratories' results, or add --reference.")
        what = "The two results differ by"
        difference = values[0] - values[1]
        limit = reproducibility_limit
        agree = stats.reproducible(values[0], values[1], reproducibility_limit)
    else:
        what = f"The mean of {counted(count, 'result')} differs from the reference by"
        difference = mean - reference
        if repeatability_limit is None:
            agree = stats.laboratories_agree(mean, reference, reproducibility_limit, count)
            limit = reproducibility_limit / math.sqrt(2 * count)
        else:
            limit = stats.verification_limit(reproducibility_limit, repeatability_limit, count)
            agree = within(mean, reference, limit)
    if as_json:
        say_json({"agree": agree, "difference": abs(difference), "limit": limit})
    else:
        verdict = "They agree" if agree else "They do not agree"
        say(f"{verdict}. {what} {figure(abs(difference), 4)}, and may by {figure(limit, 4)}.")
