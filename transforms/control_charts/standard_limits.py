"""The checks that are always on: a test standard's own limits, and the range chart of replicates."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...lab.columns import message
from ...lab.kinds import RECOVERIES
from ...lab.settings import Method
from ...stats.accuracy import verification_limit
from ...stats.precision import critical_range, range_limits
from ..series.catalogue import Catalogue

c = pl.col
EPSILON = 2.0**-50
STATED = [
    "accept_low", "accept_high", "repeatability_limit", "reproducibility_limit", "max_error", "max_range",
    "duplicate_percent", "duplicate_absolute",
]  # fmt: skip


@dataclass(frozen=True)
class Standard:
    rule: str
    broken: pl.Expr
    message: pl.Expr
    warns: bool = False  # otherwise an action, unless the method's settings say so
    of_a_run: bool = False  # it also takes the results of a run together

    def severity(self, rules: Method) -> str:
        return "warning" if self.warns else rules.severity.get(self.rule, "action")


def _over(figure: pl.Expr, limit: str) -> pl.Expr:
    """A figure typed on its limit is within it."""
    return figure > c(limit) + EPSILON * (c("low").abs() + c("high").abs() + c(limit))


_WIDTH = c("high") - c("low")
_OFF = (c("value") - c("reference")).abs()
_OUTSIDE = pl.when(c("low") < c("accept_low")).then("low").when(c("high") > c("accept_high")).then("high")
_FARTHEST = pl.when(c("high") - c("centre") >= c("centre") - c("low")).then("high").otherwise("low")
_SINGLE_LIMIT = c("centre") + c("single_reach") * (_FARTHEST - c("centre")).sign()
_BLANK = c("kind") == "blank"
_RECOVERY = c("kind").is_in(RECOVERIES)
# A censored partner's bound stands in for its value.
_LOWER = pl.min_horizontal("low", "bound")
_HIGHER = pl.max_horizontal("high", "bound")
_PAIR_MEAN = pl.when(c("bound").is_null()).then("value").otherwise((_LOWER + _HIGHER) / 2)
_ALLOWED = pl.max_horizontal(c("duplicate_percent") / 100 * _PAIR_MEAN.abs(), "duplicate_absolute")
STANDARDS = [
    Standard(
        "single",
        (c("n") > 1) & ~c("declared") & (c("sd") > 0) & _over((_FARTHEST - c("centre")).abs(), "single_reach"),
        message("rule.single", "unit", farthest=_FARTHEST, limit=_SINGLE_LIMIT),
    ),
    Standard(
        "accept",
        _OUTSIDE.is_not_null() & ~_BLANK & ~_RECOVERY,
        message("rule.accept", "unit", "accept_low", "accept_high", outside=_OUTSIDE),
    ),
    Standard(
        "blank",
        _OUTSIDE.is_not_null() & _BLANK,
        message("rule.blank", "unit", "accept_low", "accept_high", outside=_OUTSIDE),
    ),
    Standard(
        "recovery",
        _OUTSIDE.is_not_null() & _RECOVERY,
        message("rule.recovery", "accept_low", "accept_high", outside=_OUTSIDE),
    ),
    Standard(
        "duplicate",
        _over(_HIGHER - _LOWER, "allowed"),
        message(
            "rule.duplicate",
            "unit",
            "label",
            "bound",
            "duplicate_percent",
            "duplicate_absolute",
            low=_LOWER,
            high=_HIGHER,
            mean=_PAIR_MEAN,
        ),
    ),
    Standard(
        "verify", _over(_OFF, "verify"), message("rule.verify", "unit", "value", "reference", "verify"), of_a_run=True
    ),
    Standard(
        "repeatability",
        _over(_WIDTH, "critical"),
        message("rule.repeatability", "unit", "low", "high", "critical"),
        of_a_run=True,
    ),
    Standard(
        "range",
        c("range") > c("range_action"),
        message("rule.range", "range", limit="range_action", warns=pl.lit(False)),
    ),
    Standard(
        "range",
        c("range").is_between("range_warning", "range_action", closed="right"),
        message("rule.range", "range", limit="range_warning", warns=pl.lit(True)),
        warns=True,
    ),
    Standard(
        "hardness_error",
        _over(_OFF, "max_error"),
        message("rule.hardness_error", "unit", "value", "reference", "max_error"),
    ),
    Standard(
        "hardness_range", _over(_WIDTH, "max_range"), message("rule.hardness_range", "unit", "max_range", width=_WIDTH)
    ),
]


def with_ranges(points: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The range of each run of replicates, and the limits of its chart."""
    sizes = [n for n in points["n"].unique() if n > 1]
    warning, action = (
        c("n").replace_strict({n: range_limits(n)[i] for n in sizes}, default=None, return_dtype=pl.Float64)
        for i in (0, 1)
    )
    value = c("value")
    relative = catalogue.in_series(c("relative_range"))
    s_r = pl.when(c("s_r") > 0).then("s_r")
    return points.with_columns(
        range=pl.when(c("n") > 1).then(
            pl.when(~relative).then(_WIDTH).when(value != 0).then(100 * _WIDTH / value.abs())
        ),
        range_warning=warning * s_r if sizes else pl.lit(None, pl.Float64),
        range_action=action * s_r if sizes else pl.lit(None, pl.Float64),
    )


def _runs_so_far(points: pl.DataFrame) -> pl.DataFrame:
    """At each further point of a run, all of the run's results up to it."""
    shared = points.filter(
        pl.coalesce("repeatability_limit", "reproducibility_limit").is_not_null() & c("run_id").is_duplicated()
    )
    return shared.with_columns(
        n=c("n").cum_sum().over("run_id"),
        value=((c("n") * c("value")).cum_sum() / c("n").cum_sum()).over("run_id"),
        low=c("low").cum_min().over("run_id"),
        high=c("high").cum_max().over("run_id"),
        first_point=c("point").first().over("run_id"),
        since=c("date").first().over("run_id"),
    ).filter(c("point") != c("first_point"))


def always_on(points: pl.DataFrame, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    applies = catalogue.in_series(pl.any_horizontal(c(STATED).is_not_null()))
    points = catalogue.of_series(points.filter(applies | (c("n") > 1)), *STATED, "unit", "kind")
    points = points.with_columns(
        first_point="point", since="date", single_reach=3 * c("single_sd"), allowed=_ALLOWED, alone=True
    )
    points = pl.concat([points, _runs_so_far(points).with_columns(alone=False)])
    key = ["n", "repeatability_limit", "reproducibility_limit"]
    limits = [
        (
            n,
            r,
            R,
            verification_limit(R, min(r or 0, R), n) if R else None,
            critical_range(r, n) if r and n > 1 else None,
        )
        for n, r, R in points.select(key).unique().rows()
    ]
    schema = {"n": pl.Int64} | dict.fromkeys([*key[1:], "verify", "critical"], pl.Float64)
    points = points.join(pl.DataFrame(limits, schema=schema, orient="row"), on=key, nulls_equal=True)
    for standard in STANDARDS:
        hits = points.filter(standard.broken & (c("alone") | standard.of_a_run)).sort(~c("alone"))
        yield hits.with_columns(
            rule=pl.lit(standard.rule),
            severity=catalogue.setting(standard.severity, pl.String),
            message=standard.message,
        )
