"""The methods and series that the results fall into, each as a row with its settings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import polars as pl

from ...lab.columns import KEY, NAME, SERIES, SERIES_KEY
from ...lab.kinds import BATCH_CHECKS, CHARTED, RECOVERIES
from ...lab.names import fold, key_of_names, method_key, series_name
from ...lab.settings import Method, Settings
from ...lab.settings.method import Lot
from ...lab.settings.values import allowance
from ...stats.nordtest import consensus_u
from ..expressions import looked_up

_FIGURES = [
    "reference", "u_ref", "target_centre", "target_sd", "accept_low", "accept_high", "repeatability_limit",
    "reproducibility_limit", "repeatability_sd", "exposure", "max_error", "max_range", "occasion_minutes",
    "duplicate_percent", "duplicate_absolute",
]  # fmt: skip
_SETTINGS = (
    dict.fromkeys(_FIGURES, pl.Float64)
    | dict.fromkeys(["name", "due", "certificate", "supplier", "preset"], pl.String)
    | {
        "expires": pl.Date,
        "min_replicates": pl.Int64,
        "results_per_point": pl.Int64,
        "baseline": pl.Int64,
        "declared": pl.Boolean,  # its settings say that the results of a run are replicates
        "robust": pl.Boolean,
        "inherits_reference": pl.Boolean,
        "lacks_accept": pl.Boolean,
        "relative_range": pl.Boolean,
    }
)
_AS_STATED = [name for name in _SETTINGS if name in Lot.model_fields]


@dataclass(frozen=True)
class Catalogue:
    """The methods and series, in the order of their names."""

    methods: pl.DataFrame  # method_id, method, unit, window
    series: pl.DataFrame
    rules: dict[int, Method]  # each method's settings, by `method_id`

    def of_series(self, frame: pl.DataFrame, *columns: str, **renamed: str | pl.Expr) -> pl.DataFrame:
        """The frame with these columns of each row's series."""
        return looked_up(frame, self.series.select("series_id", *columns, **renamed), "series_id")

    def of_method(self, frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
        return looked_up(frame, self.methods.select("method_id", *columns), "method_id")

    def setting(self, find: Callable[[Method], object], dtype: type[pl.DataType]) -> pl.Expr:
        """A setting of each row's method."""
        values = pl.Series([find(rules) for rules in self.rules.values()], dtype=dtype)
        return pl.col("method_id").replace_strict(
            pl.Series(list(self.rules), dtype=KEY), values, default=None, return_dtype=dtype
        )

    def in_series(self, *where: pl.Expr) -> pl.Expr:
        """Whether a row's series is one of those `where`."""
        return pl.col("series_id").is_in(self.series.filter(*where)["series_id"].implode())

    def by_name(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame in the order of its series' names."""
        return self.series.select("series_id").join(frame, on="series_id", maintain_order="left_right")


def range_labels(rules: Method) -> list[str]:
    ends = [None, *(span.up_to for span in rules.ranges)]
    return [
        " ".join(filter(None, [None if low is None else f"above {low:g}", None if high is None else f"up to {high:g}"]))
        or "all levels"
        for low, high in pairwise(ends)
    ]


def _duplicates_by_range(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Where a method has measuring ranges, each range's duplicates get a range chart of their own."""
    for method in results.filter(kind="duplicate")["method"].unique():
        rules = settings.for_method(method)
        level = pl.col("value").mean().over("method", "kind", "sample", pl.col("date").dt.date())
        material = pl.col("material")
        for span, label in reversed(list(zip(rules.ranges, range_labels(rules), strict=True))):
            inside = (
                (pl.col("method") == method)
                & (pl.col("kind") == "duplicate")
                & (span.up_to is None or level <= span.up_to)
            )
            material = pl.when(inside).then(pl.lit(label, NAME)).otherwise(material)
        results = results.with_columns(material=material)
    return results


_PLURAL = {"blank": "blanks", "spike": "spikes", "recovery": "recoveries"}


def _batch_limits(kind: str, rules: Method) -> list[float] | None:
    highest = rules.detection_limit if rules.blank_limit is None else rules.blank_limit
    if kind == "blank" and highest is not None:
        return [float("-inf"), highest]
    return rules.recovery_limits if kind in RECOVERIES else None


def with_blank_bounds(known: Catalogue, bounds: pl.DataFrame) -> Catalogue:
    """A series of blanks with no stated limit is held to its usual `bound`."""
    if bounds.is_empty():
        return known
    series = known.series.join(bounds, on="series_id", how="left", maintain_order="left")
    lowest = pl.when(pl.col("bound").is_not_null()).then(float("-inf"))
    series = series.with_columns(
        accept_low=pl.coalesce("accept_low", lowest), accept_high=pl.coalesce("accept_high", "bound")
    )
    return replace(known, series=series.drop("bound"))


def _series_settings(settings: Settings, series: dict[str, Any]) -> dict[str, Any]:
    kind, method, material, lot = series["kind"], series["method"], series["material"], series["lot"]
    rules = settings.for_method(method)
    keys = settings.for_lot(method, material, lot, kind)
    row = {
        "name": series_name(series),
        "baseline": rules.baseline,
        "occasion_minutes": rules.occasion_minutes,
        "robust": keys.reference_robust,
        "declared": bool((keys.min_replicates or 0) > 1 or keys.repeatability_limit or keys.hardness)
        or (kind == "sample" and bool(rules.rating or any(own.hardness for own in rules.material.values()))),
    }
    if kind == "duplicate":
        bases = dict(zip(range_labels(rules), (span.basis for span in rules.ranges), strict=True))
        relative = (bases.get(material or "") or rules.basis) != "absolute" and not keys.repeatability_sd
        row |= {"name": f"{row['name']}, duplicates", "relative_range": relative}
        if limit := rules.duplicate_limit:
            row |= {"duplicate_percent": limit.percent, "duplicate_absolute": limit.absolute}
        return row | {"repeatability_sd": keys.repeatability_sd, "repeatability_limit": keys.repeatability_limit}
    if kind not in CHARTED:
        return row
    u_ref = keys.reference_u if keys.reference_expanded is None else keys.reference_expanded / keys.reference_k
    if keys.reference_sd and keys.reference_labs:
        u_ref = consensus_u(keys.reference_sd, keys.reference_labs, robust=keys.reference_robust)
    if keys.hardness:
        row["max_error"] = allowance(keys.hardness.permissible_error, keys.reference)
        row["max_range"] = allowance(keys.hardness.permissible_range, keys.reference)
    row["accept_low"], row["accept_high"] = keys.accept or _batch_limits(kind, rules) or (None, None)
    row["inherits_reference"] = bool(lot) and settings.inherits_reference(method, material, lot)
    row["lacks_accept"] = bool(lot) and kind == "control" and settings.lacks_accept(method, material, lot)
    same = {name: getattr(keys, name) for name in _AS_STATED}
    if kind in BATCH_CHECKS:
        same |= {"results_per_point": keys.results_per_point or 1}
        row |= {} if material else {"name": f"{row['name']}, {_PLURAL[kind]}"}
    return row | same | {"u_ref": u_ref, "target_centre": keys.centre, "target_sd": keys.sd}


def catalogue(results: pl.DataFrame, settings: Settings, methods: Iterable[str]) -> tuple[pl.DataFrame, Catalogue]:
    """The results with their `series_id`, and the catalogue of their methods and these further `methods`."""
    results = _duplicates_by_range(results, settings)
    found = results.group_by(SERIES_KEY).agg(pl.col("unit").drop_nulls().first())
    found = found.sort(pl.col(*SERIES, "kind").cast(pl.String))
    found = found.with_columns(
        series_id=pl.Series([key_of_names(*names) for names in found.select(SERIES_KEY).rows()], dtype=KEY)
    )
    results = results.join(found.drop("unit"), on=SERIES_KEY, nulls_equal=True, maintain_order="left")
    found = found.select("series_id", pl.col(*SERIES_KEY, "unit").cast(pl.String))
    return results, catalogue_of(found, settings, methods)


def catalogue_of(found: pl.DataFrame, settings: Settings, further: Iterable[str]) -> Catalogue:
    measured = found.filter(~pl.col("kind").is_in(["condition", *RECOVERIES])).drop_nulls("unit")
    units = dict(measured.select("method", "unit").rows())
    names = {fold(name): name for name in (*further, *found["method"])}
    ordered = sorted(names.values(), key=lambda name: (name.casefold(), name))
    rules = {method_key(name): settings.for_method(name) for name in ordered}
    methods = pl.DataFrame(
        {
            "method_id": list(rules),
            "method": ordered,
            "unit": [settings.unit_of(name) or units.get(name) for name in ordered],
            "window": [one.window for one in rules.values()],
        },
        schema={"method_id": KEY} | dict.fromkeys(["method", "unit", "window"], pl.String),
    )
    rows = [
        one | _series_settings(settings, one) | {"method_id": method_key(one["method"])} for one in found.to_dicts()
    ]
    series = pl.DataFrame(rows, schema=dict(found.schema) | _SETTINGS | {"method_id": KEY})
    series = looked_up(series, methods.select("method_id", method_unit="unit"), "method_id").with_columns(
        pl.col("relative_range").fill_null(False),
        unit=pl.coalesce("unit", pl.when(pl.col("kind") != "condition").then("method_unit")),
    )
    return Catalogue(methods, series.drop("method_unit"), rules)
