"""What an evaluation gives: its named tables, each declared by the package that makes it."""

from dataclasses import dataclass

import polars as pl

from ..lab.columns import KEY
from ..lab.names import method_key
from ..lab.tables import Tables
from .alerts.tables import Causes
from .at_stake.tables import Failures, SamplesAtStake
from .comparisons.tables import Diagnostics, Exposure, Mandel, Operators, Positions, Proficiency
from .conformity.tables import Decisions, RiskCurves, Risks
from .control_charts.tables import Benches, Methods, PointMembers, Points, Recoveries, Series, Signals
from .expressions import looked_up
from .findings.tables import Findings
from .series.tables import MethodUnits, OperatorsSeen
from .uncertainty.tables import (
    Contributions,
    DetectionLimits,
    HardnessRuns,
    Materials,
    Panels,
    Ratings,
    Rolling,
    Uncertainties,
)


@dataclass(frozen=True)
class Standing(Tables):
    """The small tables that today's date is held against."""

    method_units: MethodUnits
    operators_seen: OperatorsSeen
    series: Series
    benches: Benches
    uncertainty: Uncertainties


@dataclass(frozen=True)
class Evaluation(Standing):
    """All that follows from some methods' results. No row depends on another method, but for one that is borrowed
    from."""

    points: Points
    point_members: PointMembers
    signals: Signals
    recoveries: Recoveries
    failures: Failures
    at_stake: SamplesAtStake
    detection_limits: DetectionLimits
    rolling: Rolling
    materials: Materials
    contributions: Contributions
    hardness: HardnessRuns
    ratings: Ratings
    panels: Panels
    operators: Operators
    positions: Positions
    diagnostics: Diagnostics
    mandel: Mandel
    exposure: Exposure
    proficiency: Proficiency
    decisions: Decisions
    risks: Risks
    risk_curves: RiskCurves
    findings: Findings
    causes: Causes

    def with_method_id(self, table: pl.DataFrame) -> pl.DataFrame:
        """So that one method's rows can be stored and read by themselves."""
        if "method_id" in table.columns:
            return table
        if "method" in table.columns:
            keys = {name: method_key(name) for name in table["method"].unique()}
            return table.with_columns(method_id=pl.col("method").replace_strict(keys, default=None, return_dtype=KEY))
        key, owners = ("series_id", self.series) if "series_id" in table.columns else ("scope_id", self.uncertainty)
        return looked_up(table, owners.select(key, "method_id").unique(), key)


@dataclass(frozen=True)
class Today(Tables):
    """What depends on the date, or on all methods together."""

    methods: Methods
    day_findings: Findings
    day_causes: Causes
