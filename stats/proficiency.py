"""The scores of a proficiency test (ISO 13528)."""

import math
from dataclasses import dataclass

from .inputs import finite


@dataclass(frozen=True)
class Scores:
    """Each is None where its uncertainty was not given."""

    z: float | None
    zeta: float | None
    en: float | None


def proficiency_scores(
    value: float,
    assigned: float,
    *,
    sigma: float | None = None,
    u: float | None = None,
    u_assigned: float = 0,
    k: float = 2,
) -> Scores:
    """z, zeta and En (ISO 13528).

    `u` is the laboratory's standard uncertainty; the assigned value's U is 2·u_assigned.
    """
    finite(value=value, assigned=assigned, sigma=sigma, u=u, u_assigned=u_assigned)
    deviation = value - assigned
    zeta, en = (
        (deviation / math.hypot(u, u_assigned), deviation / math.hypot(k * u, 2 * u_assigned)) if u else (None, None)
    )
    return Scores(deviation / sigma if sigma else None, zeta, en)
