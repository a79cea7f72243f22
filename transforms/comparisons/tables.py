"""Operators, positions and laboratories, each held against the others."""

from typing import Annotated

import polars as pl

from ...lab.tables import COUNT, FLAG, KEY, MESSAGE, MOMENT, NAME, NUMBER, ROW, TEXT, table

# Each operator's offset and spread.
Operators = Annotated[
    pl.DataFrame,
    table(
        "method operator",
        method=TEXT,
        operator=TEXT,
        n=COUNT,
        judged=FLAG,
        flags=pl.List(TEXT),
        results=COUNT,
        first=MOMENT,
        last=MOMENT,
        offset=NUMBER,
        offset_low=NUMBER,
        offset_high=NUMBER,
        offset_unit=TEXT,
        offset_p=NUMBER,
        spread=NUMBER,
        spread_low=NUMBER,
        spread_high=NUMBER,
        spread_of=TEXT,
        spread_p=NUMBER,
        different_period=FLAG,
        message=MESSAGE,
    ),
]

# Each place in a cabinet.
Positions = Annotated[
    pl.DataFrame,
    table(
        "series_id position",
        series_id=KEY,
        position=TEXT,
        n=COUNT,
        mean=NUMBER,
        sd=NUMBER,
    ),
]

# Tests of what the charts assume.
Diagnostics = Annotated[
    pl.DataFrame,
    table(
        "series_id test",
        series_id=KEY,
        test=TEXT,
        n=COUNT,
        statistic=NUMBER,
        critical=NUMBER,
        about=TEXT,
        significant=FLAG,
    ),
]

# Mandel's h and k.
Mandel = Annotated[
    pl.DataFrame,
    table(
        "series_id operator",
        series_id=KEY,
        operator=TEXT,
        n=COUNT,
        mean=NUMBER,
        h=NUMBER,
        k=NUMBER,
        h_critical=NUMBER,
        k_critical=NUMBER,
    ),
]

# Mass loss against time of exposure.
Exposure = Annotated[
    pl.DataFrame,
    table(
        "method operator",
        method=TEXT,
        operator=TEXT,
        n=COUNT,
        slope=NUMBER,
        exposures=pl.List(NUMBER),
        values=pl.List(NUMBER),
        of_reference=NUMBER,
    ),
]

# Each result of a proficiency round, with its scores.
Proficiency = Annotated[
    pl.DataFrame,
    table(
        "",
        method=TEXT,
        date=MOMENT,
        sample=TEXT,
        material=TEXT,
        value=NUMBER,
        reference=NUMBER,
        reference_sd=NUMBER,
        u_ref=NUMBER,
        u=NUMBER,
        z=NUMBER,
        zeta=NUMBER,
        en=NUMBER,
        verdict=TEXT,
        excluded=FLAG,  # and so left out of U
        result_id=COUNT,
        file=NAME,
        row=ROW,
        bias=NUMBER,
        relative_bias=NUMBER,
    ),
]
