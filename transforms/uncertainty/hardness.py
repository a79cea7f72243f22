"""Hardness: each check on a reference block, and each sample with the check that stands behind it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import asdict, fields
from statistics import fmean
from typing import Any

import polars as pl

from ...lab.columns import KEY
from ...lab.messages import coded
from ...lab.settings import Settings
from ...stats import Hardness, ImpossibleInput, hardness_uncertainty
from ..series.catalogue import Catalogue
from ..series.runs import of_kind

_SCHEMA = (
    {
        "result_id": pl.Int64,
        "method_id": KEY,
        "date": pl.Datetime("us"),
        "check_date": pl.Datetime("us"),
        "n": pl.Int64,
    }
    | dict.fromkeys(["method", "kind", "sample", "block", "instrument", "reason"], pl.String)
    | dict.fromkeys(
        [*(field.name for field in fields(Hardness)), "range", "certified", "max_error", "max_range", "k"], pl.Float64
    )
    | dict.fromkeys(["check_failed", "check_overdue", "far_from_block"], pl.Boolean)
)
Row = dict[str, Any]


def is_hardness(catalogue: Catalogue) -> pl.Expr:
    """Whether a row's method is."""
    return catalogue.setting(lambda rules: any(own.hardness for own in (rules, *rules.material.values())), pl.Boolean)


def hardness_table(
    rows: pl.DataFrame, points: pl.DataFrame, signals: pl.DataFrame, catalogue: Catalogue, settings: Settings
) -> pl.DataFrame:
    rows = of_kind(rows.filter(catalogue.in_series(is_hardness(catalogue))), catalogue, "control", "sample")
    if rows.is_empty():
        return pl.DataFrame(schema=_SCHEMA)
    runs = rows.group_by("set_id", maintain_order=True).agg(
        pl.col("series_id", "date", "label").first(), pl.col("result_id").min(), values="value"
    )
    failed = pl.col("point").is_in(signals.filter(pl.col("rule").str.starts_with("hardness"))["point"].implode())
    runs = runs.join(
        points.select("set_id", "reference", "u_ref", failed=failed), on="set_id", how="left", maintain_order="left"
    )
    runs = catalogue.of_series(
        runs, "method_id", "method", "kind", "material", "lot", "instrument", "max_error", "max_range", "due"
    )
    runs = runs.with_columns(valid_until=pl.col("date").dt.offset_by(pl.col("due")).dt.date())

    checks: dict[tuple[int, str | None], dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    table = []
    for check in runs.filter(kind="control").iter_rows(named=True):
        earlier = checks[check["method_id"], check["instrument"]][check["series_id"]]
        check["earlier"] = [one["deviation"] for one in earlier]
        if check["reference"] is not None:
            check["deviation"] = round(fmean(check["values"]) - check["reference"], 11)
            earlier.append(check)
        table.append(_row(check, check, settings))
    for sample in runs.filter(kind="sample").iter_rows(named=True):
        mean = fmean(sample["values"])
        blocks = checks[sample["method_id"], sample["instrument"]].values()
        latest = [
            block[at - 1]
            for block in blocks
            if (at := bisect_right(block, sample["date"], key=lambda check: check["date"]))
        ]
        # A block that a later lot has replaced no longer counts.
        current = {check["material"]: check for check in sorted(latest, key=lambda check: check["date"])}
        table.append(
            _row(
                sample, min(current.values(), key=lambda check: abs(check["reference"] - mean), default=None), settings
            )
        )
    return pl.DataFrame(table, schema=_SCHEMA).sort("method", "date", "kind", "result_id")


def _row(run: Row, check: Row | None, settings: Settings) -> Row:
    values = run["values"]
    row = {name: run[name] for name in ("result_id", "method_id", "method", "kind", "date", "instrument")}
    row |= {
        "sample": None if run is check else run["label"],
        "n": len(values),
        "mean": fmean(values),
        "range": max(values) - min(values),
    }
    if check is None:
        return row | {"reason": coded("hardness.no_check")}
    keys = settings.for_lot(run["method"], check["material"], check["lot"])
    k = settings.for_method(run["method"]).coverage_factor
    overdue = check["valid_until"] is not None and run["date"].date() > check["valid_until"]
    row |= {
        "block": check["material"],
        "check_date": check["date"],
        "check_failed": check["failed"],
        "check_overdue": overdue,
        "k": k,
    }
    row |= {"certified": check["reference"], "max_error": check["max_error"], "max_range": check["max_range"]}
    if check["reference"] is None:
        return row | {"reason": coded("hardness.no_reference")}
    row["deviation"] = check["deviation"]
    try:
        result = hardness_uncertainty(
            check["values"],
            None if run is check else values,
            certified=check["reference"],
            u_certificate=check["u_ref"] or 0,
            certificate_results=keys.certificate_results,
            earlier_deviations=check["earlier"],
            permissible_error=check["max_error"],
            resolution=keys.hardness and keys.hardness.resolution,
            student_t=keys.hardness and keys.hardness.student_t,
            k=k,
        )
    except ImpossibleInput as error:
        return row | {"reason": coded("hardness.no_u", why=str(error))}
    row["far_from_block"] = abs(row["mean"] - check["reference"]) > abs(check["reference"]) / 3
    remarks = {
        "hardness.failed": check["failed"],
        "hardness.overdue": overdue,
        "hardness.far": row["far_from_block"],
        "hardness.no_permissible_error": result.expanded is None,
        "hardness.no_resolution": result.expanded_corrected is None,
        "hardness.no_certificate": check["u_ref"] is None,
        "hardness.no_block_results": keys.certificate_results is None,
    }
    parts = [coded(code) for code, holds in remarks.items() if holds]
    return (
        row
        | asdict(result)
        | {"deviation": check["deviation"], "reason": coded("several", parts=parts) if parts else None}
    )
