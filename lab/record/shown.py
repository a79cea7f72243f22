"""What alerts and reports have shown, and under which settings."""

import json
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from .alerts import alerted_results
from .audit import PROGRAM
from .connection import Record

_ALERTED = pl.Schema({"result_id": pl.Int64(), "settings_id": pl.Int64()})
_REPORTED = pl.Schema({"last_day": pl.Date(), "last_result": pl.Int64(), "settings_id": pl.Int64()})


@dataclass(frozen=True)
class Shown:
    alerted: pl.DataFrame = field(default_factory=_ALERTED.to_frame)
    reported: pl.DataFrame = field(default_factory=_REPORTED.to_frame)
    settings: dict[int, dict[str, Any]] = field(default_factory=dict)  # those versions, as written
    changed_by: str = PROGRAM  # who brought in today's settings


def shown(record: Record) -> Shown:
    alerted = alerted_results(record).select(list(_ALERTED))
    reported = record.frame(f"SELECT DISTINCT {', '.join(_REPORTED)} FROM reports WHERE last_day IS NOT NULL")
    used = {*alerted["settings_id"].unique(), *reported["settings_id"]}
    versions = record.rows("SELECT * FROM settings ORDER BY settings_id")
    written = {one["settings_id"]: json.loads(one["written"]) for one in versions if one["settings_id"] in used}
    return Shown(alerted, reported, written, versions[-1]["who"] if versions else PROGRAM)
