"""The small step that depends on today's date: what is due, expired or stale, and so each method's state."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from ..lab.settings import Settings
from .alerts.causes import mistake_causes, overdue_causes
from .control_charts.staleness import stale_methods
from .control_charts.state import method_standing, set_aside
from .findings.checks import checked
from .findings.of_names import similar_in_the_lab
from .findings.of_the_day import SET_ASIDE, day_findings
from .tables import Standing, Today


def today(
    standing: Standing, settings: Settings, as_of: date, mistakes: Mapping[str, Exception] | None = None
) -> Today:
    """`mistakes` are those in methods' settings, each of which sets its method aside."""
    aside = set_aside(standing.method_units["method"], mistakes or {})
    stale = stale_methods(standing.benches, pl.lit(as_of))
    series = standing.series.with_columns(overdue=pl.col("due_on") < as_of)
    similar = similar_in_the_lab(
        standing.method_units["method"], standing.operators_seen["operator"].unique(), settings
    )
    return Today(
        methods=method_standing(standing.method_units.drop("method_id"), series, stale, standing.uncertainty, aside),
        day_findings=pl.concat([day_findings(standing.series, stale, as_of), similar, checked(aside, [SET_ASIDE])]),
        day_causes=pl.concat([overdue_causes(standing.series, as_of), mistake_causes(aside, "settings", as_of)]),
    )
