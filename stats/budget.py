"""An uncertainty budget by the GUM's law of propagation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .arithmetic import Arithmetic, plain_name
from .inputs import Floats, ImpossibleInput, finite, positive, require
from .monte_carlo import MonteCarlo, simulate
from .quantity import Quantity

MAX_QUANTITIES = 100


@dataclass(frozen=True)
class Contribution:
    """`contribution` is |c·u|; `share` its part of the sum of their squares. `dof` is None for infinite."""

    name: str
    value: float
    u: float
    distribution: str
    dof: float | None
    sensitivity: float
    contribution: float
    share: float
    in_model: bool
    unit: str | None = None


@dataclass(frozen=True)
class Budget:
    model: str
    value: float
    u_c: float
    dof: float | None
    k: float
    expanded: float
    contributions: tuple[Contribution, ...]
    monte_carlo: MonteCarlo
    warnings: tuple[str, ...]

    @property
    def expanded_for_decisions(self) -> float:
        """U, widened to take in the Monte Carlo interval where that refutes it."""
        drawn = self.monte_carlo
        reach = max(self.value - drawn.low, drawn.high - self.value)
        return self.expanded if drawn.linear_holds or reach <= self.expanded else max(reach, self.k * drawn.u)


def propagate(
    model: str,
    quantities: Sequence[Quantity],
    correlations: Mapping[tuple[str, str], float] | None = None,
    *,
    k: float = 2,
    coverage: float | None = None,
    trials: int = 1_000_000,
    seed: int = 1,
) -> Budget:
    """Propagate uncertainty through a model. With `coverage`, k comes from the Welch-Satterthwaite formula."""
    arithmetic = Arithmetic(model)
    _check(arithmetic, quantities)
    positive(k=k, trials=trials)
    require(coverage is None or 0 < coverage < 1, "coverage is a probability, such as 0.95")
    matrix = _correlation_matrix(quantities, correlations or {})
    value, u_c, dof, sensitivities = _linear(arithmetic, quantities, matrix)
    warnings = [
        f"{q.name} is not in the model, so it contributes nothing."
        for q in quantities
        if q.sensitivity is None and plain_name(q.name) not in arithmetic.names
    ]
    if math.isnan(dof):
        require(
            coverage is None,
            "Welch-Satterthwaite does not hold for correlated inputs with few readings: set k, not coverage",
        )
        dof = math.inf
    k = float(stdtrit(dof, (1 + coverage) / 2)) if coverage else k
    parts = [abs(c * q.u) for c, q in zip(sensitivities, quantities, strict=True)]
    total = sum(part**2 for part in parts) or 1.0
    contributions = [
        Contribution(
            q.name,
            q.value,
            q.u,
            q.distribution,
            _stated(q.dof),
            c,
            part,
            part**2 / total,
            q.sensitivity is None,
            q.unit,
        )
        for q, c, part in zip(quantities, sensitivities, parts, strict=True)
    ]
    warnings += [
        f"{q.name} has under four readings, so Monte Carlo draws it from a normal distribution, not from t."
        for q in quantities
        if q.distribution == "t" and q.dof < 3
    ]
    # The linear interval is compared on the terms of the draws, which take fewer than four readings as normal.
    drawn = sum(
        part**4 / q.dof for part, q in zip(parts, quantities, strict=True) if q.distribution == "t" and q.dof >= 3
    )
    half_width = u_c * float(stdtrit(u_c**4 / drawn if drawn else math.inf, 0.975))
    monte_carlo = simulate(arithmetic, quantities, matrix, (value, half_width), trials, seed)
    if monte_carlo.trials < trials:
        warnings.append(
            f"The model has no value in {1 - monte_carlo.trials / trials:.2%} of the Monte Carlo trials, "
            "which were left out."
        )
    if not u_c:
        # The dust of subtracting correlated draws is no spread.
        dust = 1e-7 * max(parts) + 1e-14 * abs(value)
        require(
            monte_carlo.u > dust,
            "the combined uncertainty is zero: give an input an uncertainty, or look for inputs that cancel",
        )
        u_c = monte_carlo.u
        warnings.append("The model has no slope at these inputs, so u_c is that of Monte Carlo.")
    ranked = tuple(sorted(contributions, key=lambda one: -one.contribution))
    return Budget(model, value, u_c, _stated(dof), k, k * u_c, ranked, monte_carlo, tuple(warnings))


def _stated(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _check(arithmetic: Arithmetic, quantities: Sequence[Quantity]) -> None:
    require(0 < len(quantities) <= MAX_QUANTITIES, f"a budget takes from 1 to {MAX_QUANTITIES} inputs and factors")
    names = [plain_name(q.name) for q in quantities]
    require(len(set(names)) == len(names), "two inputs or factors have the same name")
    require("pi" not in names, "pi is the constant: give that input another name")
    inputs = {plain_name(q.name) for q in quantities if q.sensitivity is None}
    for name in arithmetic.names:
        require(name in inputs, f"the model uses {name}, which is no input: add [input.{name}]")
    for q in quantities:
        finite(**{q.name: q.value, f"u of {q.name}": q.u})
        require(
            q.u >= 0 and q.dof >= 1, f"{q.name} needs an uncertainty of 0 or more, and at least 1 degree of freedom"
        )


def _correlation_matrix(quantities: Sequence[Quantity], correlations: Mapping[tuple[str, str], float]) -> Floats:
    place = {q.name: index for index, q in enumerate(quantities)}
    matrix = np.eye(len(quantities))
    for (first, second), r in correlations.items():
        require(
            first in place and second in place and first != second,
            f"a correlation needs two inputs, not {first} and {second}",
        )
        require(-1 <= r <= 1, f"a correlation lies between -1 and 1, not {r:g}")
        matrix[place[first], place[second]] = matrix[place[second], place[first]] = r
    require(np.linalg.eigvalsh(matrix).min() > -1e-9, "these correlations cannot all hold at once")
    return matrix


def _linear(
    arithmetic: Arithmetic, quantities: Sequence[Quantity], matrix: Floats
) -> tuple[float, float, float, list[float]]:
    import GTC

    gtc: Any = GTC
    correlated = np.count_nonzero(matrix, axis=0) > 1
    # GTC correlates only inputs with infinite degrees of freedom; for others, the result's are unknown.
    unknown_dof = any(tied and math.isfinite(q.dof) for q, tied in zip(quantities, correlated, strict=True))
    reals = [
        gtc.ureal(q.value, q.u, math.inf if tied else q.dof, independent=not tied)
        for q, tied in zip(quantities, correlated, strict=True)
    ]
    for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
        if quantities[i].u and quantities[j].u:
            gtc.set_correlation(float(matrix[i, j]), reals[i], reals[j])
    values = {plain_name(q.name): real for q, real in zip(quantities, reals, strict=True)}
    try:
        result = gtc.constant(0.0) + arithmetic.evaluate(
            values, lambda name: gtc.magnitude if name == "abs" else getattr(gtc, name)
        )
        for q, real in zip(quantities, reals, strict=True):
            result = result + (q.sensitivity or 0.0) * (real - q.value)
        value = float(result.x)
        u_c = math.sqrt(max(0.0, float(result.v)))
        sensitivities = [
            float(gtc.reporting.sensitivity(result, real)) if q.u else 0.0
            for q, real in zip(quantities, reals, strict=True)
        ]
        finite(value=value, u_c=u_c)
        return value, u_c, math.nan if unknown_dof else float(result.df), sensitivities
    except (ArithmeticError, ValueError, TypeError) as error:
        raise ImpossibleInput(f"the model has no real value, or no slope, at these inputs ({error})") from None
