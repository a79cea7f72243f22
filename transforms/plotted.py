"""The data behind each chart: cut to what is shown, and packed by series or scope as columns of JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import polars as pl

from ..lab.settings import Settings
from ..lab.tables import COUNT, KEY, MOMENT, TEXT, Tables, table
from ..stats.precision import range_limits
from .comparisons.diagnostics import normal_scores
from .control_charts.charting import Charts
from .evaluate import Evaluated
from .expressions import first_of, last_of, looked_up
from .operator_codes import with_codes
from .uncertainty.evidence import controls_in_window

c = pl.col
_STEP_WARNING, _STEP_ACTION = range_limits(2)
Keep = Callable[[pl.Expr], pl.Expr]  # picks the points to show, given how many follow each in its series
_SCOPE = ["method", "range", "instrument"]


_DATASETS = dict.fromkeys(["points", "singles", "ranges", "moving", "ewma", "cusum", "normal"], TEXT)


@dataclass(frozen=True)
class Plots(Tables):
    series_charts: Annotated[
        pl.DataFrame, table("series_id", series_id=KEY, shown=COUNT, first_shown=MOMENT, **_DATASETS)
    ]
    rolling_charts: Annotated[
        pl.DataFrame, table("method range instrument", method=TEXT, range=TEXT, instrument=TEXT, packed=TEXT)
    ]


def pack(frame: pl.DataFrame, *owner: str) -> pl.DataFrame:
    """For each owner, its rows `packed` as one JSON object of columns. A column that never changes has one value."""
    frame = frame.with_columns(
        c(pl.Datetime, pl.Date).cast(pl.Datetime("ms")).cast(pl.Int64), c(pl.Float64).round_sig_figs(12)
    )
    columns = [name for name in frame.columns if name not in owner]
    lists = frame.group_by(owner, maintain_order=True).agg(
        *columns, *(c(n).eq_missing(c(n).first()).all().alias(f"same {n}") for n in columns[1:])
    )
    lists = lists.with_columns(
        c(n).list.head(pl.when(f"same {n}").then(1).otherwise(c(n).list.len())) for n in columns[1:]
    )
    return lists.select(*owner, packed=pl.struct(columns).struct.json_encode())


def _thinned(frame: pl.DataFrame, owner: list[str], most: int) -> pl.DataFrame:
    """Evenly spaced rows of each owner, always with its first and last."""
    sizes = frame.select(pl.struct(owner).rle()).to_series().struct.field("len").cast(pl.Int64)
    spans = pl.DataFrame({"size": sizes, "start": sizes.cum_sum() - sizes}).with_columns(
        kept=c("size").clip(upper_bound=most)
    )
    places = (
        spans.with_columns(step=pl.int_ranges("kept"))
        .explode("step")
        .select(c("start") + c("step") * (c("size") - 1) // (c("kept") - 1).clip(1))
    )
    return frame[places.to_series()]


def control_points(points: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The columns of a control chart. `points` may have the `rules` that they break."""
    rules = c("rules") if "rules" in points.columns else pl.lit(None, pl.String)
    return points.select(
        "series_id",
        "date",
        "value",
        "n",
        "verdict",
        "file",
        "row",
        c("result_id").abs(),
        "centre",
        sd=pl.when(c("sd") > 0).then("sd"),
        rules=rules,
        operator=with_codes(points.select("operator"), settings.codes).to_series(),
    )


def _shown_points(charts: Charts, keep: Keep) -> pl.DataFrame:
    """With the `step` from the point before, and the `rules` that each breaks."""
    last = pl.when(last_of("series_id")).then("point").backward_fill()
    step = pl.when(~first_of("series_id")).then(c("value").diff().abs())
    points = charts.points.with_columns(step=step).filter(keep(last - c("point")))
    of_range = c("severity").filter(c("rule").str.contains("range|repeatability|duplicate"))
    rules = charts.signals.group_by("point").agg(rules=c("rule").str.join(", "), range_severity=of_range.min())
    points = points.join(rules, on="point", how="left", maintain_order="left")
    return charts.catalogue.of_series(
        points, "kind", "max_range", "repeatability_limit", "relative_range", "^duplicate_.*$"
    )


