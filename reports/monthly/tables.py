"""The tables that a month's report is made of."""

from dataclasses import dataclass

import polars as pl

from ...transforms.control_charts.tables import Methods
from ...transforms.findings.tables import Findings
from ...transforms.tables import Evaluation
from ..messages.words import Row, minute, scope_name
from .period import Month


@dataclass(frozen=True)
class Registers:
    """What the record says about the month, picked so that later months do not change it."""

    results: pl.DataFrame  # of the month, and behind each U
    files: pl.DataFrame
    alerts: pl.DataFrame
    holds: pl.DataFrame
    approvals: pl.DataFrame
    reviews: pl.DataFrame  # that kept limits
    changes: pl.DataFrame
    exclusions: pl.DataFrame
    limits: pl.DataFrame
    rejected: pl.DataFrame
    notes: pl.DataFrame


@dataclass(frozen=True)
class MonthTables:
    evaluation: Evaluation  # as of the month's last day
    methods: Methods
    methods_before: Methods  # at the end of the month before
    findings: Findings
    registers: Registers

    def standing_before(self) -> dict[str, Row]:
        """By their names, the scopes that had results before the period."""
        return {scope_name(row): row for row in self.methods_before.to_dicts() if row["results"]}

    def failures(self, period: Month) -> list[str]:
        """The runs that failed in the period, each by its series and time."""
        failed = self.evaluation.signals.filter(period.holds(), severity="action").select("series_id", "date").unique()
        named = failed.join(self.evaluation.series, on="series_id").sort("name", "date")
        return [f"{name} on {minute(moment)}" for name, moment in named.select("name", "date").rows()]

    def failures_without_alert(self, period: Month) -> pl.DataFrame:
        """Each series' `name`, and how many of its runs failed in the period but opened no alert."""
        alerted = self.registers.alerts["result_ids"].explode().drop_nulls().abs()
        failed = self.evaluation.signals.filter(period.holds(), pl.col("rule") != "missing_qc", severity="action")
        runs = failed.group_by("series_id", "date").agg(told=pl.col("result_id").abs().is_in(alerted.implode()).any())
        untold = runs.filter(~pl.col("told")).join(self.evaluation.series, on="series_id")
        return untold.group_by("name").len().sort("name")
