"""What may call for an alert. A cause has a `key` that stays the same from night to night; a `group` shares one
alert."""

from datetime import date

import polars as pl

from ...lab.columns import SERIES_KEY
from ...lab.tables import declared
from ..comparisons.tables import Operators, Proficiency
from ..control_charts.tables import Series
from ..findings.of_comparisons import FLAGGED_OPERATOR, POOR_SCORE
from ..findings.of_series import EXPIRED
from ..findings.of_the_day import OVERDUE
from ..findings.of_uncertainty import OUTGROWN, named_scopes
from ..uncertainty.tables import Uncertainties
from .tables import Causes

c = pl.col
ACTION, WARNING = pl.lit("action"), pl.lit("warning")


def as_causes(frame: pl.DataFrame, kind: str, **columns: pl.Expr) -> Causes:
    """A cause is its own group, unless `columns` give one."""
    frame = frame.with_columns(kind=pl.lit(kind), **columns)
    absent = {name: pl.lit(None) for name in declared(Causes).schema if name not in frame.columns}
    return declared(Causes).of(frame.with_columns(**absent | ({} if "group" in columns else {"group": c("key")})))


def key_of(*columns: str | pl.Expr) -> pl.Expr:
    parts = (c(name) if isinstance(name, str) else name for name in columns)
    return pl.concat_str([part.cast(pl.String).fill_null("") for part in parts], separator="\t")


def overdue_causes(series: Series, as_of: date) -> Causes:
    overdue = series.with_columns(as_of=as_of).filter(OVERDUE.where).with_columns(key=key_of(*SERIES_KEY, "due_on"))
    return as_causes(overdue.drop("series_id"), "overdue", severity=ACTION, date=c("due_on"), message=OVERDUE.message)


def mistake_causes(mistakes: pl.DataFrame, kind: str, as_of: date) -> Causes:
    """Each has a `message`, and its `method` or none. Closing its alert mends nothing, so it is news each day."""
    day = pl.lit(as_of)
    return as_causes(mistakes, kind, key=key_of("method"), state=key_of(day, "message"), severity=ACTION, date=day)


def claim_causes(uncertainty: Uncertainties, as_of: date) -> Causes:
    """One for each approved U that its method has outgrown."""
    outgrown = named_scopes(uncertainty).filter(OUTGROWN.where)
    key = key_of("method", pl.when(c("route") != "hardness").then("range"), "claimed_expanded")
    causes = as_causes(
        outgrown, "claim", key=key, severity=ACTION, date=c("until").fill_null(as_of), message=OUTGROWN.message
    )
    return causes.unique("key", keep="first", maintain_order=True)


def expiry_causes(series: Series) -> Causes:
    """One for each lot that was used past its date."""
    causes = as_causes(
        series.filter(EXPIRED.where).sort("last", descending=True).drop("series_id"),
        "expired",
        key=key_of("method", "material", "lot"),
        severity=ACTION,
        date=c("expires").dt.offset_by("1d"),
        message=EXPIRED.message,
        watch=key_of(*SERIES_KEY),
        goes_on=c("active"),
        until=c("last"),
    )
    return causes.unique("key", keep="first", maintain_order=True)


def operator_causes(operators: Operators) -> Causes:
    flagged = operators.filter(FLAGGED_OPERATOR.where).with_columns(person=key_of("method", "operator"))
    return as_causes(
        flagged,
        "operator",
        key=key_of("person", c("flags").list.join(" ")),
        group=c("person"),
        severity=WARNING,
        date=c("last"),
        message=FLAGGED_OPERATOR.message,
    )


def proficiency_causes(rounds: Proficiency) -> Causes:
    return as_causes(
        rounds.with_columns(goes_on=c("date") == c("date").max().over("method")).filter(POOR_SCORE.where),
        "proficiency",
        key=key_of("method", "sample", "material", "date"),
        severity=pl.when(c("verdict") == "unsatisfactory").then(ACTION).otherwise(WARNING),
        watch=key_of(pl.lit("pt"), "method"),
        until=c("date"),
        message=POOR_SCORE.message,
        result_ids=pl.concat_list("result_id"),
    )


def watched_keys(series: Series) -> pl.Series:
    """What has now been imported, so that from tomorrow every new signal in it opens an alert."""
    by_method = c("kind").is_in(["pt", "sample"])
    keys = series.select(pl.when(by_method).then(key_of("kind", "method")).otherwise(key_of(*SERIES_KEY)))
    return keys.to_series().unique().alias("key")
