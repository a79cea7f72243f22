"""The statistics, as pure functions that return frozen results. The names below are the public interface."""

from .accuracy import laboratories_agree, reproducible, verification_limit
from .budget import Budget, propagate
from .conformity import Decision, decide
from .diagnostics import Verdict, cochran, grubbs, mandel, normal_plot, t_test
from .hardness import Hardness, hardness_uncertainty
from .inputs import ImpossibleInput
from .nordtest import Bias, Uncertainty, bias_from_one, bias_from_several, combine, consensus_u, interlaboratory
from .precision import anova, critical_range, duplicate_sd
from .process import Process, estimate_process
from .proficiency import proficiency_scores
from .quantity import Quantity
from .ratings import area_expanded, assessment_u, compare_assessors, half_grades, protection_rating
from .risk import (
    Risk,
    global_risk,
    guard_for_risk,
    joint_yield,
    mean_for_risk,
    optimal_mean,
    posterior_conformity,
    risk_curve,
)
from .statements import state_result

__all__ = [
    "Bias",
    "Budget",
    "Decision",
    "Hardness",
    "ImpossibleInput",
    "Process",
    "Quantity",
    "Risk",
    "Uncertainty",
    "Verdict",
    "anova",
    "area_expanded",
    "assessment_u",
    "bias_from_one",
    "bias_from_several",
    "cochran",
    "combine",
    "compare_assessors",
    "consensus_u",
    "critical_range",
    "decide",
    "duplicate_sd",
    "estimate_process",
    "global_risk",
    "grubbs",
    "guard_for_risk",
    "half_grades",
    "hardness_uncertainty",
    "interlaboratory",
    "joint_yield",
    "laboratories_agree",
    "mandel",
    "mean_for_risk",
    "normal_plot",
    "optimal_mean",
    "posterior_conformity",
    "proficiency_scores",
    "propagate",
    "protection_rating",
    "reproducible",
    "risk_curve",
    "state_result",
    "t_test",
    "verification_limit",
]
