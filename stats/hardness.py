"""The uncertainty of Brinell, Vickers and Rockwell hardness, by the four methods of Polzin and Schwenk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from .inputs import Values, finite, positive, require, values_of
from .nordtest import LIMIT_PER_SD


@dataclass(frozen=True)
class Hardness:
    """Of a sample, or of the machine alone where none is given. A U is None if its own input is missing."""

    mean: float
    deviation: float
    corrected_mean: float
    u_permissible: float | None
    u_certificate: float
    u_block: float
    u_check: float
    u_sample: float | None
    u_resolution: float | None
    u_deviation: float | None
    expanded: float | None
    expanded_corrected: float | None


def _u_of_mean(values: Values, what: str, t: float | None = None) -> float:
    x = values_of(values, 2, what)
    return (t or float(stdtrit(len(x) - 1, ndtr(1)))) * float(x.std(ddof=1)) / math.sqrt(len(x))


def hardness_uncertainty(
    check: Values,
    sample: Values | None = None,
    *,
    certified: float,
    u_certificate: float,
    certificate_results: Values | None = None,
    earlier_deviations: Sequence[float] = (),
    permissible_error: float | None = None,
    resolution: float | None = None,
    student_t: float | None = None,
    k: float = 2,
) -> Hardness:
    """U by the permissible error (`expanded`), and U of the value corrected by the latest check on the block.

    `earlier_deviations` are those of the checks before it. `student_t` replaces t at 68.27 % in each mean's
    uncertainty.
    """
    finite(certified=certified, permissible_error=permissible_error, resolution=resolution)
    require(u_certificate >= 0, "the certificate's uncertainty cannot be negative")
    positive(k=k)
    u_check = _u_of_mean(check, "indentations in the check", student_t)
    u_block = 0.0 if certificate_results is None else _u_of_mean(certificate_results, "certificate results", student_t)
    u_sample = None if sample is None else _u_of_mean(sample, "indentations on the sample", student_t)
    deviation = float(np.mean(check)) - certified
    u_deviation = _u_of_mean([*earlier_deviations, deviation], "checks") if len(earlier_deviations) else None
    u_permissible = permissible_error / LIMIT_PER_SD if permissible_error else None
    u_resolution = resolution / math.sqrt(3) if resolution else None
    shared = math.hypot(u_certificate, u_block, u_check, u_sample or 0)
    mean = float(np.mean(check if sample is None else sample))
    return Hardness(
        mean,
        deviation,
        mean - deviation,
        u_permissible,
        u_certificate,
        u_block,
        u_check,
        u_sample,
        u_resolution,
        u_deviation,
        expanded=k * math.hypot(shared, u_permissible) if u_permissible else None,
        expanded_corrected=k * math.hypot(shared, u_resolution, u_deviation or 0) if u_resolution else None,
    )
