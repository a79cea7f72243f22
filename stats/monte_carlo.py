"""The Monte Carlo check of a budget's linear result (JCGM 101)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .arithmetic import Arithmetic, plain_name
from .inputs import Floats, require
from .quantity import DIVISORS, Quantity

_TRIALS_AT_ONCE = 100_000


@dataclass(frozen=True)
class MonteCarlo:
    """`low` to `high` is the 95 % interval.

    The linear result holds if its own interval ends within 5 % of U from it.
    """

    u: float
    low: float
    high: float
    trials: int
    linear_holds: bool


def _draw(q: Quantity, normal: Floats, generator: np.random.Generator) -> Floats:
    """Deviations from the value. All start from normal draws, through which correlations act."""
    if q.distribution == "t" and q.dof >= 3:
        return q.u * normal / np.sqrt(generator.chisquare(q.dof, len(normal)) / q.dof)
    if q.distribution not in DIVISORS:
        return q.u * normal
    even = 2 * ndtr(normal) - 1
    if q.distribution == "triangular":
        even = np.sign(even) * (1 - np.sqrt(1 - np.abs(even)))
    elif q.distribution == "arcsine":
        even = np.sin(even * math.pi / 2)
    return q.u * DIVISORS[q.distribution] * even


def simulate(
    arithmetic: Arithmetic,
    quantities: Sequence[Quantity],
    matrix: Floats,
    linear: tuple[float, float],
    trials: int,
    seed: int,
) -> MonteCarlo:
    generator = np.random.default_rng(seed)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T
    batches = []
    for start in range(0, trials, _TRIALS_AT_ONCE):
        normals = root @ generator.standard_normal((len(quantities), min(_TRIALS_AT_ONCE, trials - start)))
        drawn = [(q, _draw(q, normal, generator)) for q, normal in zip(quantities, normals, strict=True)]
        outside = sum((q.sensitivity or 0.0) * deviation for q, deviation in drawn)
        batches.append(
            arithmetic.on_arrays({plain_name(q.name): q.value + deviation for q, deviation in drawn}) + outside
        )
    results = np.concatenate(batches)
    results = results[np.abs(results) < 1e150]
    require(len(results) > 1, "the model has no value in any Monte Carlo trial")
    low, high = (float(end) for end in np.quantile(results, [0.025, 0.975]))
    value, half_width = linear
    holds = max(abs(value - half_width - low), abs(value + half_width - high)) <= 0.05 * half_width
    return MonteCarlo(float(results.std(ddof=1)), low, high, len(results), holds and len(results) > 0.999 * trials)
