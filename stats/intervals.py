"""How well an estimated uncertainty is itself known: the 95 % confidence limits of its terms and their sum."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, stdtrit

from .inputs import Floats, require


def variance_bounds(sd: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """The 95 % confidence limits of a variance."""
    return sd**2 * dof / chdtri(dof, 0.025), sd**2 * dof / chdtri(dof, 0.975)


def squared_bias_bounds(rms_bias: Floats, error: Floats, materials: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """The 95 % confidence limits of the mean squared bias of materials whose means have this standard `error`.

    The error is not divided by the number of materials: measured together, they share their run effects.
    """
    half_width = stdtrit(dof, 0.975) * error
    least = np.sqrt(np.maximum(0, rms_bias**2 - error**2 * (materials - 1) / materials))
    return np.maximum(0, least - half_width) ** 2, (rms_bias + half_width) ** 2


def combined_bounds(u_c: Floats, terms: Sequence[tuple[Floats, Floats, Floats]]) -> tuple[Floats, Floats]:
    """The confidence limits of u_c from independent (variance, low, high) terms, by recovering their variances."""
    require(terms, "at least one estimated term is needed")
    below = np.sqrt(sum(np.nan_to_num(variance - low) ** 2 for variance, low, _ in terms))
    above = np.sqrt(sum(np.nan_to_num(high - variance) ** 2 for variance, _, high in terms))
    return np.sqrt(np.maximum(0, u_c**2 - below)), np.sqrt(u_c**2 + above)
