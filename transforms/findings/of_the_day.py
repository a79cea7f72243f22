"""Findings that depend on today's date."""

from datetime import date, timedelta

import polars as pl

from ..control_charts.tables import Benches, Series
from .checks import Check, Weight, checked
from .of_series import USED_EXPIRED
from .tables import Findings

c = pl.col
NOTICE = timedelta(days=30)
_TODAY = c("as_of")
_OVERDUE = c("due_on") < c("as_of")
_DUE_NOTICE = pl.min_horizontal(NOTICE, (c("due_on") - c("last").dt.date()) / 4)

OVERDUE = Check("overdue", _OVERDUE, "name last due_on", Weight.GRAVE)
OF_SERIES_TODAY = [
    OVERDUE,
    Check("due_soon", ~_OVERDUE & (c("due_on") - _DUE_NOTICE <= _TODAY), "name due_on"),
    Check("expired", c("active") & ~USED_EXPIRED & (c("expires") < _TODAY), "name expires", Weight.GRAVE),
    Check("expires_soon", c("active") & c("expires").is_between(_TODAY, _TODAY + NOTICE), "name expires"),
]
SET_ASIDE = Check("not_judged", True, "method mistake", Weight.GRAVE, code="set_aside")
_STALE = Check("stale", True, "method instrument day", Weight.GRAVE)


def day_findings(series: Series, stale: Benches, as_of: date) -> Findings:
    return pl.concat([checked(series.with_columns(as_of=as_of), OF_SERIES_TODAY), checked(stale, [_STALE])])
