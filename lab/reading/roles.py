"""Choosing the columns that label a result, from the words of their headers and their contents together.

Each ranking gives a column's rank for one role, the lower the likelier, or None if it cannot have that role.
"""

import re
from collections.abc import Callable, Mapping

from ..unit_words import looks_like_a_unit
from .analytes import is_analyte, isotope
from .by_synonyms import synonym_of
from .contents import Column, says, words_of
from .control_names import ONE_OFF, kind_of, names_a_control
from .dates import is_a_day
from .flags import is_only_flags, qualifier_of
from .layout import Wishes
from .synonyms import HEADERS

Rank = float | None
Chosen = Mapping[str, Column]
_DATE = "date* datum data fecha time* day dt when"
_OF_ANALYSIS = "analy anal meas* mess* run acq* test* result inject assay pruf* start read*"
_BEFORE_ANALYSIS = "collect sampl* receiv prep* extract digest login logged entnahme eingang activity"
_NEVER_THE_DAY = "expir exp due birth dob print export valid* modif updat approv review report* next creat"
_ANALYTE = (
    "analyt* component compound parameter param element determinand measurand constituent characteristic substance"
)
_A_CODE_FOR_IT = "id code cas no number type group category class"
_OF_ANOTHER_THING = "unit* time* date* limit* comment* remark* note* status flag* qualif* descr* source location site"


def _listed(role: str, column: Column) -> Rank:
    """Below 1, for a header that is a synonym as a whole."""
    hit = synonym_of(column.own) if not column.group else None
    return hit[1] / 100 if hit and hit[0] == role else None


def date_rank(column: Column, _: Chosen) -> Rank:
    listed = _listed("date", column)
    worded = column.says(_DATE)
    as_numbers = (worded or listed is not None) and column.mostly(lambda cell: is_a_day(cell.lower()))
    if not column.holds("date") and not as_numbers:
        # The source's date_format may yet read it, and otherwise its rows are rejected with their text.
        unreadable = listed is not None and (column.key != "data" or not column.holds("number"))
        return 9 if unreadable else None
    if listed is None and column.says(_NEVER_THE_DAY):
        return None
    if column.says(_BEFORE_ANALYSIS + " calib") and not column.says("analy acq*"):
        return 3 + column.says("receiv login logged calib") - column.says("prep* extract digest") / 2
    return 0 if column.says(_OF_ANALYSIS) else 1 + (listed is None)


def _time(column: Column, chosen: Chosen) -> Rank:
    if "date" not in chosen or not (column.holds("time") or _listed("time", column) is not None):
        return None
    date = chosen["date"]
    if any(":" in cell and "00:00:00" not in cell for cell in date.filled) and not column.holds("time"):
        return None  # how long something took
    own, dates = ({word for word in words_of(one.own) if not says(word, _DATE)} for one in (column, date))
    if own == dates:
        return 0
    if any(
        column.says(stage) != date.says(stage) for stage in (_BEFORE_ANALYSIS, _NEVER_THE_DAY + " retention elapsed")
    ):
        return None
    return 1 if _listed("time", column) is not None else 2 if column.index == date.index + 1 else None


def _kind(column: Column, _: Chosen) -> Rank:
    if (listed := _listed("kind", column)) is not None:
        return listed
    known = [cell for cell in column.distinct if kind_of(cell, {})[0]]
    if column.says("type* typ art category class qc qaqc purpose") and not column.says("matrix result test"):
        names_kinds = any(kind_of(cell, {})[0] != "control" or kind_of(cell, {})[1] for cell in known)
        if known and (column.mostly(known.__contains__) or (names_kinds and len(known) >= len(column.distinct) / 3)):
            return 2 - len(known) / 100
    return None


