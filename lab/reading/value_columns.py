"""Choosing where the values are: in one column, in one for each replicate, or in one for each method."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from ..unit_words import looks_like_a_unit
from .analytes import is_analyte, isotope, name_and_unit
from .by_synonyms import synonym_of
from .contents import Column, says
from .layout import Measured, NoTable, listed
from .questions import Candidate, OpenQuestion, column_as
from .synonyms import header_key, split_unit

_VALUE = "result con conc* value* amount measured reading messwert wert ergebnis gehalt wynik valor valeur content"
_REPORTED = "final corr* report* calc* adjust"
_ABOUT_A_VALUE = (
    "sd rsd cv stdev stddev deviation dev err* sigma uncert* unc limit* lod loq mdl dl rl pql lcl ucl recover rpd "
    "diff* bias dilution dil df factor target expect nominal true spike* certif* reference ref calibrator min max "
    "flag* istd cps intens int area height response blank unit* qualif*"
)
_NOT_MEASURED = (
    "id no nr num* index line row seq* order count* pos position vial cup tray rack well port job batch run rep "
    "replicate inj* year month day week hour minute time* date* code cas lot level version status lat* lon* "
    "easting northing"
)
_SURELY_WIDE = 5  # columns of analytes, however many others there are


@dataclass(frozen=True)
class Values:
    single: int | None = None
    rivals: list[int] = field(default_factory=list)
    spread: list[Measured] = field(default_factory=list)
    spread_as: str | None = None


def _value_rank(column: Column) -> float | None:
    """For a header that says it holds the value: the lower, the likelier."""
    hit = synonym_of(column.own)
    exact = hit is not None and hit[0] == "value"
    worded = column.says(_VALUE) and not column.says(f"{_ABOUT_A_VALUE} id number time* date*")
    if column.says("no") or not (exact or worded):
        return None
    if column.filled and not column.holds("number"):
        return 9 if exact else None  # perhaps "pass" and "fail"
    if column.is_counter and column.key in ("measurement", "reading"):
        return 9
    rank = (0 if column.says(_REPORTED) else 1) + (hit[1] / 100 if hit and exact else 0.5)
    return rank if column.filled else rank + 5


def is_measured(column: Column) -> bool:
    if column.says(_ABOUT_A_VALUE) or (column.filled and not column.holds("number")):
        return False
    if is_analyte(column.own):
        return True
    constant = len(column.filled) > 3 and len(column.distinct) == 1
    counted = column.is_counter or (column.says(_NOT_MEASURED) and (column.is_whole or not column.says("count* level")))
    return bool(column.filled) and not constant and not counted


def _own_column(value: Column, columns: list[Column], until: int, stems: str) -> int | None:
    """The unit's or flag's column that belongs to this value: one named after it, or the next to its right."""
    name = header_key(name_and_unit(value.own)[0])
    for column in columns:
        fits = column.says(stems) or (stems.startswith("unit") and not column.own and column.mostly(looks_like_a_unit))
        beside = value.index < column.index < until and len(column.own.split()) <= 1 and "_" not in column.own
        named = not value.group and header_key(re.sub(r"(?i)units?|flags?|qual\w*", "", column.own)) == name
        if fits and (column.group == value.group if value.group else named or beside):
            return column.index
    return None


def measurands(chosen: list[Column], columns: list[Column], *, as_written: bool = False) -> list[Measured]:
    """Each with its name, and with its own unit and flag where it has them."""
    found = []
    ends = {
        column.index: min((one.index for one in chosen if one.index > column.index), default=10**6) for column in chosen
    }
    for column in chosen:
        name, unit = (split_unit if as_written else name_and_unit)(column.name)
        if column.group:
            own = column.name.removeprefix(column.group).strip()
            name = name_and_unit(column.group)[0]
            unit = split_unit(own)[1] or name_and_unit(own)[1]
            stated = own if looks_like_a_unit(own) else name_and_unit(column.group)[1]
            unit = unit or (stated if stated and looks_like_a_unit(stated) else None)
        own = [
            _own_column(column, columns, ends[column.index], stems) for stems in ("unit* uom einheit", "flag* qual*")
        ]
        found.append(Measured(column.index, name, unit, *own))
    # One such column at the far right is the whole row's.
    for key in ("unit_at", "flag_at"):
        if len(found) > 1 and [getattr(one, key) is not None for one in found] == [False] * (len(found) - 1) + [True]:
            found[-1] = replace(found[-1], **{key: None})
    return found if as_written else _told_apart(found, chosen)


def _told_apart(found: list[Measured], columns: list[Column]) -> list[Measured]:
    """The shortest names that differ: Na, but Se 78 and Se 82."""
    spellings = []
    for one, column in zip(found, columns, strict=True):
        symbol = isotope(column.group)
        short = [symbol[0], " ".join(symbol).strip()] if symbol else [one.name] * 2
        spellings.append([*short, column.group or column.name, column.group if column.own.isdecimal() else column.name])
    uses = [Counter(names[step] for names in {tuple(names) for names in spellings}) for step in range(4)]
    return [
        replace(one, name=next((name for name, used in zip(names, uses, strict=True) if used[name] == 1), names[-1]))
        for one, names in zip(found, spellings, strict=True)
    ]


def _of_groups(free: list[Column], has_method: bool) -> list[Column]:
    """Under each heading over several columns, the one that holds its value, or its numbered replicates."""
    chosen = []
    for group in dict.fromkeys(column.group for column in free if column.group):
        own = [column for column in free if column.group == group]
        if says(group, "istd internal") or (has_method and not is_analyte(group)):
            continue
        ranked = sorted((rank, one.index, one) for one in own if (rank := _value_rank(one)) is not None and rank < 9)
        in_units = [one for one in own if looks_like_a_unit(one.own) and not one.says("cps")]
        numbered = [one for one in own if one.own.isdecimal() and is_analyte(group)]
        chosen += (
            [one for *_, one in ranked][:1]
            or in_units[:1]
            or numbered
            or [one for one in own if one.says("mean average")][:1]
        )
    return chosen


def _replicates(free: list[Column]) -> list[Column]:
    """Columns numbered 1, 2, 3 after the same word."""
    sets: dict[str, list[tuple[int, Column]]] = {}
    for column in free:
        found = re.fullmatch(r"(.*?)\W*(\d\d?)", split_unit(column.name)[0])
        if found and (column.holds("number") or not column.filled) and not says(found[1], _ABOUT_A_VALUE):
            sets.setdefault(found[1], []).append((int(found[2]), column))
    runs = [
        [column for _, column in own]
        for stem, own in sets.items()
        if len(own) > 1 and [number for number, _ in own] == list(range(1, len(own) + 1)) and own[0][1].filled
        and (len(stem) < 2 or says(stem, f"{_VALUE} rep* trial meas* mess* run obs* test* determ* single"))
    ]  # fmt: skip
    return runs[0] if len(runs) == 1 else []


def _agree(replicates: list[Column]) -> bool:
    """Numbered columns can also be an instrument's channels, each with another analyte."""
    rows = [
        [number for number in row if number is not None]
        for row in zip(*(one.numbers for one in replicates), strict=True)
    ]
    close = [max(row) - min(row) <= max(map(abs, row)) / 2 for row in rows if len(row) > 1]
    return sum(close) >= len(close) / 2


