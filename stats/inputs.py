"""Checks on what the functions are given, so that none of them returns NaN."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Values = Sequence[float] | NDArray[np.float64]
Floats = NDArray[np.float64]


class ImpossibleInput(ValueError):
    """The figures given cannot yield a result. The message says why."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise ImpossibleInput(message)


def finite(**numbers: float | None) -> None:
    for name, number in numbers.items():
        require(number is None or math.isfinite(number), f"{name} must be a finite number, not {number}")


def positive(**numbers: float) -> None:
    finite(**numbers)
    for name, number in numbers.items():
        require(number > 0, f"{name} must be above 0, not {number:g}")


def values_of(values: Values, least: int, what: str = "values") -> Floats:
    array = np.asarray(values, dtype=float)
    require(array.ndim == 1 and array.size >= least, f"at least {least} {what} are needed, not {array.size}")
    require(np.isfinite(array).all(), f"the {what} must all be finite numbers")
    return array


def rms(values: Values) -> float:
    return math.sqrt(float(np.mean(np.square(values))))
