"""What may call for an alert.

A cause has a `key` that stays the same from night to night; a `group` shares one alert.
"""

from datetime import datetime, time

import polars as pl

from ..lab.settings import Settings
from .catalogue import SERIES_KEY
from .evaluate import Evaluation
from .findings import NOTICE
from .runs import of_kind
from .wording import shown

c = pl.col
CAUSE = dict.fromkeys(["kind", "key", "group", "severity", "method", "message", "watch"], pl.String) | {
    "date": pl.Datetime("us"),
    "recent": pl.Boolean,  # whether it opens an alert even on the first import of what it `watch`es
    "state": pl.String,  # when it changes, the cause is news again even if its alert was closed
    "series_id": pl.UInt32,
}
_SAMPLES_NAMED = 20


def as_causes(frame: pl.DataFrame, kind: str, **columns: pl.Expr) -> pl.DataFrame:
    frame = frame.with_columns(kind=pl.lit(kind), **columns)
    absent = {name: pl.lit(None) for name in CAUSE if name not in frame.columns} | (
        {} if "group" in columns else {"group": c("key")}
    )
    return frame.with_columns(**absent).select(list(CAUSE)).cast(CAUSE)  # pyright: ignore[reportArgumentType]


def key_of(*columns: str | pl.Expr) -> pl.Expr:
    return pl.concat_str(
        [(c(name) if isinstance(name, str) else name).cast(pl.String).fill_null("") for name in columns], separator="\t"
    )


def coded(operators: pl.Series, settings: Settings) -> pl.Series:
    """Operators as alerts and reports show them."""
    names = operators.cast(pl.String)
    return (
        names.replace({name: settings.shown_as(name) for name in names.drop_nulls().unique()})
        if settings.operator
        else names
    )


def _moment(column: str = "date") -> pl.Expr:
    return c(column).dt.to_string("%Y-%m-%d %H:%M").str.strip_suffix(" 00:00")


def _samples_at_stake(failed: pl.DataFrame, evaluation: Evaluation) -> pl.Series:
    """For each failed point, the samples measured between the good controls before and after it."""
    known = evaluation.charts.catalogue
    samples = known.of_series(
        of_kind(evaluation.charts.rows, known, "sample").unique("run_id", maintain_order=True),
        "method_id",
        "instrument",
    )
    by_method = (
        samples.select("method_id", "date", "instrument", name=c("label").cast(pl.String).fill_null(_moment()))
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
        excursion=(~signalled | (series != series.shift()).fill_null(True)).cum_sum(),
        newest=(series != series.shift(-1)).fill_null(True),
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
        _moment(),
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


def evaluation_causes(evaluation: Evaluation, settings: Settings) -> pl.DataFrame:
    tables, today = evaluation.tables, pl.lit(datetime.combine(evaluation.as_of, time()))
    overdue = tables["series"].filter("overdue")
    flagged = tables["operators"].drop_nulls("message")
    rounds = tables["proficiency"].with_columns(
        recent=(c("date") == c("date").max().over("method")) | (c("date") >= today - NOTICE)
    )
    scores = pl.concat_str(
        *(f"{label} " + shown(name, 3) for label, name in (("z", "z"), ("zeta", "zeta"), ("En", "en"))),
        separator=", ",
        ignore_nulls=True,
    )
    return pl.concat(
        [
            _signals(evaluation, settings),
            _censored(evaluation),
            as_causes(
                overdue.with_columns(key=key_of(*SERIES_KEY, "due_on")).drop("series_id"),
                "overdue",
                severity=pl.lit("action"),
                date=c("due_on"),
                message=pl.format(
                    "{} is overdue: the last calibration was on {}, and the next was due on {}.",
                    "name",
                    c("last").dt.date(),
                    "due_on",
                ),
            ),
            as_causes(
                flagged,
                "operator",
                key=key_of("method", "operator", c("flags").list.join(" ")),
                group=key_of("method", "operator"),
                severity=pl.lit("warning"),
                date=c("last"),
                message=pl.format(
                    "{}: operator {} {}", "method", pl.lit(coded(flagged["operator"], settings)), "message"
                ),
            ),
            as_causes(
                rounds.filter(c("verdict").is_in(["questionable", "unsatisfactory"])),
                "proficiency",
                key=key_of("method", "sample", "material", "date"),
                severity=pl.when(c("verdict") == "unsatisfactory").then(pl.lit("action")).otherwise(pl.lit("warning")),
                watch=key_of(pl.lit("pt"), "method"),
                message=pl.format(
                    "{}: the proficiency result {} of {} is {}: {} against the assigned {}; {}.",
                    "method",
                    c("sample").fill_null("without a name"),
                    _moment(),
                    "verdict",
                    shown("value"),
                    shown("reference"),
                    scores,
                ),
            ),
        ]
    )


def watched_keys(series: pl.DataFrame) -> pl.Series:
    """What has now been imported, so that from tomorrow every new signal in it opens an alert."""
    keys = series.select(pl.when(c("kind") == "pt").then(key_of(pl.lit("pt"), "method")).otherwise(key_of(*SERIES_KEY)))
    return keys.to_series().unique().alias("key")
