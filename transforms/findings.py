"""What a person should know about the evaluation. Each check is a filter and a sentence."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

import polars as pl

from ..lab.settings import Settings
from ..stats.review import REVIEW_POINTS
from .catalogue import CHARTED
from .wording import coded, shown

c = pl.col
NOTICE = timedelta(days=30)
FINDING = {"check": pl.String, "method": pl.String, "message": pl.String}
DIAGNOSTICS = {
    "grubbs": "the result {about} is an outlier by Grubbs' test ({statistic} against {critical})",
    "bias": "the mean differs from the reference by {about}, more than chance explains (t {statistic} against "
    "{critical})",
    "normal_plot": "the results do not look normally distributed (correlation {statistic} against {critical})",
    "cochran_runs": "the run of {about} scatters more than the others by Cochran's test ({statistic} against "
    "{critical})",
    "cochran_positions": "position {about} scatters more than the others by Cochran's test ({statistic} against "
    "{critical})",
}


def finding(frame: pl.DataFrame, check: str, where: pl.Expr | bool, words: str) -> pl.DataFrame:
    """A finding for each row `where` holds. `words` name the frame's columns in braces."""
    frame = frame.filter(where)
    pieces = words.replace("}", "{").split("{")

    def text(name: str) -> pl.Expr:
        dtype = frame.schema[name]
        column = shown(name, 4) if dtype.is_float() else c(name).dt.date() if dtype == pl.Datetime else c(name)
        return column.cast(pl.String).fill_null("none")

    message = pl.concat_str(text(piece) if index % 2 else pl.lit(piece) for index, piece in enumerate(pieces))
    return frame.with_columns(check=pl.lit(check), message=message).select(list(FINDING)).cast(FINDING)  # pyright: ignore[reportArgumentType]


def _of_series(series: pl.DataFrame, as_of: date) -> Iterator[pl.DataFrame]:
    control, active = c("kind") == "control", c("active")
    unjudged = c("kind").is_in(CHARTED) & active & (c("verdict") == "not_judged")
    yield finding(
        series,
        "not_judged",
        unjudged & c("sd").eq_missing(0),
        "{name} is not judged: its baseline does not vary at all. Set sd for it in lab.toml.",
    )
    waiting = (
        "{name} is not judged yet: it has {baseline_runs} of the {baseline} runs of its baseline. "
        "Set centre and sd to judge it now."
    )
    yield finding(series, "not_judged", unjudged & control & c("sd").ne_missing(0), waiting)
    yield finding(
        series,
        "not_judged",
        unjudged & ~control & c("sd").ne_missing(0),
        "{name} is not judged: set accept for it in lab.toml.",
    )
    yield finding(
        series,
        "no_usable_results",
        c("kind").is_in(CHARTED) & (c("points") == 0) & (c("results") > 0),
        "{name} has no statistics: of its {results} results, {censored} are censored and {excluded} excluded.",
    )
    wide = active & (c("points") >= 5) & c("valid_from").is_null() & (c("target_sd") > 2 * c("observed_sd"))
    yield finding(
        series,
        "wide_limits",
        wide,
        "{name}: the target sd, {target_sd}, is over twice the observed {observed_sd}, so the chart will miss "
        "real changes.",
    )
    since = c("under_limits") - pl.when(c("valid_from").is_null() & c("source").str.contains("statistical")).then(
        "baseline"
    ).otherwise(0)
    yield finding(
        series,
        "review_due",
        active & control & (c("sd") > 0) & (since >= REVIEW_POINTS),
        "{name}: {under_limits} points have been judged by the same limits. Review them with: "
        "guardband limits LAB --review",
    )
    yield finding(
        series,
        "provisional_limits",
        active & (c("source") == "borrowed"),
        "{name} has provisional limits, with the relative sd of the lot before it, until its baseline is full.",
    )
    overridden = c("valid_from").is_not_null() & (c("target_centre").is_not_null() | c("target_sd").is_not_null())
    yield finding(
        series,
        "adopted_limits",
        active & overridden,
        "{name}: since {valid_from} the adopted limits hold, and not centre and sd in lab.toml.",
    )
    yield finding(
        series,
        "reference_without_uncertainty",
        control & active & c("row_reference").is_not_null() & c("row_u_ref").is_null(),
        "{name}: the reference has no stated uncertainty, so it counts as 0. Set reference_u or reference_expanded.",
    )
    yield finding(
        series,
        "overdue",
        c("overdue"),
        "{name} is overdue: the last calibration was on {last}, and the next was due on {due_on}.",
    )
    notice = pl.min_horizontal(NOTICE, (c("due_on") - c("last").dt.date()) / 4)
    yield finding(
        series,
        "due_soon",
        ~c("overdue") & (c("due_on") - notice <= as_of),
        "{name}: the next calibration is due on {due_on}.",
    )
    used = c("last").dt.date() > c("expires")
    yield finding(
        series, "expired", used, "{name}: the reference material expired on {expires}, and was still used on {last}."
    )
    yield finding(
        series,
        "expired",
        active & ~used & (c("expires") < as_of),
        "{name}: the reference material expired on {expires}.",
    )
    yield finding(
        series,
        "expires_soon",
        active & c("expires").is_between(as_of, as_of + NOTICE),
        "{name}: the reference material expires on {expires}.",
    )


def evaluation_findings(tables: Mapping[str, pl.DataFrame], settings: Settings, as_of: date) -> Iterator[pl.DataFrame]:
    series = tables["series"]
    yield from _of_series(series, as_of)
    tests = (
        tables["diagnostics"]
        .filter("significant")
        .join(series.select("series_id", "method", "name"), on="series_id", maintain_order="left")
    )
    for test, words in DIAGNOSTICS.items():
        yield finding(tests, test, c("test") == test, f"{{name}}: {words}. Nothing was removed.")
    flagged = tables["operators"].drop_nulls("message")
    flagged = flagged.with_columns(coded(flagged["operator"], settings))
    yield finding(flagged, "operator", True, "{method}: operator {operator} {message}")
    rounds = tables["proficiency"]
    yield finding(
        rounds,
        "proficiency",
        c("verdict").is_in(["questionable", "unsatisfactory"]),
        "{method}: the proficiency result {sample} of {date} is {verdict}: z {z}, zeta {zeta}, En {en}.",
    )
    yield finding(
        rounds,
        "no_assigned_value",
        c("reference").is_null(),
        "{method}: the proficiency result {sample} of {date} has no reference value, so it is not used.",
    )
    yield finding(
        tables["panels"],
        "assessors",
        c("differs"),
        "{method}: new assessors rate {difference} differently from experienced ones (t {t} against {critical}).",
    )
    doubtful = tables["hardness"].filter(
        (c("kind") == "sample")
        & (c("expanded").is_null() | c("check_failed") | c("check_overdue") | c("reason").str.contains("far from"))
    )
    yield finding(doubtful, "hardness", True, "{method}: sample {sample} of {date}: {reason}")
    yield finding(
        tables["risks"],
        "risk",
        c("reason").is_not_null() & (c("samples") > 0),
        "{method}, specification {specification}: {reason}",
    )
