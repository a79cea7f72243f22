"""Operators and diagnostics, over each method's newest window of controls."""

from dataclasses import dataclass

from ...lab.tables import Tables, declared
from ..series.arranged import Arranged
from ..uncertainty.evidence import controls_in_window
from .diagnostics import diagnose, exposure_table, mandel_table, position_table
from .operator_flags import flag_operators
from .operators import operator_statistics
from .tables import Diagnostics, Exposure, Mandel, Operators, Positions


@dataclass(frozen=True)
class Compared(Tables):
    operators: Operators
    positions: Positions
    diagnostics: Diagnostics
    mandel: Mandel
    exposure: Exposure


def compare(arranged: Arranged) -> Compared:
    known = arranged.catalogue
    results, points = controls_in_window(arranged)
    positions = known.by_name(position_table(results))
    named = points["operator"].count() > 0
    return Compared(
        operators=flag_operators(operator_statistics(results, points, known)) if named else declared(Operators).empty(),
        positions=positions,
        diagnostics=known.by_name(diagnose(results, points, positions)),
        mandel=known.by_name(mandel_table(results)) if named else declared(Mandel).empty(),
        exposure=exposure_table(results, known),
    )
