"""Each method's detection limit, from its low spikes and method blanks of 24 months."""

import polars as pl

from ...lab.columns import message
from ...lab.kinds import INSTRUMENT_BLANK
from ...lab.tables import declared
from ...stats import detection
from ..series.arranged import Arranged
from ..series.runs import of_kind
from .tables import DetectionLimits

c = pl.col


def _evidence(arranged: Arranged) -> pl.DataFrame:
    """The months end at the newest of them. Spikes count at the newest one's level alone."""
    known = arranged.catalogue
    rows = of_kind(arranged.rows, known, "blank", "mdl_spike").filter(~c("excluded"), c("rejection").is_null())
    rows = known.of_series(rows, "method_id", "kind", "material").sort("measured", "sequence")
    rows = rows.filter((c("kind") == "mdl_spike") | ~c("material").str.contains(INSTRUMENT_BLANK).fill_null(False))
    rows = rows.filter(c("measured") > c("measured").max().over("method_id").dt.offset_by("-24mo"))
    spike = c("kind") == "mdl_spike"
    numeric = ~c("censored")
    level = (c("added") == c("added").filter(spike).drop_nulls().last()).fill_null(True)
    over_range = c("qualifier").eq_missing(">")
    return rows.group_by("method_id").agg(
        spikes=c("value").filter(spike & numeric & level),
        blanks=c("value").filter(~spike & (numeric | over_range)).drop_nulls(),
        censored=(~spike & ~numeric & ~over_range).sum(),
        since=c("measured").min().dt.date(),
        until=c("measured").max().dt.date(),
    )


def detection_limits(arranged: Arranged) -> DetectionLimits:
    evidence = {row["method_id"]: row for row in _evidence(arranged).to_dicts()}
    rows = []
    for method_id, method, unit in arranged.catalogue.methods.select("method_id", "method", "unit").rows():
        stated = arranged.catalogue.rules[method_id].detection_limit
        if method_id not in evidence and stated is None:
            continue
        own = evidence.get(method_id, {"spikes": [], "blanks": [], "censored": 0})
        spikes = own["spikes"]
        blanks = own["blanks"]
        n_blanks = len(own["blanks"]) + own["censored"]
        by_spikes = detection.limit_from_spikes(spikes)
        by_blanks = detection.limit_from_blanks(blanks, own["censored"])
        mdl = None if by_spikes is None else max(by_spikes, by_blanks or 0)
        above = sum(value > stated for value in blanks) if stated else 0
        figures = {"n_spikes": len(spikes), "n_blanks": n_blanks, "mdl_spikes": by_spikes, "mdl_blanks": by_blanks}
        figures |= {"mdl": mdl, "stated": stated, "blanks_above": above}
        figures["may_stay"] = detection.may_stay(stated, mdl, above / max(n_blanks, 1)) if stated else None
        rows.append(own | figures | {"method": method, "unit": unit})
    lacks = pl.min_horizontal("n_spikes", "n_blanks") < detection.LEAST_RESULTS
    reason = message("mdl.lacks", "n_spikes", "n_blanks", least=pl.lit(detection.LEAST_RESULTS))
    return pl.DataFrame(rows, schema=declared(DetectionLimits).schema).with_columns(reason=pl.when(lacks).then(reason))
