"""The results in series, runs and sets. Limits and uncertainties both start here, and neither needs the other."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from ...lab.settings import Settings
from ...lab.tables import Tables
from ..recorded import Recorded
from .batch_controls import Paired
from .catalogue import Catalogue
from .tables import FixedSizes, Means, Rows, UsualSizes


@dataclass(frozen=True)
class Arranged(Tables):
    catalogue: Catalogue
    rows: Rows  # every result up to the day, in chart order
    usable: Rows
    means: Means
    sizes: UsualSizes
    fixed_sizes: FixedSizes
    paired: Paired
    blanks: pl.Series  # the series of controls that are blanks
    samples: pl.DataFrame
    settings: Settings
    as_of: date
    recorded: Recorded
