"""Visual ratings: each rated object, and whether new assessors rate as the experienced do."""

from typing import Any

import polars as pl

from ...lab.columns import by_distinct
from ...lab.names import fold
from ...lab.tables import declared
from ...stats import ImpossibleInput, area_expanded, compare_assessors, half_grades, protection_rating
from ..series.catalogue import Catalogue
from ..series.runs import of_kind
from .tables import Panels, Ratings


def rated_objects(rows: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Each object's mean `value` and `variance` among qualified assessors, and its `new_mean` among new ones."""
    rows = catalogue.of_series(of_kind(rows, catalogue, "rating"), "method_id").drop_nulls("label")
    new = [
        f"{m} {fold(name)}"
        for m, rules in catalogue.rules.items()
        if rules.rating
        for name in rules.rating.new_assessors
    ]
    folded = by_distinct(rows["operator"], lambda names: pl.Series([fold(name) for name in names], dtype=pl.String))
    rows = rows.with_columns(
        new=pl.format("{} {}", "method_id", pl.lit(folded))
        .is_in(pl.Series(new, dtype=pl.String).implode())
        .fill_null(False)
    )
    # An assessor who rated an object twice has one voice; unnamed ratings are each their own.
    voice = pl.when(pl.col("operator").is_null()).then("result_id").alias("voice")
    voices = rows.group_by("set_id", "operator", voice, maintain_order=True).agg(
        pl.col("value").mean(), pl.col("series_id", "method_id", "date", "label", "new").first()
    )
    qualified = pl.col("value").filter(~pl.col("new"))
    return voices.group_by("set_id", maintain_order=True).agg(
        pl.col("series_id", "method_id", "date", "label").first(),
        assessors=qualified.len(),
        value=qualified.mean(),
        variance=qualified.var(),
        new_mean=pl.col("value").filter("new").mean(),
        new_variance=pl.col("value").filter("new").var(),
    )


def rating_tables(objects: pl.DataFrame, uncertainty: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each object with its U in the scale's own unit, and each method's paired t test of new assessors."""
    ratings, panels = [], []
    rated = uncertainty.filter(pl.col("scale").is_not_null())
    for (method_id,), ranges in rated.partition_by("method_id", as_dict=True).items():
        own = objects.filter(method_id=method_id)
        scopes = ranges.to_dicts()
        scope = scopes[0]
        beyond: dict[str, Any] = scope | {"expanded": None}
        for label, day, assessors, mean, variance, new_mean in own.select(
            "label", "date", "assessors", "value", "variance", "new_mean"
        ).rows():
            scope = next((one for one in scopes if one["up_to"] is None or (mean or 0) <= one["up_to"]), beyond)
            row = {
                "method": scope["method"],
                "sample": label,
                "date": day,
                "assessors": assessors,
                "mean": mean,
                "new_mean": new_mean,
            }
            row["sd"] = None if variance is None else variance**0.5
            if mean is not None and scope["expanded"]:
                expanded = area_expanded(mean, scope["u_relative"], scope["u_absolute"], scope["k"])
                row["expanded"] = expanded or None
                row["stated_expanded"] = half_grades(expanded) if scope["scale"] == "grades" else row["expanded"]
            if scope["scale"] == "area" and mean is not None and 0 <= mean <= 100:
                row["protection"] = protection_rating(mean)
                if expanded := row.get("expanded"):
                    row["protection_low"] = protection_rating(min(100, mean + expanded))
                    row["protection_high"] = protection_rating(max(0, mean - expanded))
            ratings.append(row)
        pairs = own.drop_nulls(["value", "new_mean"])
        if pairs.height:
            panel = {
                "method": scope["method"],
                "objects": pairs.height,
                "difference": (pairs["new_mean"] - pairs["value"]).mean(),
                "spread": pairs.select(pl.col("variance").mean().sqrt()).item(),
                "new_spread": pairs.select(pl.col("new_variance").mean().sqrt()).item(),
            }
            try:
                test = compare_assessors(pairs["value"].to_numpy(), pairs["new_mean"].to_numpy())
                panels.append(panel | {"t": test.statistic, "critical": test.critical, "differs": test.significant})
            except ImpossibleInput:
                panels.append(panel)
    return pl.DataFrame(ratings, schema=declared(Ratings).schema), pl.DataFrame(panels, schema=declared(Panels).schema)
