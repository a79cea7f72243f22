"""Which methods a month's report tells of in full, in brief, or in one row."""

from dataclasses import dataclass

import polars as pl

from ...transforms.findings.checks import Weight
from ..messages.words import worst_first
from .period import Month
from .tables import MonthTables

c = pl.col


@dataclass(frozen=True)
class Order:
    troubled: list[str]
    sound: list[str]
    idle: list[str]  # with no results in the month

    @property
    def every(self) -> list[str]:
        return [*self.troubled, *self.sound, *self.idle]


def order_of(tables: MonthTables, month: Month) -> Order:
    evaluation, registers = tables.evaluation, tables.registers
    failed = evaluation.signals.filter(month.holds(), severity="action").join(evaluation.series, on="series_id")
    signs = [
        failed,
        tables.methods.filter((c("state") == "out_of_control") | c("overdue") | c("control_rejected")),
        tables.findings.filter(weight=Weight.GRAVE.value),
        registers.alerts.filter(c("severity") == "action", (c("state") == "open") | month.holds()),
        registers.holds.filter(state="held"),
    ]
    in_trouble = {method for sign in signs for method in sign["method"]}
    measured = set(registers.results.filter(month.holds())["method"].unique())
    methods = list(dict.fromkeys(row["method"] for row in worst_first(tables.methods.to_dicts())))
    by_name = tables.methods["method"].unique(maintain_order=True).to_list()
    return Order(
        [name for name in methods if name in measured and name in in_trouble],
        [name for name in by_name if name in measured and name not in in_trouble],
        sorted((name for name in by_name if name not in measured), key=lambda name: name not in in_trouble),
    )
