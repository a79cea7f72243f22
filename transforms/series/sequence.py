"""The order in which results of one moment were measured, and the place of rejected controls among them."""

import polars as pl

c = pl.col


def with_sequence(results: pl.DataFrame) -> pl.DataFrame:
    """Adds `sequence`: the order of the rows in their export, upwards where that lists the newest first."""
    ids = c("result_id")
    export = ["method", "sha256", "sheet"]
    results = results.with_columns(sequence=ids.cast(pl.Float64))
    steps = results.select(*export, "result_id", "date")
    if not steps["result_id"].is_sorted():
        steps = steps.sort("result_id")
    if steps["date"].is_sorted():
        return results
    trend = steps.group_by(export).agg(
        steps=c("date").diff().cast(pl.Int64).sign().sum(), span=c("date").last() - c("date").first()
    )
    falling = trend.filter(c("steps") < 0, c("span").cast(pl.Int64) < 0).select(*export, upwards=True)
    if falling.is_empty():
        return results
    results = results.join(falling, on=export, how="left", nulls_equal=True, maintain_order="left")
    mirrored = (ids.min() + ids.max() - ids).over(*export, "date")
    return results.with_columns(sequence=pl.when("upwards").then(mirrored).otherwise("sequence")).drop("upwards")


def with_rejected(results: pl.DataFrame, rejected: pl.DataFrame) -> pl.DataFrame:
    """Adds the rejected controls as results with no value, each beside its nearest row, with the `rejection`."""
    results = results.with_columns(rejection=pl.lit(None, pl.String))
    if rejected.is_empty():
        return results
    export = ["method", "sha256", "sheet"]
    beside = results.select(*export, "sequence", "date", near="row")
    placed = rejected.with_row_index().join(beside, on=[*export, "date"], how="left", nulls_equal=True)
    placed = placed.sort((c("near") - c("row")).abs(), nulls_last=True).unique("index", keep="first").sort("index")
    sequence = (c("sequence") + 0.5 * (c("row") - c("near")).sign()).fill_null(float("inf"))
    placed = placed.with_columns(sequence=sequence, rejection="reason", censored=False, excluded=False)
    return pl.concat(
        [results, placed.select(name for name in results.columns if name in placed.columns)], how="diagonal"
    )
