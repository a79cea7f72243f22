"""Where the uncertainty of each reference value comes from, so that it can be held against its certificate."""

import math
from collections.abc import Iterator

from ..document.blocks import Text
from ..messages.words import Row, figure, measured, with_unit, words
from .facts import MethodFacts

_MOST_NAMED = 10


def _source(facts: MethodFacts, series: Row) -> str:
    keys = facts.settings.for_lot(facts.name, series["material"], series["lot"])
    unit = series["unit"]
    if series["row_u_ref"] is None:
        return "none is stated, so it counts as 0"
    if series["u_ref"] is None or not math.isclose(series["row_u_ref"], series["u_ref"]):
        return f"{with_unit(figure(series['row_u_ref']), unit)}, as exported with the newest result"
    if keys.reference_sd and keys.reference_labs:
        spread = f"{'robust ' if keys.reference_robust else ''}sd of {with_unit(measured(keys.reference_sd), unit)}"
        return f"from the {spread} among {keys.reference_labs} laboratories"
    if keys.reference_expanded is not None:
        return (
            f"the stated U of {with_unit(measured(keys.reference_expanded), unit)}, divided by k = {keys.reference_k:g}"
        )
    return f"stated as {with_unit(measured(keys.reference_u), unit)}"


def reference_sources(facts: MethodFacts, materials: list[Row]) -> Iterator[Text]:
    used = {(one["material"], one["lot"]) for one in materials if one["bias"] is not None}
    told = {}
    for series in facts.rows["series"]:
        if series["kind"] == "control" and (series["material"], series["lot"]) in used:
            name = words(
                series["material"] or "the control",
                series["lot"] and f"lot {series['lot']}",
                series["certificate"] and f"certificate {series['certificate']}",
                series["supplier"],
            )
            told[name] = f"For {name}: {_source(facts, series)}."
    if told:
        yield Text(" ".join(["u_ref is the reference’s own uncertainty.", *list(told.values())[:_MOST_NAMED]]), "quiet")
