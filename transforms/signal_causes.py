"""Causes for an alert that lie on the charts: broken rules, and censored controls beyond a limit."""

from datetime import datetime, time

import polars as pl

from ..lab.columns import SERIES_KEY
from ..lab.settings import Settings
from .causes import as_causes, key_of
from .evaluate import Evaluation
from .expressions import first_of, last_of
from .findings import NOTICE
from .runs import of_kind
from .wording import coded, minute, shown

c = pl.col
_SAMPLES_NAMED = 20


def _samples_at_stake(failed: pl.DataFrame, evaluation: Evaluation) -> pl.Series:
    """For each failed point, the samples measured between the good controls before and after it."""
    known = evaluation.charts.catalogue
    if "sample" not in known.series["kind"]:
        return pl.repeat(None, failed.height, dtype=pl.String, eager=True)
    samples = known.of_series(
        of_kind(evaluation.charts.rows, known, "sample").unique("run_id", maintain_order=True),
        "method_id",
        "instrument",
    )
    by_method = (
        samples.select("method_id", "date", "instrument", name=c("label").cast(pl.String).fill_null(minute()))
        .sort("date")
        .partition_by("method_id", as_dict=True)
    )
    texts = []
    for method_id, instrument, good, again in failed.select(
        "method_id", "instrument", "good_before", "good_after"
    ).rows():
        if (own := by_method.get((method_id,))) is None:
            texts.append(None)
            continue
        # A sample with no time of day may have followed that day's good control.
        own = own.filter(
            c("date") >= (good or datetime.min),
            c("date") < (again or datetime.max),
            (c("instrument") == pl.lit(instrument, pl.String)).fill_null(True),
        )
        names = ", ".join(own["name"].head(_SAMPLES_NAMED)) + (
            f" and {own.height - _SAMPLES_NAMED} more" if own.height > _SAMPLES_NAMED else ""
        )
        texts.append(
            f"Samples measured since the last good control{f' ({good:%Y-%m-%d})' if good else ''}: {names or 'none'}."
        )
    return pl.Series(texts, dtype=pl.String)


def _keyed_by_run(hits: pl.DataFrame, evaluation: Evaluation) -> pl.DataFrame:
    """A run is known by its first result, whose id outlasts corrections, exclusions and new spellings."""
    rows = evaluation.charts.rows.select("run_id", "result_id").filter(c("run_id").is_in(hits["run_id"].implode()))
    keys = rows.group_by("run_id").agg(key=pl.format("result {}", c("result_id").min()))
    return hits.join(keys, on="run_id", maintain_order="left")


def _signals(evaluation: Evaluation, settings: Settings) -> pl.DataFrame:
    charts = evaluation.charts
    series, good = c("series_id"), pl.when(c("verdict") != "out_of_control").then("date")
    good_series = pl.when(good.is_not_null()).then(series)
    signalled = c("verdict").is_in(["warning", "out_of_control"])
    points = charts.points.select(
        "point",
        "run_id",
        "n",
        "series_id", "method_id", "date", "label", "operator", "value", "centre", "sd", "verdict",
        excursion=(~signalled | first_of("series_id")).cum_sum(),
        newest=last_of("series_id"),
        good_before=pl.when(good_series.forward_fill() == series).then(good.forward_fill()),
        good_after=pl.when(good_series.backward_fill() == series).then(good.backward_fill()),
    )  # fmt: skip
    rules = charts.signals.group_by("point", maintain_order=True).agg(
        c("severity").first(),
        rules=pl.format("{}, {}", "rule", "message").filter(c("severity") == c("severity").first()).str.join("; "),
    )
    hits = charts.catalogue.of_series(rules.hstack(points.drop("point")[rules["point"]]), *SERIES_KEY, "name", "unit")
    failed = hits.filter(c("severity") == "action")
    hits = hits.join(
        failed.select("point", samples=_samples_at_stake(failed, evaluation)),
        on="point",
        how="left",
        maintain_order="left",
    )
    centre, sd = c("centre"), c("sd")
    limits = pl.format(
        " Centre {}, warning limits {} to {}, action limits {} to {}.",
        *(shown(centre + k * sd, 5) for k in (0, -2, 2, -3, 3)),
    )
    message = pl.concat_str(
        "name",
        pl.when(c("severity") == "action")
        .then(pl.lit(" is out of control on "))
        .otherwise(pl.lit(" has a warning on ")),
        minute(),
        pl.lit(": "),
        shown("value"),
        " " + c("unit"),
        ", operator " + pl.lit(coded(hits["operator"], settings)),
        pl.lit("."),
        pl.when(sd > 0).then(limits),
        pl.lit(" Rule "),
        "rules",
        pl.lit("."),
        " " + c("samples"),
        ignore_nulls=True,
    )
    recent = c("newest") | (c("date") >= datetime.combine(evaluation.as_of, time()) - NOTICE)
    state = key_of("n", c("value") > c("centre"))
    hits = _keyed_by_run(hits, evaluation).with_columns(
        state=state, watch=key_of(*SERIES_KEY), message=message, recent=recent
    )
    return as_causes(hits, "signal", group=c("key").first().over("excursion"))


def _censored(evaluation: Evaluation) -> pl.DataFrame:
    charts = evaluation.charts
    failed = charts.catalogue.of_series(charts.censored_failures, *SERIES_KEY)
    newest = evaluation.tables["series"]["last"].gather(failed["series_id"])
    recent = (c("date") == newest) | (c("date") >= datetime.combine(evaluation.as_of, time()) - NOTICE)
    failed = _keyed_by_run(failed, evaluation).with_columns(
        key=c("key") + " censored",
        watch=key_of(*SERIES_KEY),
        recent=recent,
    )
    return as_causes(failed, "signal", group=c("watch") + "\tcensored", severity=pl.lit("action"))


def signal_causes(evaluation: Evaluation, settings: Settings) -> pl.DataFrame:
    return pl.concat([_signals(evaluation, settings), _censored(evaluation)])
