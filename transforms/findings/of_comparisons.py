"""Findings about diagnostics, operators, proficiency rounds and assessors."""

import polars as pl

from ..comparisons.tables import Diagnostics, Operators, Proficiency
from ..series.catalogue import Catalogue
from ..uncertainty.tables import Panels
from .checks import Check, Weight, checked
from .tables import Findings

c = pl.col
OF_DIAGNOSTICS = [
    Check(test, c("significant") & (c("test") == test), "name about statistic critical", Weight.DIAGNOSTIC)
    for test in ("grubbs", "bias", "normal_plot", "cochran_runs", "cochran_positions")
]
FLAGGED_OPERATOR = Check("operator", c("message").is_not_null(), "method operator message", Weight.GRAVE)
POOR_SCORE = Check(
    "proficiency",
    c("verdict").is_in(["questionable", "unsatisfactory"]),
    "method sample date verdict value reference z zeta en",
)
OF_ROUNDS = [POOR_SCORE, Check("no_assigned_value", c("reference").is_null(), "method sample date")]
_UNSTATED = Check("reference_without_uncertainty", True, "method count", code="rounds_without_uncertainty")
_ASSESSORS = Check("assessors", c("differs"), "method difference t critical")


def comparison_findings(
    catalogue: Catalogue,
    diagnostics: Diagnostics,
    operators: Operators,
    rounds: Proficiency,
    panels: Panels,
) -> Findings:
    unstated = rounds.filter(c("reference").is_not_null(), c("u_ref").is_null(), ~c("excluded"))
    unstated = unstated.group_by("method").len("count")
    return pl.concat(
        [
            checked(catalogue.of_series(diagnostics, "method", "name"), OF_DIAGNOSTICS),
            checked(operators, [FLAGGED_OPERATOR]),
            checked(rounds, OF_ROUNDS),
            checked(unstated, [_UNSTATED]),
            checked(panels, [_ASSESSORS]),
        ]
    )
