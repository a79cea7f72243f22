"""Commands that need no lab: one decision, and the risks of an inspection."""

from dataclasses import asdict
from enum import StrEnum
from typing import Annotated, Any

import typer

from ..reports.messages.words import measured, percent, probability
from .app import AsJson, app
from .console import say, say_json, say_table


class Prior(StrEnum):
    normal = "normal"
    gamma = "gamma"


class Statement(StrEnum):
    binary = "binary"
    four_way = "four_way"


Number = float | None
U = Annotated[Number, typer.Option("--u", help="The standard uncertainty, in the value's unit.")]
Expanded = Annotated[Number, typer.Option(help="The expanded uncertainty, in place of --u.")]
K = Annotated[float, typer.Option("--k", help="The coverage factor of --expanded.")]
Lower = Annotated[Number, typer.Option(help="The lower specification limit.")]
Upper = Annotated[Number, typer.Option(help="The upper specification limit.")]
Guard = Annotated[float, typer.Option(help="The guard band, in multiples of 2u. 0 is simple acceptance.")]
PriorOption = Annotated[Prior, typer.Option("--prior", help="The distribution of the process.")]


def _standard(u: Number, expanded: Number, k: float) -> float:
    from ..stats.inputs import positive

    positive(k=k)
    if u is not None and expanded is None:
        return u
    if u is None and expanded is not None:
        return expanded / k
    raise typer.BadParameter("give one of --u and --expanded.")


# So that a negative VALUE is not taken for an option.
@app.command(context_settings={"ignore_unknown_options": True})
def decide(
    value: Annotated[float, typer.Argument(metavar="VALUE")],
    u: U = None,
    expanded: Expanded = None,
    k: K = 2,
    lower: Lower = None,
    upper: Upper = None,
    guard: Guard = 0,
    statement: Annotated[
        Statement, typer.Option(help="With a guard band: two outcomes, or four.")
    ] = Statement.four_way,
    mean: Annotated[Number, typer.Option(help="With --sd: use this process as the prior.")] = None,
    sd: Annotated[Number, typer.Option(help="The process's standard deviation.")] = None,
    prior: PriorOption = Prior.normal,
    as_json: AsJson = False,
) -> None:
    """Judge one result against a specification.

    Example: guardband decide 73 --u 2 --lower 70 --guard 1
    """
    from .. import stats
    from ..stats.statements import limits_in_words, rule_in_words, state_beside_limits

    standard = _standard(u, expanded, k)
    found = asdict(stats.decide(value, standard, lower, upper, guard, statement.value))
    if (mean is None) != (sd is None):
        raise typer.BadParameter("give --mean and --sd together.")
    if mean is not None and sd is not None:
        found["p_conform"] = stats.posterior_conformity(
            value, standard, stats.Process(mean, sd, prior.value), lower, upper
        )
    if as_json:
        say_json({"value": value, "u": standard, "expanded": k * standard} | found)
        return
    ends = [end for end in (lower, upper, found["accept_lower"], found["accept_upper"]) if end is not None]
    say(f"{state_beside_limits(value, k * standard, ends)} (k = {k:g}): {found['decision'].replace('_', ' ')}")
    say(f"Specification: {limits_in_words(lower, upper)}. Decision rule: {rule_in_words(guard, statement.value)}.")
    given = "" if sd is None else ", given the process"
    say(
        f"Passes: {limits_in_words(found['accept_lower'], found['accept_upper'])}. Probability of conformity: "
        f"{probability(found['p_conform'])}{given}."
    )


def _characteristic(text: str, prior: str, guard: float) -> Any:
    from .. import stats

    try:
        given = {key.strip(): value.strip() for key, value in (pair.split("=") for pair in text.split(","))}
        process = stats.Process(float(given.pop("mean")), float(given.pop("sd")), given.pop("prior", prior))  # pyright: ignore[reportArgumentType]
        return stats.global_risk(process, **{"guard": guard} | {key: float(value) for key, value in given.items()})
    except stats.ImpossibleInput:
        raise
    except (KeyError, ValueError, TypeError):
        raise typer.BadParameter(
            f'--also "{text}": write it like mean=208,sd=69,u=4,lower=70; upper, guard and prior may be added.'
        ) from None


