"""Judging every point: which rules it breaks, in plain words, and its verdict."""

from collections.abc import Iterator

import polars as pl

from .catalogue import Catalogue
from .expressions import first_of
from .rules import ACROSS_MATERIALS, Rule, rule_named, severities
from .runs import occasion
from .standards import EPSILON, always_on, with_ranges
from .wording import shown

VERDICT = pl.Enum(["not_judged", "in_control", "warning", "out_of_control"])
_SIGNAL = {
    "point": pl.UInt32,
    "rule": pl.String,
    "severity": pl.String,
    "since": pl.Datetime("us"),
    "message": pl.String,
}


def _day(column: str = "date") -> pl.Expr:
    return pl.col(column).dt.date().cast(pl.String)


def standardise(points: pl.DataFrame) -> pl.DataFrame:
    """The points that have limits, as the rules take them. A value typed on a limit gets a whole `z`."""
    value, centre, sd = pl.col("value"), pl.col("centre"), pl.col("sd")
    judged = points.select(
        "point", "series_id", "method_id", "limit_id", "date", "label", "operator", "value", "centre", "sd"
    )
    judged = judged.filter((sd > 0) & centre.is_not_null())
    dust = EPSILON * (value.abs() + centre.abs())
    z, change = (value - centre) / sd, value.diff()
    first = first_of("series_id") | pl.col("limit_id").ne_missing(pl.col("limit_id").shift())
    judged = judged.with_columns(
        place=pl.int_range(pl.len(), dtype=pl.Int32),
        first=first,
        z=pl.when((z - z.round()).abs() <= dust / sd + 4 * EPSILON).then(z.round()).otherwise(z),
        step=pl.when(~first & (change.abs() > dust)).then(change.sign()).otherwise(0).cast(pl.Int8),
    )
    return judged.with_columns(start=pl.when("first").then("place").forward_fill())


def _with_memory(judged: pl.DataFrame, catalogue: Catalogue, used: set[str]) -> pl.DataFrame:
    """Adds the EWMA and the tabular CUSUM with their limits, in sd, for the methods that use them."""
    z = pl.col("z")

    def setting(rule: str, key: str) -> pl.Series:
        values = [
            getattr(getattr(method, rule), key) if rule in severities(method) else None for method in catalogue.rules
        ]
        return pl.Series(values, dtype=pl.Float64).gather(judged["method_id"])

    if "ewma" in used:
        weight, ewma = setting("ewma", "weight"), pl.lit(None, pl.Float64)
        for one in weight.drop_nulls().unique():
            # The average starts from the centre line, not from the first point.
            smoothed = pl.when("first").then(one * z).otherwise(z).ewm_mean(alpha=one, adjust=False).over("start")
            ewma = pl.when(weight == one).then(smoothed).otherwise(ewma)
        judged = judged.with_columns(ewma=ewma, ewma_limit=setting("ewma", "width") * (weight / (2 - weight)).sqrt())
    if "cusum" in used:
        judged = judged.with_columns(k=setting("cusum", "k"), cusum_limit=setting("cusum", "h"))
        sums = {"cusum_high": (z - pl.col("k")).cum_sum(), "cusum_low": (-z - pl.col("k")).cum_sum()}
        judged = judged.with_columns(
            (total - total.cum_min().clip(upper_bound=0)).over("start").alias(name) for name, total in sums.items()
        )
    return judged


def _pattern(judged: pl.DataFrame, hits: pl.DataFrame, rule: Rule) -> pl.DataFrame:
    """`since` and `message`, which say what points took part."""
    hits = hits.with_columns(first=pl.max_horizontal(pl.col("place") - rule.span + 1, "start"))
    if rule.span == 1:
        return hits.with_columns(since="date", message=pl.format(rule.words + ", at the value {}", shown("value")))
    if rule.beyond is None and rule.span > 4:
        hits = hits.with_columns(since=judged["date"].gather(hits["first"]))
        return hits.with_columns(message=pl.format(rule.words + ": those from {} to {}", _day("since"), _day()))
    parts = hits.select("point", side="z", part=pl.int_ranges("first", pl.col("place") + 1)).explode("part")
    parts = parts.with_columns(judged.select("date", "value", "z")[parts["part"]])
    if rule.beyond is not None:
        parts = parts.filter(pl.col("z") * pl.col("side").sign() > rule.beyond)
    parts = parts.with_columns(text=pl.format("{} on {}", shown("value"), _day()))
    listed = parts.group_by("point").agg(since=pl.col("date").min(), listed=pl.col("text").str.join(", "))
    return hits.join(listed, on="point").with_columns(message=pl.format(rule.words + ": {}", "listed"))