def _singles(charts: Charts, points: pl.DataFrame, shown: pl.DataFrame) -> pl.DataFrame:
    """The results of the shown runs that have several, and the excluded results among them."""
    several = c("set_id").is_in(points.filter(c("n") > 1)["set_id"].implode())
    excluded = c("excluded") & (c("date") >= c("first_shown")).fill_null(True)
    singles = looked_up(charts.rows.filter(c("excluded") | several), shown, "series_id")
    singles = singles.filter(excluded | (several & ~c("censored")))
    return singles.select("series_id", "date", "value", "excluded", "file", "row", c("result_id").abs()).drop_nulls(
        "value"
    )


def _with_range_verdict(ranges: pl.DataFrame) -> pl.DataFrame:
    """A step beyond its limit is not judged unless the method has the rule for it."""
    within = c("value") <= pl.coalesce("warning", "action")
    unsignalled = pl.when(within).then(pl.lit("in_control")).otherwise(pl.lit("not_judged"))
    verdict = c("range_severity").replace({"action": "out_of_control"}).fill_null(unsignalled)
    return ranges.with_columns(verdict=verdict).drop("range_severity")


def _ranges(points: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The range within each run; for a series of single results, the moving range."""
    sd = pl.when(c("sd") > 0).then("sd")
    action = pl.coalesce("range_action", "max_range", pl.when(c("n") == 2).then("repeatability_limit"))
    allowed = pl.max_horizontal(c("duplicate_percent") / 100 * c("value").abs(), "duplicate_absolute")
    action = pl.min_horizontal(action, allowed * pl.when("relative_range").then(100 / c("value").abs()).otherwise(1))
    within = points.drop_nulls("range").select(
        "series_id", "date", "range_severity", value="range", warning="range_warning", action=action
    )
    single = points.filter(c("kind") == "control", ~c("series_id").is_in(within["series_id"].implode()))
    moving = single.drop_nulls("step").select(
        "series_id",
        "date",
        "range_severity",
        value=c("step").round_sig_figs(6),
        warning=_STEP_WARNING * sd,
        action=_STEP_ACTION * sd,
    )
    return {"ranges": _with_range_verdict(within), "moving": _with_range_verdict(moving)}


def _rolling(rolling: pl.DataFrame, most: int) -> pl.DataFrame:
    rolling = rolling.select(*_SCOPE, "date", "expanded", "u_rw", "rms_bias").drop_nulls("expanded")
    if rolling["range"].count():  # a hardness method's blocks are interleaved
        rolling = rolling.sort(_SCOPE, maintain_order=True)
    thinned = _thinned(rolling, _SCOPE, most).with_columns(c(pl.Float64).round_sig_figs(4))
    return pack(thinned, *_SCOPE).with_columns(c(_SCOPE).cast(pl.String))


def plotted(evaluated: Evaluated, settings: Settings, keep: Keep, *, most: int, normal: bool) -> Plots:
    """Long curves are thinned to `most` rows."""
    charts = evaluated.charts
    points = _shown_points(charts, keep)
    shown = points.group_by("series_id").agg(shown=pl.len(), first_shown=c("date").min())
    drawn = charts.catalogue.series.select("series_id").join(shown, on="series_id", how="left", maintain_order="left")
    scores = normal_scores(controls_in_window(charts)[0] if normal else charts.usable.clear())
    datasets = {
        "points": control_points(points.filter(c("kind") != "duplicate"), settings),
        "singles": _singles(charts, points, shown),
        **_ranges(points),
        "ewma": points.drop_nulls("ewma").select("series_id", "date", high="ewma", limit="ewma_limit"),
        "cusum": points.drop_nulls("cusum_high").select(
            "series_id", "date", high="cusum_high", low=-c("cusum_low"), limit="cusum_limit"
        ),
        "normal": _thinned(scores, ["series_id"], most),
    }
    for name, rows in datasets.items():
        packed = pack(rows, "series_id").rename({"packed": name})
        drawn = drawn.join(packed, on="series_id", how="left", maintain_order="left")
    return Plots(drawn.with_columns(c("shown").fill_null(0)), _rolling(evaluated.tables.rolling, most))
