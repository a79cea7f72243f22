"""What is known of a process before an item is measured (JCGM 106), as weights that can be summed."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, ndtr

from .conformity import normal_between
from .inputs import Floats, Values, finite, positive, require, values_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SIGMAS = np.r_[np.arange(0, 9, 0.5), np.arange(9, 37, 1.0)]


@dataclass(frozen=True)
class Process:
    """The distribution of the items' true values. A gamma prior has the shape mean²/sd²."""

    mean: float
    sd: float
    prior: Literal["normal", "gamma"] = "normal"

    def __post_init__(self) -> None:
        finite(mean=self.mean)
        positive(sd=self.sd)
        require(self.prior in ("normal", "gamma"), 'the prior is "normal" or "gamma"')
        require(self.prior == "normal" or self.mean > 0, f"a gamma prior needs a mean above 0, not {self.mean:g}")


def estimate_process(results: Values, u: float, prior: Literal["normal", "gamma"] = "normal") -> Process:
    """The process behind measured results: their variance, less the measurement's own."""
    x = values_of(results, 2, "samples")
    variance = float(x.var(ddof=1)) - u**2
    require(variance > 0, "the samples vary no more than the measurement does, so the process's own spread is unknown")
    return Process(float(x.mean()), math.sqrt(variance), prior)


def _gamma(process: Process) -> tuple[float, float]:
    return (process.mean / process.sd) ** 2, process.mean / process.sd**2


def _edges(process: Process) -> Floats:
    if process.prior == "normal":
        return process.mean + process.sd * np.r_[-_SIGMAS, _SIGMAS]
    shape, rate = _gamma(process)
    tails = ndtr(-_SIGMAS)
    quantiles = np.r_[gammaincinv(shape, tails), gammainccinv(shape, tails)] / rate
    # A skewed density changes by orders of magnitude towards zero: halve the panels on the way down.
    halvings = max(process.sd, 1 / rate) * 2.0 ** -np.arange(-3, 50)
    return np.r_[0, quantiles[quantiles > halvings[-1]], halvings if shape < 30 else []]


def weighted_values(process: Process, u: float, limits: Floats, steep: Floats) -> tuple[Floats, Floats]:
    """True values and their probabilities: Gauss-Legendre panels, each scaled to its exact probability.

    Panels end at the `limits`, and are no wider than u around the `steep` places, so any ratio of u to sd is resolved.
    """
    edges = _edges(process)
    near = u * np.unique(np.unique(np.round(steep[np.isfinite(steep)] / u))[:, None] + np.arange(-12, 13))
    edges = np.unique(np.clip(np.r_[edges, near, limits], edges.min(), edges.max()))
    start, end = edges[:-1], edges[1:]
    values = (start + end)[:, None] / 2 + (end - start)[:, None] / 2 * _NODES
    if process.prior == "normal":
        mass = normal_between(process.mean, process.sd, start, end)
        log_density = -(((values - process.mean) / process.sd) ** 2) / 2
    else:
        shape, rate = _gamma(process)
        lower_tail, upper_tail = np.diff(gammainc(shape, rate * edges)), -np.diff(gammaincc(shape, rate * edges))
        mass = np.where(start < process.mean, lower_tail, upper_tail)
        log_density = (shape - 1) * np.log(np.maximum(values / process.mean, 1e-300)) - rate * (values - process.mean)
    weights = _WEIGHTS * np.exp(log_density - log_density.max(axis=1, keepdims=True))
    return values.ravel(), (weights * (np.maximum(mass, 0) / weights.sum(axis=1))[:, None]).ravel()
