"""The kinds of result, and what a control's name says about it."""

import re

CHARTED = ["control", "condition", "blank", "spike", "recovery"]  # these have an X chart
RECOVERIES = ["spike", "recovery"]  # charted in %
BATCH_CHECKS = ["blank", *RECOVERIES, "duplicate"]  # a failure holds its batch or its parent, not a stretch of time

POINTS_OF_AREA = "points of area"  # a rated area is in %, so a difference of two is not called that

_AFTER = r"(?:[\W_]*\d*|[\W_].*\d.*)"  # a number, or words with a number such as a batch's
_BLANK = re.compile(
    r"(?i)(?:(?:method|reagent|lab|laboratory|prep|process|procedural|instrument|cal|calibration|continuing|initial)[\W_]*)*"
    rf"(?:blank|blk|mb|lrb|ccb|icb|blindwert|blindprobe|leerwert){_AFTER}"
)
_SPIKED = re.compile(r"(?i)spik|fortif|recover|wiederfindung|^(?:msd?|lfm)(?![a-z])")
INSTRUMENT_CHECK = r"(?i)^(ccv|icv)([^a-z]|$)"
INSTRUMENT_BLANK = r"(?i)^(ccb|icb)([^a-z]|$)|(instrument|cal|calibration)[\W_]*blank"


def names_a_blank(name: str | None) -> bool:
    return bool(name and _BLANK.fullmatch(name) and not _SPIKED.search(name))


def names_a_spike(name: str | None) -> bool:
    return bool(name and _SPIKED.search(name))


def kind_by_name(kind: str, material: str | None) -> str:
    """A control whose name is plainly a blank's is a blank."""
    return "blank" if kind == "control" and names_a_blank(material) else kind
