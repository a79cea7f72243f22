"""Judging every point: which rules it breaks, and its verdict."""

from collections.abc import Callable, Iterator

import polars as pl

from ...lab.columns import message
from ...lab.settings import Method
from ..expressions import first_of
from ..series.catalogue import Catalogue
from ..series.occasions import occasions
from ..series.points import sd_of_mean
from ..series.runs import of_kind
from .rules import ACROSS_MATERIALS, OVER_MATERIALS, Rule, rule_named, severities
from .standard_limits import EPSILON, STANDARDS, always_on, with_ranges
from .tables import VERDICT

MEMORY = ("ewma", "ewma_limit", "cusum_high", "cusum_low", "cusum_limit")
_OF_A_STANDARD = [standard.rule for standard in STANDARDS if standard.rule != "single"]
_SIGNAL = {
    "point": pl.UInt32,
    "rule": pl.String,
    "severity": pl.String,
    "since": pl.Datetime("us"),
    "first_point": pl.UInt32,  # of its own series, the first that took part
    "message": pl.String,
}


def standardise(points: pl.DataFrame) -> pl.DataFrame:
    """The points that have limits, as the rules take them. A value typed on a limit gets its exact `z`."""
    value, centre, sd = pl.col("value"), pl.col("centre"), pl.col("sd")
    judged = points.select("point", "series_id", "method_id", "adoption", "date", "sequence", "value", "centre", "sd")
    judged = judged.filter((sd > 0) & centre.is_not_null())
    dust = EPSILON * (value.abs() + centre.abs())
    z = (value - centre) / sd
    change = value.diff()
    on_a_limit = (2 * z).round() / 2
    first = first_of("series_id") | pl.col("adoption").ne_missing(pl.col("adoption").shift())
    judged = judged.with_columns(
        place=pl.int_range(pl.len(), dtype=pl.Int32),
        first=first,
        z=pl.when((z - on_a_limit).abs() <= dust / sd + 4 * EPSILON).then(on_a_limit).otherwise(z),
        step=pl.when(~first & (change.abs() > dust)).then(change.sign()).otherwise(0).cast(pl.Int8),
    )
    return judged.with_columns(start=pl.when("first").then("place").forward_fill())


def _with_memory(judged: pl.DataFrame, catalogue: Catalogue, used: set[str]) -> pl.DataFrame:
    """Adds the EWMA and the tabular CUSUM with their limits, in sd, for the methods that use them."""
    z = pl.col("z")

    def setting(rule: str, find: Callable[[Method], float]) -> pl.Series:
        in_use = catalogue.setting(lambda rules: find(rules) if rule in severities(rules) else None, pl.Float64)
        return judged.select(in_use).to_series()

    if "ewma" in used:
        weight = setting("ewma", lambda rules: rules.ewma.weight)
        ewma = pl.lit(None, pl.Float64)
        for one in weight.drop_nulls().unique():
            # The average starts from the centre line, not from the first point.
            smoothed = pl.when("first").then(one * z).otherwise(z).ewm_mean(alpha=one, adjust=False).over("start")
            ewma = pl.when(weight == one).then(smoothed).otherwise(ewma)
        judged = judged.with_columns(
            ewma=ewma, ewma_limit=setting("ewma", lambda rules: rules.ewma.width) * (weight / (2 - weight)).sqrt()
        )
    if "cusum" in used:
        judged = judged.with_columns(
            k=setting("cusum", lambda rules: rules.cusum.k), cusum_limit=setting("cusum", lambda rules: rules.cusum.h)
        )
        sums = {"cusum_high": (z - pl.col("k")).cum_sum(), "cusum_low": (-z - pl.col("k")).cum_sum()}
        judged = judged.with_columns(
            (total - total.cum_min().clip(upper_bound=0)).over("start").alias(name) for name, total in sums.items()
        )
    return judged


_PERIOD = message("pattern.period", "since", "date")
_MOST_LISTED = 4


