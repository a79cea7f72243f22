"""The data behind each chart: cut to what is shown, and packed by series or scope as columns of JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ..lab.settings import Settings
from ..stats.precision import range_constants
from .causes import coded
from .diagnostics import normal_scores
from .evaluate import Evaluation

c = pl.col
_D2, _D3 = range_constants(2)
Packed = dict[object, str]  # one JSON object of columns for each owner; a column that never changes has one value


@dataclass(frozen=True)
class Plotted:
    """By `series_id`, except `rolling`, which is by (method, range, instrument)."""

    points: Packed
    singles: Packed
    ranges: Packed
    moving: Packed
    ewma: Packed
    cusum: Packed
    normal: Packed
    rolling: Packed
    shown: dict[int, tuple[int, datetime]]  # how many points, and the first one's date


def pack(frame: pl.DataFrame, *owner: str) -> Packed:
    if frame.is_empty():
        return {}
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
    keys = lists[owner[0]].to_list() if len(owner) == 1 else lists.select(owner).rows()
    return dict(zip(keys, lists.select(columns).write_ndjson().split("\n"), strict=False))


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
        "centre",
        sd=pl.when(c("sd") > 0).then("sd"),
        rules=rules,
        operator=coded(points["operator"], settings) if settings.operator else "operator",
    )


def plotted(
    evaluation: Evaluation,
    settings: Settings,
    methods: list[str],
    keep: Callable[[pl.Expr], pl.Expr],
    *,
    most: int,
    normal: bool,
) -> Plotted:
    """`keep` picks points, given how many follow each in its series. Long curves are thinned to `most` rows."""
    charts = evaluation.charts
    points, series = charts.points, c("series_id")
    last = pl.when((series != series.shift(-1)).fill_null(True)).then("point").backward_fill()
    step = pl.when(series == series.shift()).then(c("value").diff().abs())
    wanted = c("method").is_in(pl.Series(methods, dtype=pl.String).implode())
    chosen = charts.catalogue.series.select(wanted).to_series().gather(points["series_id"])
    points = points.with_columns(step=step).filter(keep(last - c("point")) & chosen)
    rules = charts.signals.group_by("point").agg(
        rules=c("rule").str.join(", "), of_range=c("rule").str.contains("range|repeatability").any()
    )
    points = charts.catalogue.of_series(
        points.join(rules, on="point", how="left", maintain_order="left"), "max_range", "repeatability_limit"
    )
    sets = (charts.catalogue.series["kind"] == "duplicate").gather(points["series_id"])
    shown = points.group_by("series_id").agg(count=pl.len(), first=c("date").min())

    first = charts.catalogue.series.join(shown, on="series_id", how="left", maintain_order="left")["first"]
    several = c("run_id").is_in(points.filter(c("n") > 1)["run_id"].implode())
    singles = charts.rows.filter(
        (c("excluded") & (c("date") >= first.gather(charts.rows["series_id"])).fill_null(True))
        | (several & ~c("censored"))
    )
    singles = singles.select("series_id", "date", "value", "excluded", "file", "row").drop_nulls("value")

    action = pl.coalesce("range_action", "max_range", pl.when(c("n") == 2).then("repeatability_limit"))
    ranges = points.drop_nulls("range").select(
        "series_id",
        "date",
        value="range",
        warning="range_warning",
        action=action,
        signal=c("of_range").fill_null(False),
    )
    sd = pl.when(c("sd") > 0).then("sd")
    moving = (
        points.filter(~sets & ~series.is_in(ranges["series_id"].implode()))
        .drop_nulls("step")
        .select(
            "series_id",
            "date",
            value=c("step").round_sig_figs(6),
            warning=(_D2 + 2 * _D3) * sd,
            action=(_D2 + 3 * _D3) * sd,
            signal=c("of_range").fill_null(False),
        )
    )
    scope = ["method", "range", "instrument"]
    rolling = (
        evaluation.tables["rolling"]
        .select(*scope, "date", "expanded", "u_rw", "rms_bias")
        .filter(wanted, c("expanded").is_not_null())
    )
    rolling = rolling.sort(scope, maintain_order=True) if rolling["range"].null_count() < rolling.height else rolling
    return Plotted(
        points=pack(control_points(points.filter(~sets), settings), "series_id"),
        singles=pack(singles, "series_id"),
        ranges=pack(ranges, "series_id"),
        moving=pack(moving, "series_id"),
        ewma=pack(points.drop_nulls("ewma").select("series_id", "date", high="ewma", limit="ewma_limit"), "series_id"),
        cusum=pack(
            points.drop_nulls("cusum_high").select(
                "series_id", "date", high="cusum_high", low=-c("cusum_low"), limit="cusum_limit"
            ),
            "series_id",
        ),
        normal=pack(_thinned(normal_scores(charts.in_window(charts.usable)), ["series_id"], most), "series_id")
        if normal
        else {},
        rolling=pack(_thinned(rolling, scope, most).with_columns(c(pl.Float64).round_sig_figs(4)), *scope),
        shown={series_id: (count, first) for series_id, count, first in shown.rows()},
    )
