"""Results sorted into series, runs and sets."""

from typing import Annotated

import polars as pl

from ...lab.tables import COUNT, FLAG, KEY, MOMENT, NAME, NUMBER, PLACE, ROW, TEXT, table

# Every result up to the day, in chart order, with its run and its set of replicates.
Rows = Annotated[
    pl.DataFrame,
    table(
        "result_id",
        series_id=KEY,
        result_id=COUNT,
        value=NUMBER,
        operator=NAME,
        replicate=NAME,
        position=NAME,
        qualifier=NAME,
        file=NAME,
        row=ROW,
        run=NAME,
        sequence=NUMBER,
        rejection=TEXT,
        reference=NUMBER,
        reference_u=NUMBER,
        reference_sd=NUMBER,
        reference_labs=NUMBER,
        added=NUMBER,
        label=NAME,
        censored=FLAG,
        excluded=FLAG,
        date=MOMENT,
        measured=MOMENT,
        run_id=PLACE,
        declared=FLAG,
        usual_size=COUNT,
        run_date=MOMENT,
        failed_point=COUNT,
        set_id=PLACE,
    ),
]

# One row for each set of replicates.
Means = Annotated[
    pl.DataFrame,
    table(
        "set_id",
        set_id=PLACE,
        run_id=PLACE,
        series_id=KEY,
        date=MOMENT,
        sequence=NUMBER,
        usual_size=COUNT,
        declared=FLAG,
        label=NAME,
        run_date=MOMENT,
        method_id=KEY,
        operator=NAME,
        result_id=COUNT,
        file=NAME,
        row=ROW,
        value=NUMBER,
        reference_sd=NUMBER,
        reference=NUMBER,
        u_ref=NUMBER,
        n=COUNT,
        low=NUMBER,
        high=NUMBER,
        within=NUMBER,
    ),
]

# How many replicates a series usually has in a run.
UsualSizes = Annotated[
    pl.DataFrame,
    table(
        "series_id",
        series_id=KEY,
        usual_size=COUNT,
    ),
]

# How many results a point has, in each series whose limits have fixed that.
FixedSizes = Annotated[
    pl.DataFrame,
    table(
        "series_id",
        series_id=KEY,
        fixed_size=COUNT,
    ),
]

# Each method, and its unit.
MethodUnits = Annotated[
    pl.DataFrame,
    table(
        "method_id",
        method_id=KEY,
        method=TEXT,
        unit=TEXT,
    ),
]

# Who has measured by each method.
OperatorsSeen = Annotated[
    pl.DataFrame,
    table(
        "method_id operator",
        method_id=KEY,
        operator=TEXT,
    ),
]
