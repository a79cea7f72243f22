"""What an evaluation takes from the record, beside the results."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ..lab.columns import APPROVAL, DECISION, FAILED_POINT, HOLD, KEY, LIMITS, MOMENT, REJECTED_CONTROL
from ..lab.record.shown import Shown
from ..stats import Budget

_ENDED = pl.Schema({"result_id": pl.Int64(), "ends": MOMENT})
_REVIEWS = pl.Schema({"series_id": KEY, "until": MOMENT})


@dataclass(frozen=True)
class Recorded:
    """What earlier runs fixed for good, what people decided, and the methods' budgets."""

    limits: pl.DataFrame = field(default_factory=LIMITS.to_frame)
    failed_points: pl.DataFrame = field(default_factory=FAILED_POINT.to_frame)
    rejected: pl.DataFrame = field(default_factory=REJECTED_CONTROL.to_frame)
    decisions: pl.DataFrame = field(default_factory=DECISION.to_frame)
    shown: Shown = field(default_factory=Shown)
    marked: pl.DataFrame = field(default_factory=HOLD.to_frame)  # samples that alerts have held
    excluded_failures: list[int] = field(default_factory=list)  # results, whose samples stay at stake
    ended: pl.DataFrame = field(default_factory=_ENDED.to_frame)  # failed results, whose stretch a release ends
    approvals: pl.DataFrame = field(default_factory=APPROVAL.to_frame)
    reviews: pl.DataFrame = field(default_factory=_REVIEWS.to_frame)  # that kept a series' limits
    budgets: dict[str, Budget] = field(default_factory=dict)  # by the name of their file
    next_limit_id: int = 1
    judged_until: date = date.min

    def looks_back(self, as_of: date) -> bool:
        """A look back at an earlier day adds nothing to the record."""
        return as_of < self.judged_until