def _holds_analytes(column: Column) -> bool:
    """P alone may be "patient", and S-101, S-102 are samples."""
    symbols = {symbol[0] if (symbol := isotope(name)) else name for name in column.distinct}
    return (
        column.mostly(is_analyte)
        and any(len(name) > 1 for name in symbols)
        and len(column.distinct) <= 3 * len(symbols)
    )


def _method(column: Column, _: Chosen) -> Rank:
    listed = _listed("method", column)
    if listed is None and (
        not column.holds("text") or column.says(_OF_ANOTHER_THING + " prep* extract digest file path")
    ):
        return None
    coded = column.says(_A_CODE_FOR_IT) / 2
    if column.says(_ANALYTE + " analit") and not column.says("analytical"):
        return coded
    if _holds_analytes(column) and not column.says("sampl* material control standard matrix gas internal istd"):
        return 1 + coded
    if column.says("test* assay anal pruf* variable property") and not column.says("method type by no number"):
        return 2 + coded
    serial = len(column.distinct) > 5 and column.mostly(lambda cell: re.fullmatch(r"\D{0,3}\d{4,}", cell))
    return 3 + coded if (listed is not None or column.says("method")) and not serial else None


def _qualifier(column: Column, _: Chosen) -> Rank:
    if (listed := _listed("qualifier", column)) is not None:
        return listed
    if column.holds("number") or column.says("limit*"):
        return None
    censors = any(qualifier_of(cell) in ("<", ">", "U", "ND") for cell in column.distinct)
    if (
        column.mostly(is_only_flags)
        and (censors or "=" in column.distinct)
        and not column.says("by operator sex analy")
    ):
        return 1
    answers = column.mostly(lambda cell: cell.upper() in ("Y", "N", "YES", "NO", "TRUE", "FALSE"))
    if column.says("detect censor") and answers:
        return 2
    return 3 if column.says("flag* qualif* qual") and not answers else None


def _unit(column: Column, _: Chosen) -> Rank:
    if (listed := _listed("unit", column)) is not None:
        return listed
    if column.says("limit* dl mdl rl depth weight volume time* amount"):
        return None
    if column.says("unit* uom einheit") and column.holds("text"):
        return 1 if column.says("result conc* value") else 2
    return 3 if column.mostly(lambda cell: looks_like_a_unit(cell) and re.search("[/%]|pp", cell)) else None


def _material(column: Column, chosen: Chosen) -> Rank:
    if (listed := _listed("material", column)) is not None:
        if "kind" in chosen and column.key == "level":  # often that of the calibration standards alone
            kinds = [
                kind_of(code.strip(), {})[0]
                for code, cell in zip(chosen["kind"].cells, column.cells, strict=True)
                if cell.strip()
            ]
            return listed if "control" in kinds or (not kinds and column.filled) else None
        return listed
    if not column.holds("text") or column.says(_OF_ANOTHER_THING + " lot batch internal result pass*"):
        return None
    if column.says("material control crm srm standard qc kontroll") and not column.mostly(
        lambda cell: says(cell, "pass* fail* ok y n yes no")
    ):
        return 1
    return (
        2
        if not column.says("sampl* name id") and column.has_repeated_names and column.mostly(names_a_control)
        else None
    )


def _sample(column: Column, _: Chosen) -> Rank:
    listed = _listed("sample", column)
    if listed is None and (not column.filled or column.holds("date") or column.says(_OF_ANOTHER_THING + " parent")):
        return None
    named = column.says("sampl* solution specimen identifier probe*") and column.says(
        "name id label code no number identifier"
    )
    plain = column.key in ("name", "label", "identifier", "ident", "samplename")
    has_controls = not column.says("file method batch") and any(map(names_a_control, column.distinct))
    has_names = column.has_repeated_names and len(column.distinct) > 1
    if listed is None and not named and not plain and not (has_controls and has_names):
        return None
    constant = len(column.distinct) == 1 and len(column.filled) > 10
    drawbacks = {4: not has_controls, 2: not column.holds("text"), 1.5: constant}
    return sum(weight for weight, holds in drawbacks.items() if holds) + (1 if listed is None else listed)


