"""Every version of each series' limits."""

from collections.abc import Collection, Mapping
from datetime import datetime

import polars as pl

from ..names import series_name
from . import audit
from .audit import Change
from .connection import Record, of_methods


def versions(record: Record, methods: Collection[str] | None = None) -> pl.DataFrame:
    wanted, given = of_methods(methods)
    return record.frame(f"SELECT * FROM limits WHERE {wanted} ORDER BY limit_id", *given)


def add(record: Record, at: datetime, new: pl.DataFrame, login: str | None = None) -> None:
    """The `new` versions have their `limit_id`, `who` and `reason`, and the `before` that each replaces."""
    record.append("limits", new.drop("before").with_columns(at=at))
    changes = (
        Change("limits", series_name(v), v["before"], described(v), v["reason"], v["who"], login)
        for v in new.drop("members").iter_rows(named=True)
    )
    audit.log(record, at, changes)


def failed_points(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM failed_points")


def add_failed_points(record: Record, new: pl.DataFrame) -> None:
    record.append("failed_points", new)


def described(version: Mapping[str, object]) -> str:
    figures = [f"{name} {version[name]:.6g}" for name in ("centre", "sd", "s_r") if version[name] is not None]
    since = ""
    if version["valid_from"]:
        since = f", {'from' if version['source'] == 'adopted' else 'after'} {version['valid_from']:%Y-%m-%d}"
    if version["source"] == "adopted" and version.get("after_result"):
        since = f", from the next point of {version['valid_from']:%Y-%m-%d}"
    stage = ", preliminary" if version["stage"] == "preliminary" else ""
    source = "range chart" if version["source"] == "none" and version["s_r"] else version["source"]
    return f"{', '.join(figures) or 'none'} ({source}{stage}{since})"
