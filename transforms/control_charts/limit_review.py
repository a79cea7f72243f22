"""Reviewing limits against the newest points (Nordtest TR 569). It proposes; a person adopts."""

import math
from typing import Any

import polars as pl

from ...lab.columns import KEY
from ...lab.messages import coded
from ...stats.review import REVIEW_POINTS, Spread, compare_spreads

c = pl.col
LEAST_POINTS = 20
_REVIEW = (
    {"series_id": KEY} | dict.fromkeys(["points", "left_out", "beyond_warning"], pl.Int64)
    | dict.fromkeys(["centre", "sd", "new_centre", "new_sd", "f", "f_critical", "t", "t_critical"], pl.Float64)
    | {"change": pl.Boolean, "advice": pl.String}
)  # fmt: skip


def far_from_the_limits(z: pl.Expr, judged_by_them: pl.Expr) -> pl.Expr:
    """Of a series' last points: whether over a fifth of those that the limits judged lie beyond 4s."""
    far = ((z.abs().round(9) > 4) & judged_by_them).sum()
    return far > judged_by_them.sum().clip(LEAST_POINTS) / 5


def _since_they_moved(points: pl.DataFrame) -> pl.DataFrame:
    """The points that new limits could be made of, when too many are far to be left out as slips."""
    since = points.filter((c("z").abs() > 4).cum_max())
    if since.select(pl.min_horizontal((c("z") < -4).sum(), (c("z") > 4).sum())).item() > 2:
        return since  # their spread has grown
    at_one_level = since.filter((c("z") - c("z").median()).abs() <= 4)
    has_stayed = at_one_level.height >= 0.8 * since.height and since.select(c("z").median().abs() > 3).item()
    return at_one_level if has_stayed else since.clear()


def _is_biased(series: dict[str, Any], new: Spread) -> bool:
    """Whether a usual result at the new level disagrees with the certificate."""
    reference = series["reference"]
    return reference is not None and abs(new.mean - reference) > 2 * math.hypot(new.sd, series["u_ref"] or 0)


def _review(series: dict[str, Any], points: pl.DataFrame) -> dict[str, Any]:
    centre, sd = series["centre"], series["sd"]
    row = {"series_id": series["series_id"], "centre": centre, "sd": sd, "points": points.height, "change": False}
    if not sd or centre is None:
        return row | {"advice": coded("review.no_limits")}
    if not series["active"]:
        return row | {"advice": coded("review.out_of_use")}
    points = points.with_columns(z=((c("value") - centre) / sd).round(9))
    beyond, far = (points.filter(c("z").abs() > limit).height for limit in (2, 4))
    kept = (_since_they_moved(points) if series["mostly_far"] else points.filter(c("z").abs() <= 4))["value"].to_numpy()
    row |= {"left_out": points.height - len(kept), "beyond_warning": beyond}
    many_far = coded("review.far", far=far, points=points.height)
    if len(kept) < LEAST_POINTS or kept.min() == kept.max():
        if series["mostly_far"]:
            return row | {"change": True, "advice": coded("review.unsettled", sign=many_far, least=LEAST_POINTS)}
        return row | {"advice": coded("review.too_few", least=LEAST_POINTS, best=REVIEW_POINTS)}
    new = Spread(float(kept.mean()), float(kept.std(ddof=1)), len(kept))
    test = compare_spreads(
        Spread(centre, sd, series["baseline_runs"] if series["source"] == "statistical" else None), new
    )
    unusual = points.height == REVIEW_POINTS and not 1 <= beyond <= 6
    signs = {
        many_far: series["mostly_far"],
        coded("review.warnings", beyond=beyond, points=points.height): unusual and not series["mostly_far"],
        coded("review.spread"): test.f > test.f_critical,
        coded("review.mean"): test.t > test.t_critical,
    }
    change = test.differs or series["mostly_far"]
    advice = coded("review.change" if change else "review.keep", signs=[sign for sign, holds in signs.items() if holds])
    if change and _is_biased(series, new):
        advice = coded("review.biased", advice=advice, centre=new.mean, sd=new.sd, reference=series["reference"])
    return row | vars(test) | {"new_centre": new.mean, "new_sd": new.sd, "change": change, "advice": advice}


def review_limits(series: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """A row for each of `series`, from its last 60 points."""
    newest = points.group_by("series_id").agg(c("value").tail(REVIEW_POINTS))
    values = {key: own.to_frame("value") for key, own in zip(newest["series_id"], newest["value"], strict=True)}
    return pl.DataFrame(
        [_review(one, values[one["series_id"]]) for one in series.iter_rows(named=True) if one["series_id"] in values],
        schema=_REVIEW,
    )