def _pattern(judged: pl.DataFrame, hits: pl.DataFrame, rule: Rule) -> pl.DataFrame:
    """Adds `since`, `first_point` and the `message`, which say what points took part."""
    firsts = judged.select(since="date", first_point="point")[hits["first"]]
    hits = hits.with_columns(firsts).with_columns(count=rule.span, pattern=_PERIOD)
    if not rule.all_take_part or 1 < rule.span <= _MOST_LISTED:
        parts = hits.select("point", side="z", place=pl.int_ranges("first", pl.col("place") + 1)).explode("place")
        parts = parts.with_columns(judged.select("date", "value", "z", part="point")[parts["place"]])
        parts = parts.filter(rule.all_take_part | (pl.col("z") * pl.col("side").sign() > rule.beyond))
        listed = parts.group_by("point").agg(
            since=pl.col("date").min(), first_point=pl.col("part").first(), count=pl.len(), values="value", dates="date"
        )
        hits = hits.drop("since", "first_point", "count").join(listed, on="point")
        short = pl.col("count") <= _MOST_LISTED + 1
        hits = hits.with_columns(
            pattern=pl.when(short).then(message("pattern.points", "values", "dates", "sd")).otherwise(_PERIOD)
        )
    facts = {"above": pl.col("z") > 0, "span": pl.lit(rule.span), "beyond": pl.lit(rule.beyond)}
    return hits.with_columns(
        message=message(rule.code, "value", "unit", "centre", "sd", "step", "count", "pattern", **facts)
    )


def _across(judged: pl.DataFrame, points: pl.DataFrame, catalogue: Catalogue) -> Iterator[tuple[str, pl.DataFrame]]:
    controls = of_kind(points, catalogue, "control")
    beyond = judged.filter(pl.col("z").abs() > 2).join(
        controls.select("point", occasions(controls, catalogue)), on="point"
    )
    beyond = catalogue.of_series(beyond, "material")
    pairs = beyond.join(beyond, on="occasion", suffix="_other").filter(
        pl.col("material").ne_missing(pl.col("material_other"))
    )
    one_side = pl.col("z") * pl.col("z_other") > 0
    for name, same_side in ACROSS_MATERIALS.items():
        found = pairs.filter(one_side == same_side).sort("point", "point_other").unique("point", keep="first")
        told = message(f"rule.{name}", "material", "value", "material_other", "value_other")
        yield name, found.with_columns(since="date", first_point="point", message=told)


def _breaking(judged: pl.DataFrame, rules: dict[str, Rule]) -> Iterator[tuple[str, pl.DataFrame]]:
    """For each rule, the points that break it, with the place of their pattern's `first`."""
    broken = judged.lazy().select(rule.broken.alias(name) for name, rule in rules.items()).collect(engine="in-memory")
    for name, rule in rules.items():
        first = pl.max_horizontal(pl.col("place") - rule.span + 1, "start") if rule.began is None else rule.began
        yield name, judged.with_columns(first=first).filter(broken[name])


def _over_materials(judged: pl.DataFrame, catalogue: Catalogue, used: set[str]) -> Iterator[tuple[str, pl.DataFrame]]:
    rules = {name: rule for name, rule in OVER_MATERIALS.items() if name in used}
    if not rules:
        return
    bench = ["method_id", "instrument"]
    merged = catalogue.of_series(of_kind(judged, catalogue, "control"), "instrument").sort(*bench, "date", "sequence")
    merged = merged.with_columns(place=pl.int_range(pl.len(), dtype=pl.Int32))
    merged = merged.with_columns(start=pl.col("place").min().over(bench))
    for name, hits in _breaking(merged, rules):
        parts = hits.select("point", "series_id", place=pl.int_ranges("first", pl.col("place") + 1)).explode("place")
        own = parts.join(merged.select("place", "series_id", first_point="point"), on=["place", "series_id"])
        hits = hits.with_columns(since=merged["date"].gather(hits["first"]))
        told = message(
            "rule.over_materials",
            "z",
            span=pl.lit(rules[name].span),
            beyond=pl.lit(rules[name].beyond),
            pattern=_PERIOD,
        )
        hits = hits.join(own.group_by("point").agg(pl.col("first_point").min()), on="point")
        yield name, hits.with_columns(message=told)