@app.command()
def risk(
    mean: Annotated[float, typer.Option(help="The mean of the process.")],
    sd: Annotated[float, typer.Option(help="The standard deviation of the process.")],
    u: U = None,
    expanded: Expanded = None,
    k: K = 2,
    lower: Lower = None,
    upper: Upper = None,
    guard: Guard = 0,
    prior: PriorOption = Prior.normal,
    guard_for: Annotated[
        Number,
        typer.Option(metavar="RISK", help="Solve for the guard band that meets this consumer's risk, a fraction."),
    ] = None,
    mean_for: Annotated[Number, typer.Option(metavar="RISK", help="Solve for the process mean that meets it.")] = None,
    optimal_mean: Annotated[
        bool, typer.Option("--optimal-mean", help="Find the mean by the two-sigma rule of Božić et al.")
    ] = False,
    curve: Annotated[
        int | None,
        typer.Option(metavar="POINTS", min=2, max=10_000, help="Also give the risks at guards from -1 to 1."),
    ] = None,
    mean_curve: Annotated[
        int | None, typer.Option(metavar="POINTS", min=2, max=1000, help="Also give the risks at other process means.")
    ] = None,
    also: Annotated[
        list[str] | None,
        typer.Option(
            metavar="mean=…,sd=…,u=…,lower=…", help="A further characteristic, for the joint yield. May be repeated."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Work out the consumer's and producer's risks of an inspection.

    Example: guardband risk --mean 92 --sd 16 --u 2 --lower 70 --guard 1 --prior gamma
    """
    import numpy as np

    from .. import stats
    from ..stats.conformity import usable_guards
    from ..stats.risk import risks_by_mean

    standard = _standard(u, expanded, k)
    process = stats.Process(mean, sd, prior.value)
    if (guard_for is not None) + (mean_for is not None) + optimal_mean > 1:
        raise typer.BadParameter("solve for one thing at a time: --guard-for, --mean-for or --optimal-mean.")
    if guard_for is not None:
        guard = stats.guard_for_risk(guard_for, process, standard, lower, upper)
    elif mean_for is not None or optimal_mean:
        mean = (
            stats.optimal_mean(process, standard, lower, upper)
            if mean_for is None
            else stats.mean_for_risk(mean_for, process, standard, lower, upper, guard)
        )
        process = stats.Process(mean, sd, prior.value)
    risks = stats.global_risk(process, standard, lower, upper, guard)
    found: dict[str, Any] = {
        "mean": mean,
        **asdict(risks),
        "shared_risk": stats.global_risk(process, standard, lower, upper).consumer_risk,
    }
    if also:
        found["joint_yield"] = stats.joint_yield([risks, *(_characteristic(text, prior.value, guard) for text in also)])
    if curve:
        guards = usable_guards(2 * np.arange(curve) / (curve - 1) - 1, standard, lower, upper)
        found["curve"] = [asdict(one) for one in stats.risk_curve(process, standard, guards, lower, upper)]
    if mean_curve:
        by_mean = risks_by_mean(process, standard, lower, upper, guard, mean_curve)
        found["mean_curve"] = [{"mean": at, **asdict(one)} for at, one in by_mean]
    if as_json:
        say_json(found)
        return
    say(f"Process mean {measured(mean)}, guard {guard:.4g} (w = {2 * guard * standard:.4g}). Of all items:")
    _say_risks(found)


def _say_risks(found: dict[str, Any]) -> None:
    shares = {
        "p_conform": "conform",
        "rightly_accepted": "conform and are accepted",
        "rightly_rejected": "do not conform and are rejected",
        "joint_yield": "conform and are accepted in every characteristic",
    }
    risky = {
        "consumer_risk": "consumer's risk: accepted, but do not conform",
        "producer_risk": "producer's risk: rejected, but conform",
        "shared_risk": "would be the consumer's risk with no guard band",
    }
    for key, meaning in (risky | shares).items():
        if key in found:
            say(f"  {(percent if key in risky else probability)(found[key]):>10}  {meaning}")
    for curve, key, form in (("curve", "guard", ".3f"), ("mean_curve", "mean", ".6g")):
        if curve in found:
            say()
            rows = [
                (format(r[key], form), percent(r["consumer_risk"]), percent(r["producer_risk"])) for r in found[curve]
            ]
            say_table([key.capitalize(), "Consumer's risk", "Producer's risk"], "nnn", rows)