def choose_values(columns: list[Column], free: list[Column], *, has_method: bool, wide: bool) -> Values:
    """`free` have no role yet. A table is known to be `wide` when the one above it in the file is."""

    def of_methods(chosen: list[Column]) -> Values:
        return Values(spread=measurands(chosen, columns), spread_as="method")

    if grouped := _of_groups(free, has_method):
        return of_methods(grouped)
    measured = [column for column in free if is_measured(column)]
    analytes = [column for column in measured if is_analyte(column.own)]
    worded = sorted((rank, one.index, one) for one in free if (rank := _value_rank(one)) is not None)
    likely = [column for rank, _, column in worded if rank < 9]
    # "Mg Concentration" beside "Al Concentration" outweighs one more column that says it is a value.
    plainly_wide = len([column for column in likely if column in analytes]) > 1
    if not has_method and (plainly_wide or all(column in analytes for column in likely)):
        if wide and measured:
            return of_methods(measured)
        alone = len(measured) == len(analytes) == 1 and len(analytes[0].own) > 1
        if plainly_wide or alone or len(analytes) >= max(2, min(len(measured) / 2, _SURELY_WIDE)):
            return of_methods([column for column in analytes if column in likely or not plainly_wide])
    numbered = _replicates(free)
    if numbered and not any(synonym_of(column.own) for column in likely):
        if not _agree(numbered):
            raise _question(columns, numbered, [], has_method)
        unit = split_unit(numbered[0].group)[1]
        named = [(one.index, *split_unit(one.name.removeprefix(one.group).strip())) for one in numbered]
        return Values(spread=[Measured(at, name, own or unit) for at, name, own in named], spread_as="replicate")
    if likely:
        return Values(likely[0].index, [column.index for column in likely[1:]])
    if len(measured) == 1:
        return Values(measured[0].index)
    if worded and not measured:
        return Values(worded[0][1])
    raise _question(columns, measured or [one for one in free if one.holds("number")], analytes, has_method)


def _question(columns: list[Column], measured: list[Column], analytes: list[Column], has_method: bool) -> Exception:
    if not measured:
        return NoTable(
            f"no column holds measured values. The headers found are: {listed(tuple(one.name for one in columns))}.",
            hint="If those are not the headers, set header_row for this file's [[source]] in lab.toml.",
        )
    ranked = sorted(
        measured, key=lambda one: (not one.says("mean average avg"), one.is_whole, not name_and_unit(one.name)[1])
    )
    singles = [column_as("value", column.name, column.examples()) for column in ranked]
    if has_method or len(measured) == 1:
        return OpenQuestion("value", "which column holds the value?", singles[:8])
    # An instrument gives a spread beside what it has measured, and none beside its own temperature.
    spreads = {
        header_key(re.sub(r"(?i)r?sd|st[d ]*dev\w*", "", one.name))
        for one in columns
        if one.says("sd rsd stdev stddev")
    }
    with_spread = [one for one in measured if header_key(re.sub(r"(?i)mean|avg|average", "", one.name)) in spreads]
    sets = dict.fromkeys(tuple(some) for some in (with_spread, analytes if len(analytes) > 1 else [], measured) if some)
    several = [
        Candidate(", ".join(names), tuple(one.examples()[0] for one in some[:4] if one.filled), {"measurands": names})
        for some in sets
        if (names := [one.name for one in some])
    ]
    return OpenQuestion(
        "measurands", "which columns hold the results, each of a method of its own?", several + singles[:5]
    )