def _worded(role: str, stems: str, never: str = "") -> Callable[[Column, Chosen], Rank]:
    def rank(column: Column, _: Chosen) -> Rank:
        fits = column.says(stems) and not column.says(f"{_OF_ANOTHER_THING} {never}") and not column.holds("date")
        measured = column.holds("number") and not column.is_whole
        listed = _listed(role, column)
        return listed if listed is not None else 1 if fits and not measured and not column.group else None

    return rank


# In this order, each role takes its likeliest column from those that are left.
_RANKINGS: dict[str, Callable[[Column, Chosen], Rank]] = {
    "date": date_rank,
    "time": _time,
    "kind": _kind,
    "qualifier": _qualifier,
    "method": _method,
    "unit": _unit,
    "material": _material,
    "operator": _worded("operator", "analyst operator technician username analyzedby analysedby testedby measuredby"),
    "instrument": _worded("instrument", "instrumentname instrumentno instrumentserial equipmentid deviceid"),
    "lot": _worded("lot", "qclot controllot materiallot"),
    "run": _worded("run", "qcbatch analyticalbatch analysisbatch runname"),
    "sample": _sample,
}
_RANKINGS |= {role: _worded(role, "") for role in HEADERS if role not in (*_RANKINGS, "value")}


def _is_spoken_for(column: Column, role: str) -> bool:
    """A header that is a synonym keeps to that role, unless its contents are plainly another's."""
    hit = synonym_of(column.own)
    by_contents = {"date": ("time",), "qualifier": ("comment",), "sample": ("id",)}
    return bool(hit and hit[0] != role and hit[0] not in by_contents.get(role, ()))


def _holds_serial_numbers(column: Column) -> bool:
    """As against the names of materials, which come again on other days."""
    if not column.mostly(ONE_OFF.search) or any(map(names_a_control, column.distinct)):
        return False
    return (
        column.is_counter
        or len(column.distinct) > 20
        or (column.says("no number") and column.is_whole and len(column.distinct) == len(column.filled))
    )


def choose_roles(
    columns: list[Column], fixed: dict[str, int], wishes: Wishes
) -> tuple[dict[str, int], list[tuple[str, int]]]:
    """The roles with those that are `fixed`, and the columns that run a chosen one close."""
    chosen = {role: column for role, index in fixed.items() for column in columns if column.index == index}
    twins: list[tuple[str, int]] = []
    for role, ranking in _RANKINGS.items():
        if role in fixed or role in wishes.given:
            continue
        free = [column for column in columns if column not in chosen.values() and not _is_spoken_for(column, role)]
        ranked = sorted(
            (rank, column.index, column) for column in free if (rank := ranking(column, chosen)) is not None
        )
        if ranked:
            (best, _, chosen[role]), *others = ranked
            close = {"date": 0.0, "method": 0.4, "material": 0.4}.get(role, -1)
            twins += [(role, index) for rank, index, _ in others if rank - best <= close]
            twins += [("procedure", index) for rank, index, _ in others if role == "method" and rank >= 3 > best]
    roles = fixed | {role: column.index for role, column in chosen.items()}
    names = chosen.get("sample")
    if names and "material" not in roles and not wishes.given & {"material", "sample"} and "sample" not in fixed:
        counts = names.key == "sample" and not names.holds("text")
        if (
            not counts
            and not _holds_serial_numbers(names)
            and not ("kind" in roles and _listed("sample", names) in (None, 0))
        ):
            roles["control_name"] = names.index
    return roles, twins


def names_analytes(column: Column, others: list[Column]) -> bool:
    """Whether the method's column names what is measured, and not just the procedure."""
    rank = _method(column, {})
    wide = sum(is_analyte(other.own) and other.holds("number") for other in others) > 1
    return rank is None or rank < 3 or (len(column.distinct) > 1 and not wide)
