"""Each series' limits: targets from the settings, or a baseline that stays fixed once it is full."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ..lab.columns import LIMITS, SERIES_KEY
from ..lab.record.audit import PROGRAM
from ..lab.record.limits import described
from .catalogue import Catalogue
from .expressions import first_of, varies

FIGURES = ["centre", "sd", "s_r"]
_VERSION = [name for name in LIMITS if name != "at"]


@dataclass(frozen=True)
class Limits:
    first: pl.DataFrame  # for every series, by `series_id`: the limits from its start
    adopted: pl.DataFrame  # those that people put in force from a date
    new: pl.DataFrame  # versions for the record


def settle_limits(rows: pl.DataFrame, catalogue: Catalogue, stored: pl.DataFrame, end: datetime) -> Limits:
    """`rows` are the usable results before `end`, in chart order; `stored` are the versions in the record."""
    ids = catalogue.series.select("series_id", *SERIES_KEY)
    versions = stored.join(ids, on=SERIES_KEY, nulls_equal=True).sort("limit_id")
    before = versions.filter(pl.col("valid_from").is_null()).unique("series_id", keep="last")
    before = before.select(
        "series_id",
        pl.col("limit_id", "source", *FIGURES, "stated", "baseline", "members", "until").name.prefix("old_"),
    )
    series = catalogue.series.join(before, on="series_id", how="left", maintain_order="left").with_columns(
        ahead=(pl.col("old_until") >= end).fill_null(False),  # judging as of a day before the baseline was full
        stated=pl.format(
            "{} {} {} {}",
            "baseline",
            *(
                pl.col(name).cast(pl.String).fill_null("-")
                for name in ("target_centre", "target_sd", "repeatability_sd")
            ),
        ),
    )
    fixed = pl.col("old_until").is_not_null() & ~pl.col("ahead") & (pl.col("old_baseline") == pl.col("baseline"))
    series = series.with_columns(fixed=fixed, was_fixed=fixed)
    own = _own_limits(rows, series)
    # A baseline that has lost its results starts again at once, so that a second evaluation finds nothing to change.
    if (lost := own["fixed"] & own["until"].is_null()).any():
        own = _own_limits(rows, series.with_columns(pl.col("fixed") & ~lost))
    series = _versioned(_borrow(own), max(stored["limit_id"], default=0))
    new = series.filter("is_new").with_columns(valid_from=pl.lit(None, pl.Datetime("us")), who=pl.lit(PROGRAM))
    was = [
        described({"valid_from": None} | {name: row[f"old_{name}"] for name in ("source", *FIGURES)})
        if row["old_limit_id"]
        else None
        for row in new.select(r"^old_(limit_id|source|centre|sd|s_r)$").iter_rows(named=True)
    ]
    adopted = versions.filter(pl.col("valid_from") < end).unique(["series_id", "valid_from"], keep="last")
    return Limits(
        series.select("series_id", "limit_id", "source", *FIGURES, "runs", "until"),
        adopted.select("series_id", "valid_from", "limit_id", "source", *FIGURES).sort("valid_from"),
        new.select(*_VERSION, before=pl.Series(was, dtype=pl.String)),
    )


def _moved(name: str) -> pl.Expr:
    """Beyond what the order of a sum can do."""
    now, then = pl.col(name), pl.col(f"old_{name}")
    return (now.is_null() != then.is_null()) | (
        (now - then).abs() > 1e-14 * then.abs() + 1e-9 * pl.col("sd").fill_null(0)
    ).fill_null(False)


def _versioned(series: pl.DataFrame, last_id: int) -> pl.DataFrame:
    """Adds `is_new`, `limit_id` and the `reason` for a new version."""
    differs = pl.any_horizontal(
        *map(_moved, FIGURES), *(pl.col(n).ne_missing(pl.col(f"old_{n}")) for n in ("source", "until", "stated"))
    )
    worth_keeping = pl.col("old_limit_id").is_not_null() | pl.col("sd").is_not_null() | pl.col("s_r").is_not_null()
    series = series.with_columns(is_new=differs & worth_keeping & ~pl.col("ahead"))
    reason = (
        pl.when(pl.col("stated") != pl.col("old_stated")).then(pl.lit("the settings changed"))
        .when("was_fixed").then(pl.lit("a baseline result was corrected, excluded, withdrawn or replaced"))
        .when(pl.col("until").is_not_null()).then(pl.format("the baseline of {} runs is full", "baseline"))
        .when(pl.col("source") == "borrowed").then(pl.lit("a new lot borrows the relative sd of the lot before it"))
        .otherwise(pl.lit("from the settings"))
    )  # fmt: skip
    limit_id = (
        pl.when("is_new")
        .then(pl.col("is_new").cum_sum().cast(pl.Int64) + last_id)
        .when(~pl.col("ahead"))
        .then("old_limit_id")
    )
    return series.with_columns(limit_id=limit_id, reason=reason)


def _baselines(rows: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """The first runs of each series.

    Once fixed, only its members count, and later runs to fill a gap: never late ones.
    """
    fixed = series.filter("fixed")
    until = series.select(pl.when("fixed").then("old_until")).to_series()
    rows = rows.select("series_id", "run_id", "result_id", "date", "value", "reference")
    if fixed.height:
        member = pl.col("result_id").is_in(fixed["old_members"].explode().implode())
        rows = rows.filter((pl.col("date") > until.gather(rows["series_id"])).fill_null(True) | member)
    value, count = pl.col("value"), first_of("run_id").cum_sum()
    at_start = pl.when(first_of("series_id")).then(count).forward_fill()
    rows = rows.filter(count - at_start < series["baseline"].gather(rows["series_id"]))
    runs = rows.group_by("series_id", "run_id", maintain_order=True).agg(
        value.mean(),
        pl.col("date").first(),
        pl.col("reference").mean(),
        "result_id",
        dof=pl.len() - 1,
        variance=value.var(),
    )
    relative = series["relative_range"].gather(runs["series_id"])
    runs = runs.with_columns(
        variance=pl.when(~relative).then("variance").when(value != 0).then(1e4 * pl.col("variance") / value**2)
    )
    dof = pl.col("dof").filter(pl.col("variance").is_not_null()).sum()
    return runs.group_by("series_id").agg(
        runs=pl.len(),
        mean=value.first() + (value - value.first()).mean(),
        spread=(value - value.first()).std(),
        pooled=pl.when(dof > 0).then(((pl.col("variance") * pl.col("dof")).sum() / dof).sqrt()),
        begun=pl.col("date").min(),
        last=pl.col("date").max(),
        row_reference=pl.col("reference").drop_nulls().first(),
        ids=pl.col("result_id").explode(),
    )


def _own_limits(rows: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    series = series.join(_baselines(rows, series), on="series_id", how="left", maintain_order="left")
    runs, control = pl.col("runs").fill_null(0), pl.col("kind") == "control"
    target_centre, target_sd = pl.col("target_centre"), pl.col("target_sd")
    # A chamber condition is held to `accept`; it gets statistical limits only where a target asks for them.
    charted = control | ((pl.col("kind") == "condition") & pl.coalesce(target_centre, target_sd).is_not_null())
    wants_limits = charted & (target_centre.is_null() | target_sd.is_null())
    wants_s_r = (
        pl.col("kind").is_in(["control", "duplicate"])
        & pl.col("repeatability_sd").is_null()
        & pl.col("pooled").is_not_null()
    )
    full = ((runs == pl.col("baseline")) | (pl.col("fixed") & (runs >= 2))) & (wants_limits | wants_s_r)
    no_spread = ~varies(pl.col("spread"), pl.col("mean"))
    series = series.with_columns(
        runs=runs,
        centre=pl.coalesce(target_centre, pl.when(full & charted).then("mean")),
        sd=pl.coalesce(target_sd, pl.when(full & charted).then(pl.when(no_spread).then(0.0).otherwise("spread"))),
        s_r=pl.coalesce("repeatability_sd", pl.when(full & wants_s_r).then("pooled")),
        until=pl.when(full).then(pl.max_horizontal("last", pl.when("fixed").then("old_until"))),
        members=pl.when(full & pl.col("fixed"))
        .then(pl.col("ids").list.set_union("old_members"))
        .when(full)
        .then("ids"),
    )
    source = (
        pl.when(pl.col("centre").is_null() | pl.col("sd").is_null()).then(pl.lit("none"))
        .when(target_centre.is_not_null() & target_sd.is_not_null()).then(pl.lit("target"))
        .when(target_centre.is_null() & target_sd.is_null()).then(pl.lit("statistical"))
        .otherwise(pl.lit("target and statistical"))
    )  # fmt: skip
    return series.with_columns(source=source)


def _borrow(series: pl.DataFrame) -> pl.DataFrame:
    """Until its baseline is full, a new lot with a centre or a reference takes the relative sd of the lot before it."""
    lots = ["kind", "method", "material", "instrument"]
    lends = (pl.col("source") != "none") & (pl.col("sd") > 0) & (pl.col("centre") != 0)
    ordered = series.sort("begun", "series_id", nulls_last=True)
    ordered = ordered.with_columns(
        lent=pl.when(lends).then(pl.col("sd") / pl.col("centre").abs()).forward_fill().over(lots)
    )
    centre = pl.coalesce("target_centre", "row_reference", "reference")
    borrows = (
        (pl.col("source") == "none") & (pl.col("kind") == "control") & pl.col("lent").is_not_null() & (centre != 0)
    )
    return ordered.with_columns(
        centre=pl.when(borrows).then(centre).otherwise("centre"),
        sd=pl.when(borrows).then(pl.coalesce("target_sd", pl.col("lent") * centre.abs())).otherwise("sd"),
        source=pl.when(borrows).then(pl.lit("borrowed")).otherwise("source"),
    ).sort("series_id")


def with_limits(runs: pl.DataFrame, limits: Limits) -> pl.DataFrame:
    """Each run with the limits in force on its date."""
    columns = ["limit_id", *FIGURES]
    runs = runs.with_columns(limits.first[name].gather(runs["series_id"]) for name in columns)
    if limits.adopted.is_empty():
        return runs
    later = runs.select("series_id", "date").join_asof(
        limits.adopted, left_on="date", right_on="valid_from", by="series_id", check_sortedness=False
    )
    return runs.with_columns(pl.coalesce(later[name], pl.col(name)).alias(name) for name in columns)


def in_force(limits: Limits) -> pl.DataFrame:
    """For each series, the newest limits."""
    newest = limits.adopted.unique("series_id", keep="last", maintain_order=True)
    return limits.first.with_columns(valid_from=pl.lit(None, pl.Datetime("us"))).update(
        newest, on="series_id", maintain_order="left"
    )
