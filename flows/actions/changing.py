"""What every act shares: holding the lab while the record changes, and finding what a person has named."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from ...lab.errors import NoRunYet
from ...lab.names import known_name
from ...lab.record.connection import Record, has_record, open_record
from ...lab.settings import Settings
from ..dashboard import refresh_index
from ..night.upgrading import readable_lab
from ..open_lab import OpenLab, open_lab


@dataclass(frozen=True)
class Changing:
    record: Record
    opened: OpenLab
    now: datetime

    @property
    def settings(self) -> Settings:
        return self.opened.settings


@contextmanager
def changing(path: Path, act: str) -> Iterator[Changing]:
    opened = open_lab(readable_lab(path).root)
    with opened.lab.held(act):
        if not has_record(opened.lab):
            raise NoRunYet
        with open_record(opened.lab, write=True) as record:
            yield Changing(record, opened, opened.settings.now())
        refresh_index(opened.lab, opened.settings)


def sample_named(rows: pl.DataFrame, sample: str, settings: Settings, what: str) -> pl.DataFrame:
    """One with no name of its own can be given by its operator's name or code."""
    shown = pl.Series([settings.codes.sample(one) for one in rows["sample"]], dtype=pl.String)
    names = rows["sample"] if sample in rows["sample"] and sample not in shown else shown
    return rows.filter(names == known_name(sample, names.to_list(), what))
