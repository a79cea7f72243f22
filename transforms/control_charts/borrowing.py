"""The limits of a control whose baseline is not full: another instrument's, or else those of the lot before it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

import polars as pl

from .baselines import Baseline
from .limit_stages import Row, Stages, Version

c = pl.col


def _from_the_lot_before(series: Row, own: Version, reference: float | None, relative_sd: float | None) -> Version:
    """A new lot with a centre or a reference takes that lot's relative sd."""
    centres = (series["target_centre"], reference, series["reference"])
    centre = next((value for value in centres if value is not None), None)
    if not relative_sd or not centre:
        return own
    return replace(own, source="borrowed", centre=centre, sd=series["target_sd"] or relative_sd * abs(centre))


def _from_another_instrument(series: Row, own: Version, theirs: Version, instrument: str | None) -> Version:
    """Limits that were made for means are widened for fewer results."""
    sd, m, n = theirs.sd or 0, theirs.results_per_point or 1, series["usual_size"] or 1
    if n < m:
        sd = math.sqrt(sd**2 + (theirs.s_r**2 if theirs.s_r else m * sd**2) * (1 / n - 1 / m))
    return replace(
        own,
        source="borrowed",
        centre=theirs.centre if series["target_centre"] is None else series["target_centre"],
        sd=series["target_sd"] or sd,
        lent_by=theirs.lent_by or instrument or "the instrument with no name",
    )


def _last_used(rows: pl.DataFrame, until: datetime, series: Row) -> datetime:
    return rows.filter(c("date") <= until, series_id=series["series_id"]).select(c("date").max()).item()


def with_borrowed(
    series: list[Row],
    stages: Mapping[int, Stages],
    baselines: Mapping[int, Baseline],
    adopted: Mapping[int, Version],
    rows: pl.DataFrame,
) -> dict[int, Stages]:
    """The `stages` of each series. One that has only a test standard's check, as a hardness block, borrows from no
    other instrument: that check is about the instrument itself."""

    def begun(one: Row) -> datetime:
        return baselines[one["series_id"]].dates[0] if one["series_id"] in baselines else datetime.max

    stages = dict(stages)
    relative_sds: dict[tuple[str, ...], float] = {}
    lenders = defaultdict[tuple[str, ...], list[Row]](list)
    in_force: dict[int, Version] = {}
    for one in sorted((one for one in series if one["kind"] == "control"), key=begun):
        key = one["series_id"]
        of_any_lot, on_any_instrument = ((one["method"], one["material"], one[name]) for name in ("instrument", "lot"))
        own = stages[key].final or stages[key].first
        earlier = [other for other in lenders[on_any_instrument] if begun(other) < begun(one)]
        if own.source != "none":
            if own.sd and own.centre:
                relative_sds[of_any_lot] = own.sd / abs(own.centre)
        elif earlier and one["max_error"] is None:
            lender = max(earlier, key=partial(_last_used, rows, begun(one))) if len(earlier) > 1 else earlier[0]
            own = _from_another_instrument(one, own, in_force[lender["series_id"]], lender["instrument"])
        else:
            reference = baselines[key].reference if key in baselines else None
            own = _from_the_lot_before(one, own, reference, relative_sds.get(of_any_lot))
        if own.source == "borrowed":
            stages[key] = replace(stages[key], first=own)
        in_force[key] = adopted.get(key, own)
        if in_force[key].sd and in_force[key].centre is not None:
            lenders[on_any_instrument].append(one)
    return stages
