"""Points, the rules they break, and where each series and method stands."""

from typing import Annotated

import polars as pl

from ...lab.tables import COUNT, DAY, FLAG, KEY, MESSAGE, MOMENT, NAME, NUMBER, PLACE, ROW, TEXT, table

VERDICT = pl.Enum(["not_judged", "in_control", "warning", "out_of_control"])

# Each point with the limits in force for it, and its verdict.
JudgedPoints = Annotated[
    pl.DataFrame,
    table(
        "point",
        point=PLACE,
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
        limit_id=COUNT,
        source=TEXT,
        centre=NUMBER,
        sd=NUMBER,
        s_r=NUMBER,
        adoption=COUNT,
        single_sd=NUMBER,
        range=NUMBER,
        range_warning=NUMBER,
        range_action=NUMBER,
        ewma=NUMBER,
        ewma_limit=NUMBER,
        cusum_high=NUMBER,
        cusum_low=NUMBER,
        cusum_limit=NUMBER,
        verdict=VERDICT,
    ),
]

# Each rule that a point breaks.
BrokenRules = Annotated[
    pl.DataFrame,
    table(
        "point rule",
        point=PLACE,
        rule=TEXT,
        severity=TEXT,
        since=MOMENT,
        first_point=PLACE,
        message=MESSAGE,
        series_id=KEY,
        date=MOMENT,
    ),
]

# `JudgedPoints` as they are stored.
Points = Annotated[
    pl.DataFrame,
    table(
        "result_id",
        series_id=KEY,
        date=MOMENT,
        run=NAME,
        operator=NAME,
        n=COUNT,
        value=NUMBER,
        low=NUMBER,
        high=NUMBER,
        centre=NUMBER,
        sd=NUMBER,
        limit_id=COUNT,
        verdict=NAME,
        range=NUMBER,
        s_r=NUMBER,
        range_warning=NUMBER,
        range_action=NUMBER,
        ewma=NUMBER,
        ewma_limit=NUMBER,
        cusum_high=NUMBER,
        cusum_low=NUMBER,
        cusum_limit=NUMBER,
        result_id=COUNT,
        file=NAME,
        row=ROW,
        provisional=FLAG,
    ),
]

# The results that are judged together with others, or although they are censored. `point` is a `result_id` of `Points`.
PointMembers = Annotated[pl.DataFrame, table("result_id", series_id=KEY, result_id=COUNT, point=COUNT, verdict=NAME)]

# `BrokenRules` as they are stored.
Signals = Annotated[
    pl.DataFrame,
    table(
        "result_id rule message",
        series_id=KEY,
        date=MOMENT,
        rule=TEXT,
        severity=TEXT,
        value=NUMBER,
        since=MOMENT,
        message=MESSAGE,
        result_id=COUNT,
    ),
]

# Each series with its settings, its limits in force and its newest verdict.
Series = Annotated[
    pl.DataFrame,
    table(
        "series_id",
        series_id=KEY,
        kind=TEXT,
        method=TEXT,
        material=TEXT,
        lot=TEXT,
        instrument=TEXT,
        unit=TEXT,
        reference=NUMBER,
        u_ref=NUMBER,
        target_centre=NUMBER,
        target_sd=NUMBER,
        accept_low=NUMBER,
        accept_high=NUMBER,
        repeatability_limit=NUMBER,
        reproducibility_limit=NUMBER,
        repeatability_sd=NUMBER,
        exposure=NUMBER,
        max_error=NUMBER,
        max_range=NUMBER,
        occasion_minutes=NUMBER,
        duplicate_percent=NUMBER,
        duplicate_absolute=NUMBER,
        name=TEXT,
        due=TEXT,
        certificate=TEXT,
        supplier=TEXT,
        preset=TEXT,
        expires=DAY,
        min_replicates=COUNT,
        results_per_point=COUNT,
        baseline=COUNT,
        declared=FLAG,
        robust=FLAG,
        inherits_reference=FLAG,
        lacks_accept=FLAG,
        relative_range=FLAG,
        method_id=KEY,
        limit_id=COUNT,
        source=TEXT,
        lent_by=TEXT,
        centre=NUMBER,
        sd=NUMBER,
        s_r=NUMBER,
        stage=TEXT,
        until=MOMENT,
        valid_from=MOMENT,
        baseline_runs=COUNT,
        baseline_days=COUNT,
        drifted=FLAG,
        usual_size=COUNT,
        results=COUNT,
        censored=COUNT,
        excluded=COUNT,
        value=NUMBER,
        points=COUNT,
        observed_sd=NUMBER,
        under_limits=COUNT,
        mostly_far=FLAG,  # of its last points, over a fifth lie beyond 4s
        last_limit_id=COUNT,  # the limits that judged its newest point
        last_centre=NUMBER,
        last_sd=NUMBER,
        since_review=COUNT,
        row_reference=NUMBER,
        row_u_ref=NUMBER,
        verdict=VERDICT,
        last=MOMENT,
        rejected_on=MOMENT,
        begun=MOMENT,
        active=FLAG,
        vouches=FLAG,
        due_on=DAY,
    ),
]

# The newest control on each instrument of a method, and how long it vouches.
Benches = Annotated[
    pl.DataFrame,
    table(
        "method instrument",
        method=TEXT,
        instrument=TEXT,
        day=DAY,
        fresh_until=DAY,
        guessed=FLAG,
        used=FLAG,
    ),
]

# Each method's state and headline U, as of today.
Methods = Annotated[
    pl.DataFrame,
    table(
        "method",
        method=TEXT,
        unit=TEXT,
        control_rejected=FLAG,
        overdue=FLAG,
        last=MOMENT,
        results=COUNT,
        stale=FLAG,
        state=TEXT,
        range=TEXT,
        instrument=TEXT,
        route=TEXT,
        basis=TEXT,
        expanded=NUMBER,
        k=NUMBER,
        claimed_expanded=NUMBER,
        claimed_k=NUMBER,
        claimed_basis=TEXT,
        claimed_alike=NUMBER,  # at the k and on the basis of `expanded`
        coverage=NUMBER,  # the probability that k gives
        scale=TEXT,
        provisional=FLAG,
        since=DAY,
        until=DAY,
        reason=MESSAGE,
        not_covered=TEXT,
        set_aside=FLAG,  # by a mistake in its settings
    ),
]

# Each spike and reported recovery, with the `reason` why one is not judged.
Recoveries = Annotated[
    pl.DataFrame,
    table(
        "result_id",
        method=TEXT,
        material=TEXT,
        sample=TEXT,
        date=MOMENT,
        added=NUMBER,
        unspiked=NUMBER,
        recovery=NUMBER,
        verdict=NAME,
        reason=MESSAGE,
        result_id=COUNT,
    ),
]