def _chosen_rules(
    judged: pl.DataFrame, points: pl.DataFrame, catalogue: Catalogue, chosen: dict[int, dict[str, str]]
) -> Iterator[pl.DataFrame]:
    used = {name for rules in chosen.values() for name in rules}
    rules = {name: rule for name in sorted(used) if (rule := rule_named(name))}

    def severe(name: str, hits: pl.DataFrame) -> pl.DataFrame:
        severity = pl.col("method_id").replace_strict(
            {key: rules.get(name) for key, rules in chosen.items()}, return_dtype=pl.String
        )
        return hits.with_columns(rule=pl.lit(name), severity=severity).drop_nulls("severity")

    for name, hits in _breaking(judged, rules):
        yield _pattern(judged, catalogue.of_series(severe(name, hits), "unit"), rules[name])
    if used.intersection(ACROSS_MATERIALS):
        yield from (severe(name, hits) for name, hits in _across(judged, points, catalogue))
    yield from (severe(name, hits) for name, hits in _over_materials(judged, catalogue, used))


def judge(points: pl.DataFrame, catalogue: Catalogue) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The points with their `verdict` and the `sd` of their own size, and the signals, each with its `point`."""
    points = points.with_row_index("point").with_columns(sd=sd_of_mean(pl.col("n")), single_sd=sd_of_mean(1))
    points = with_ranges(points, catalogue)
    chosen = {key: severities(rules) for key, rules in catalogue.rules.items()}
    judged = _with_memory(standardise(points), catalogue, {name for rules in chosen.values() for name in rules})
    found = [*_chosen_rules(judged, points, catalogue, chosen), *always_on(points, catalogue)]
    signals = pl.concat(hits.select(list(_SIGNAL)).cast(_SIGNAL) for hits in found)  # pyright: ignore[reportArgumentType]
    signals = signals.unique(["point", "rule"], keep="first", maintain_order=True).sort("point", "severity", "rule")

    # A point that passes a test standard's own limits needs no statistical ones.
    stated = catalogue.of_series(
        points.select("series_id", "reference", "range_action", "n", "bound"),
        "duplicate_percent",
        "duplicate_absolute",
        "kind",
        "accept_low",
        "max_error",
        "reproducibility_limit",
    )
    against_reference = (
        pl.coalesce("max_error", "reproducibility_limit").is_not_null() & pl.col("reference").is_not_null()
    )
    paired = (pl.col("n") > 1) | pl.col("bound").is_not_null()
    by_limit = paired & pl.coalesce("duplicate_percent", "duplicate_absolute").is_not_null()
    by_range = (pl.col("kind") == "duplicate") & (pl.col("range_action").is_not_null() | by_limit)
    verdicts = (
        stated.select(pl.col("accept_low").is_not_null() | against_reference | by_range).to_series().cast(pl.UInt8)
    )
    verdicts.scatter(judged["point"], 1)
    for code, severity in ((2, "warning"), (3, "action")):
        verdicts.scatter(signals.filter(severity=severity)["point"].unique(), code)
    memory = [
        pl.repeat(None, points.height, dtype=pl.Float64, eager=True).alias(name).scatter(judged["point"], judged[name])
        if name in judged.columns else pl.lit(None, pl.Float64).alias(name)
        for name in MEMORY
    ]  # fmt: skip
    points = points.with_columns(*memory, verdict=pl.Series(VERDICT.categories, dtype=VERDICT).gather(verdicts))
    signals = signals.with_columns(points.select("series_id", "date", "lent_by")[signals["point"]])
    by_borrowed_limits = pl.col("lent_by").is_not_null() & ~pl.col("rule").is_in(_OF_A_STANDARD)
    told = pl.when(by_borrowed_limits).then(message("rule.borrowed", "message", "lent_by")).otherwise("message")
    return points, signals.with_columns(message=told).drop("lent_by")
