"""Decisions on samples, and the risks of each decision rule."""

from typing import Annotated

import polars as pl

from ...lab.tables import COUNT, DAY, FLAG, MESSAGE, MOMENT, NUMBER, TEXT, table

# The revision that stands, for each sample and specification.
Decisions = Annotated[
    pl.DataFrame,
    table(
        "method sample material day specification",
        method=TEXT,
        sample=TEXT,
        material=TEXT,
        day=DAY,
        specification=TEXT,
        date=MOMENT,
        n=COUNT,
        value=NUMBER,
        qualifier=TEXT,
        unit=TEXT,
        expanded=NUMBER,
        k=NUMBER,
        u_source=TEXT,
        approved=FLAG,
        lower=NUMBER,
        upper=NUMBER,
        guard=NUMBER,
        p_conform=NUMBER,
        decision=TEXT,
        reason=MESSAGE,
        out_of_control=FLAG,
        claim_outgrown=FLAG,
        extrapolated=FLAG,
        statement=MESSAGE,
        revision=COUNT,
    ),
]

# The consumer's and the producer's risk.
Risks = Annotated[
    pl.DataFrame,
    table(
        "method specification",
        method=TEXT,
        specification=TEXT,
        limits=TEXT,
        rule=TEXT,
        prior=TEXT,
        process_from=TEXT,
        samples=COUNT,
        lower=NUMBER,
        upper=NUMBER,
        process_mean=NUMBER,
        process_sd=NUMBER,
        u=NUMBER,
        guard=NUMBER,
        p_conform=NUMBER,
        consumer_risk=NUMBER,
        producer_risk=NUMBER,
        rightly_accepted=NUMBER,
        rightly_rejected=NUMBER,
        shared_risk=NUMBER,
        reason=MESSAGE,
    ),
]

# Both risks against the width of the guard band.
RiskCurves = Annotated[
    pl.DataFrame,
    table(
        "method specification guard",
        method=TEXT,
        specification=TEXT,
        guard=NUMBER,
        p_conform=NUMBER,
        consumer_risk=NUMBER,
        producer_risk=NUMBER,
        rightly_accepted=NUMBER,
        rightly_rejected=NUMBER,
    ),
]
