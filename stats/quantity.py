"""An input to an uncertainty budget (GUM 4), or a factor outside its model (ISO/TR 12134)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .inputs import Values, require, values_of

Distribution = Literal["normal", "rectangular", "triangular", "arcsine", "t"]
DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


@dataclass(frozen=True)
class Quantity:
    """An input with its standard uncertainty. One outside the model has a `sensitivity`, and adds to the result."""

    name: str
    value: float
    u: float
    distribution: Distribution = "normal"
    dof: float = math.inf
    sensitivity: float | None = None
    unit: str | None = None  # only shown: nothing is converted

    @classmethod
    def from_readings(cls, name: str, readings: Values) -> "Quantity":
        """Type A: the mean of repeated readings, with s/√n."""
        x = values_of(readings, 2, f"readings of {name}")
        return cls(name, float(x.mean()), float(x.std(ddof=1)) / math.sqrt(len(x)), "t", len(x) - 1)


def slope(x: Values, y: Values) -> float:
    """The sensitivity that an experiment shows: the slope of a least-squares line."""
    levels, results = values_of(x, 2, "levels"), values_of(y, 2, "results")
    require(len(levels) == len(results) and np.ptp(levels) > 0, "x and y must be equally long, and x must vary")
    return float(np.cov(levels, results)[0, 1] / levels.var(ddof=1))