def _across(judged: pl.DataFrame, catalogue: Catalogue) -> Iterator[tuple[str, pl.DataFrame]]:
    beyond = judged.filter(pl.col("z").abs() > 2)
    beyond = catalogue.of_series(beyond.with_columns(occasion(beyond, catalogue)), "material", "kind").filter(
        kind="control"
    )
    pairs = beyond.join(beyond, on="occasion", suffix="_other").filter(
        pl.col("material").ne_missing(pl.col("material_other"))
    )
    one_side = pl.col("z") * pl.col("z_other") > 0
    text = [pl.format("{} {}", pl.col(f"material{s}").fill_null("control"), shown(f"value{s}")) for s in ("", "_other")]
    for name, found in (("2_2s", pairs.filter(one_side)), ("R_4s", pairs.filter(~one_side))):
        found = found.sort("point", "point_other").unique("point", keep="first")
        yield (
            name,
            found.with_columns(since="date", message=pl.format(ACROSS_MATERIALS[name] + ": {} and {}", *text)),
        )


def _chosen_rules(judged: pl.DataFrame, catalogue: Catalogue, chosen: list[dict[str, str]]) -> Iterator[pl.DataFrame]:
    used = sorted({name for rules in chosen for name in rules})
    rules = {name: rule for name in used if (rule := rule_named(name))}
    broken = judged.lazy().select(rule.broken.alias(name) for name, rule in rules.items()).collect(engine="in-memory")

    def severe(name: str, hits: pl.DataFrame) -> pl.DataFrame:
        severity = pl.Series([method.get(name) for method in chosen], dtype=pl.String).gather(hits["method_id"])
        return hits.with_columns(rule=pl.lit(name), severity=severity).drop_nulls("severity")

    for name, rule in rules.items():
        yield _pattern(judged, severe(name, judged.filter(broken[name])), rule)
    if ACROSS_MATERIALS.keys() & set(used):
        yield from (severe(name, hits) for name, hits in _across(judged, catalogue))


def judge(points: pl.DataFrame, catalogue: Catalogue) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The points with their `verdict`, and the signals, each with the number of its `point`."""
    points = with_ranges(points.with_row_index("point"), catalogue)
    chosen = [severities(method) for method in catalogue.rules]
    judged = _with_memory(standardise(points), catalogue, {name for rules in chosen for name in rules})
    found = [*_chosen_rules(judged, catalogue, chosen), *always_on(points, catalogue)]
    signals = pl.concat(hits.select(list(_SIGNAL)).cast(_SIGNAL) for hits in found)  # pyright: ignore[reportArgumentType]
    signals = signals.unique(["point", "rule"], keep="first", maintain_order=True).sort("point", "severity", "rule")

    # Conditions and hardness checks need no statistical limits: passing their own is a verdict.
    held = catalogue.series.select(
        ((pl.col("kind") == "condition") & pl.col("accept_low").is_not_null()) | pl.col("max_error").is_not_null()
    )
    duplicates = (catalogue.series["kind"] == "duplicate").gather(points["series_id"])
    verdicts = (
        held.to_series().gather(points["series_id"]) | (duplicates & points["range_action"].is_not_null())
    ).cast(pl.UInt8)
    verdicts.scatter(judged["point"], 1)
    for code, severity in ((2, "warning"), (3, "action")):
        verdicts.scatter(signals.filter(severity=severity)["point"].unique(), code)
    memory = [
        pl.repeat(None, points.height, dtype=pl.Float64, eager=True).alias(name).scatter(judged["point"], judged[name])
        if name in judged.columns else pl.lit(None, pl.Float64).alias(name)
        for name in ("ewma", "ewma_limit", "cusum_high", "cusum_low", "cusum_limit")
    ]  # fmt: skip
    points = points.with_columns(*memory, verdict=pl.Series(VERDICT.categories, dtype=VERDICT).gather(verdicts))
    return points, signals.with_columns(points.select("series_id", "date")[signals["point"]])
