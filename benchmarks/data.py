"""Seeded, simulated laboratories for the benchmarks: each series is a method of its own, with one result a day."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

LAST_DAY = date(2025, 6, 30)
SETTINGS = '[defaults]\nrules = "nelson"\nreference = 100\nreference_u = 0.5\n'


def results(series: int, days: int, last: date = LAST_DAY, seed: int = 1) -> pl.DataFrame:
    generator = np.random.default_rng(seed)
    count = series * days
    return pl.DataFrame(
        {
            "date": pl.date_range(last - timedelta(days=days - 1), last, eager=True).gather(np.arange(count) // series),
            "method": pl.Series([f"Method {number:05}" for number in range(series)]).gather(np.arange(count) % series),
            "material": "QC",
            "operator": pl.Series(list("ABCDE")).gather(generator.integers(0, 5, count)),
            "value": generator.normal(100, 2, count).round(2),
            "unit": "mg/L",
        }
    )


def make_lab(root: Path, rows: pl.DataFrame, *, daily: bool = False) -> Path:
    (root / "inbox").mkdir(parents=True)
    (root / "lab.toml").write_text(SETTINGS, encoding="utf-8")
    for part in rows.partition_by("date") if daily else [rows]:
        part.write_csv(root / "inbox" / (f"{part['date'][0]}.csv" if daily else "all.csv"))
    return root
