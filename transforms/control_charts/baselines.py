"""The points that each series' statistical limits are worked out from."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ...lab.columns import KEY
from ..expressions import first_of

c = pl.col
_PLAN = {
    "series_id": KEY,
    "runs": pl.Int64,
    "days": pl.Int64,
    "by_run": pl.Boolean,
    "relative": pl.Boolean,
    "members": pl.List(pl.Int64),
    "until": pl.Datetime("us"),
}


@dataclass(frozen=True)
class Plan:
    """A baseline takes points until it has so many `runs`, on so many `days`."""

    series_id: int
    runs: int
    days: int
    by_run: bool  # as the first release did: a run is one point, reruns and all
    relative: bool  # its s_r is in % of each set's mean
    members: list[int] | None = None  # the results that it was fixed from, the last of them at `until`
    until: datetime | None = None


@dataclass(frozen=True)
class Baseline:
    plan: Plan
    values: list[float]
    dates: list[datetime]
    firsts: list[int]  # each point's first result
    results: list[int]
    days: int
    s_r: float | None
    reference: float | None

    @property
    def is_full(self) -> bool:
        if self.plan.until:
            return len(self.values) >= 2
        return len(self.values) >= self.plan.runs and self.days >= self.plan.days

    @property
    def until(self) -> datetime:
        return max(self.dates[-1], self.plan.until or datetime.min)

    @property
    def members(self) -> list[int]:
        return sorted({*self.results, *(self.plan.members or ())})


def _first_rows(rows: pl.DataFrame, plans: pl.DataFrame) -> pl.DataFrame:
    """Once a baseline is fixed, only its members count, and later points to fill a gap: never late ones."""
    rows = rows.select("series_id", "set_id", "run_id", "result_id", "label", "date", "measured", "value", "reference")
    rows = rows.join(plans.drop("members"), on="series_id", maintain_order="left")
    member = c("result_id").is_in(plans["members"].explode().drop_nulls().implode())
    rows = rows.filter(member | (c("date") > c("until")).fill_null(True))
    another_run = first_of("run_id") | (c("label").is_null() & first_of("measured"))
    rows = rows.with_columns(
        point=pl.when("by_run").then(another_run).otherwise(first_of("set_id")).cum_sum(),
        day=(c("date").dt.date() != c("date").dt.date().shift()).fill_null(True).cum_sum(),
    )

    def before(count: pl.Expr) -> pl.Expr:
        return count - pl.when(first_of("series_id")).then(count).forward_fill()

    days_so_far = pl.when(first_of("point")).then(before(c("day")).shift() + 1).forward_fill()
    return rows.filter((before(c("point")) < c("runs")) | (days_so_far < c("days")))


def gather_baselines(rows: pl.DataFrame, plans: list[Plan]) -> dict[int, Baseline]:
    """By `series_id`, for those that have points. `rows` are the usable results, in chart order."""
    if not plans:
        return {}
    value = c("value")
    points = (
        _first_rows(rows, pl.DataFrame([vars(plan) for plan in plans], schema=_PLAN))
        .group_by("series_id", "point", maintain_order=True)
        .agg(
            value.mean(),
            c("date", "relative").first(),
            c("reference").mean(),
            "result_id",
            dof=pl.len() - 1,
            variance=value.var(),
        )
    )
    variance = pl.when(~c("relative")).then("variance").when(value != 0).then(1e4 * c("variance") / value**2)
    dof = c("dof").filter(variance.is_not_null()).sum()
    series = points.group_by("series_id").agg(
        "value",
        "date",
        firsts=c("result_id").list.first(),
        results=c("result_id").explode(),
        days=c("date").dt.date().n_unique(),
        s_r=pl.when(dof > 0).then(((variance * c("dof")).sum() / dof).sqrt()),
        reference=c("reference").drop_nulls().first(),
    )
    plan_of = {plan.series_id: plan for plan in plans}
    return {key: Baseline(plan_of[key], *figures) for key, *figures in series.iter_rows()}
