"""The uncertainty of visual ratings (ISO 4628, ISO 10289), after Garbacz (2023)."""

import math
from collections.abc import Sequence

import numpy as np

from .diagnostics import Verdict, t_test
from .inputs import Values, finite, positive, require, rms, values_of


def assessment_u(objects: Sequence[Values]) -> float:
    """The root mean square, over rated objects, of the standard deviation among assessors; in the scale's own unit."""
    require(len(objects), "at least one rated object is needed")
    return rms([float(values_of(ratings, 2, "ratings of each object").std(ddof=1)) for ratings in objects])


def compare_assessors(experienced: Values, new: Values) -> Verdict:
    """A paired t test of two groups' mean ratings of the same objects."""
    require(len(experienced) == len(new), "both groups must have rated the same objects")
    return t_test(np.round(values_of(experienced, 2, "objects") - values_of(new, 2, "objects"), 10), 0)


def half_grades(expanded: float) -> float:
    """U in grades, rounded up to the half grade in which ratings are given."""
    positive(expanded=expanded)
    return math.ceil(round(2 * expanded, 9)) / 2


def area_expanded(area: float, u_relative: float, assessment: float, k: float = 2) -> float:
    """U of a corroded area in points of area, from the test's uncertainty in % and the assessment's in points."""
    finite(area=area, u_relative=u_relative, assessment=assessment)
    return k * math.hypot(area * u_relative / 100, assessment)


def protection_rating(area: float) -> int:
    """R_p = 3(2 − log₁₀ A) of ISO 10289, for a corroded area A in %: 10 for none, 0 for all."""
    require(0 <= area <= 100, f"an area is between 0 and 100 %, not {area:g}")
    return 10 if area == 0 else min(10, math.floor(3 * (2 - math.log10(area)) + 0.5))
