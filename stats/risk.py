"""The consumer's and producer's risks of an inspection (JCGM 106), and the questions of Božić et al. (2023)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from .conformity import guard_band, normal_between, tolerance
from .inputs import ImpossibleInput, Values, finite, positive, require, values_of
from .process import Process, weighted_values


@dataclass(frozen=True)
class Risk:
    """Fractions of all items, under a binary decision. The two risks are the wrongly accepted and wrongly rejected."""

    guard: float
    p_conform: float
    consumer_risk: float
    producer_risk: float
    rightly_accepted: float
    rightly_rejected: float


def risk_curve(
    process: Process, u: float, guards: Values, lower: float | None = None, upper: float | None = None
) -> list[Risk]:
    """The global risks for each of several guards."""
    low, high = tolerance(lower, upper)
    multiples = values_of(guards, 1, "guards")
    guard_band(u, float(multiples.max()), low, high)
    accept_low = (low + 2 * u * multiples)[:, None]
    accept_high = (high - 2 * u * multiples)[:, None]
    values, weights = weighted_values(
        process, u, np.array([low, high]), np.r_[accept_low.ravel(), accept_high.ravel(), low, high]
    )
    values = values[weights > 0]
    weights = weights[weights > 0]
    good = (values >= low) & (values <= high)
    consumer = normal_between(values[~good], u, accept_low, accept_high) @ weights[~good]
    producer = (ndtr((accept_low - values[good]) / u) + ndtr((values[good] - accept_high) / u)) @ weights[good]
    conforming = min(1.0, float(weights[good].sum()))
    others = float(weights[~good].sum())
    return [
        Risk(guard, conforming, wrong_in, wrong_out, max(0.0, conforming - wrong_out), max(0.0, others - wrong_in))
        for guard, wrong_in, wrong_out in zip(multiples.tolist(), consumer.tolist(), producer.tolist(), strict=True)
    ]


def global_risk(
    process: Process, u: float, lower: float | None = None, upper: float | None = None, guard: float = 0
) -> Risk:
    """The risks of measuring every item with the standard uncertainty u. At guard 0 they are the shared risk."""
    finite(guard=guard)
    return risk_curve(process, u, [guard], lower, upper)[0]


def posterior_conformity(
    value: float, u: float, process: Process, lower: float | None = None, upper: float | None = None
) -> float:
    """The probability that one measured item conforms, given also what is known of its process."""
    low, high = tolerance(lower, upper)
    positive(u=u)
    finite(value=value)
    trust = process.sd**2 / (process.sd**2 + u**2)
    centre = process.mean + trust * (value - process.mean)
    spread = u * math.sqrt(trust)
    if process.prior == "normal":
        return float(normal_between(centre, spread, low, high))
    values, weights = weighted_values(process, spread, np.array([low, high]), np.array([value, centre]))
    weights = weights * np.exp(-(((values - value) / u) ** 2) / 2)
    require(weights.sum() > 1e-250, f"a result of {value:g} cannot come from this process: judge it without the prior")
    return float(weights[(values >= low) & (values <= high)].sum() / weights.sum())


def _solve(excess: Callable[[float], float], start: float, end: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(excess, start, end, xtol=1e-12 * abs(end - start)))  # pyright: ignore[reportArgumentType]


def guard_for_risk(
    target: float, process: Process, u: float, lower: float | None = None, upper: float | None = None
) -> float:
    """The guard at which the consumer's risk equals the target."""
    require(0 < target < 1, f"a risk is a fraction between 0 and 1, not {target:g}")
    low, high = tolerance(lower, upper)
    bad = 1 - global_risk(process, u, lower, upper).p_conform
    require(target < bad, f"only {bad:.3g} of the items do not conform, so even accepting all of them meets this risk")

    def excess(guard: float) -> float:
        return global_risk(process, u, lower, upper, guard).consumer_risk - target

    widest = min(20.0, (high - low) / (4 * u) * (1 - 1e-12))
    loosest = -1.0
    while excess(loosest) < 0 and loosest > -1e15:
        loosest *= 4
    require(excess(widest) < 0 <= excess(loosest), "no guard band meets this risk")
    return _solve(excess, loosest, widest)


def mean_for_risk(
    target: float, process: Process, u: float, lower: float | None = None, upper: float | None = None, guard: float = 0
) -> float:
    """The process mean at which the consumer's risk is the target: inside the limits, close to the nearer one."""
    require(0 < target < 1, f"a risk is a fraction between 0 and 1, not {target:g}")
    low, high = tolerance(lower, upper)
    limit, inward = (low, 1) if process.mean - low <= high - process.mean else (high, -1)
    means = limit + inward * np.linspace(0, min(12 * process.sd, (high - low) / 2), 49)
    means = means[means > 0] if process.prior == "gamma" else means

    def excess(mean: float) -> float:
        return global_risk(replace(process, mean=mean), u, lower, upper, guard).consumer_risk - target

    over = [excess(mean) > 0 for mean in means]
    require(any(over), "every process mean inside the limits already meets this risk")
    require(not over[-1], "no process mean meets this risk: widen the guard band, or lower u or the process's spread")
    last = len(over) - 1 - over[::-1].index(True)
    return _solve(excess, float(means[last]), float(means[last + 1]))


def optimal_mean(
    process: Process, u: float, lower: float | None = None, upper: float | None = None, step: float | None = None
) -> float:
    """The paper's optimal thickness: two sd inside the limit, then further in by `step`, until the consumer's risk
    at guard −1 is under today's shared risk. The step defaults to the second digit of sd."""
    low, high = tolerance(lower, upper)
    require(lower is None or upper is None, "the optimal mean is defined for one limit, not two")
    step = 10.0 ** (math.floor(math.log10(process.sd)) - 1) if step is None else step
    positive(step=step)
    today = global_risk(process, u, lower, upper).consumer_risk
    limit, inward = (low, 1) if upper is None else (high, -1)
    for steps in range(2000):
        mean = limit + inward * (2 * process.sd + steps * step)
        if global_risk(replace(process, mean=mean), u, lower, upper, -1).consumer_risk < today:
            return mean
    raise ImpossibleInput("no mean within 2,000 steps improves on today's risk: take a larger step")


def joint_yield(risks: Sequence[Risk]) -> float:
    """The share of items that conform and are accepted in every one of several independent characteristics."""
    require(len(risks), "at least one characteristic is needed")
    return math.prod(risk.rightly_accepted for risk in risks)


def risks_by_mean(
    process: Process, u: float, lower: float | None, upper: float | None, guard: float, points: int
) -> list[tuple[float, Risk]]:
    """The risks of this process at other means: from its nearest limit to as far again beyond its own mean."""
    limit = min((one for one in (lower, upper) if one is not None), key=lambda one: abs(one - process.mean))
    reach = max(abs(limit - process.mean), process.sd)
    lowest = max(0, process.mean - reach) if min(process.mean, limit) > 0 else process.mean - reach
    means = np.linspace(lowest, process.mean + reach, points).tolist()
    return [
        (mean, global_risk(Process(mean, process.sd, process.prior), u, lower, upper, guard))
        for mean in means
        if process.prior != "gamma" or mean > process.sd / 10  # nearer zero, it is all but a spike
    ]
