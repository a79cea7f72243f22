"""A header of one, two or three rows as one name for each column."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from ..unit_words import looks_like_a_unit
from .analytes import is_analyte
from .contents import is_result_row, is_unit_row, looks, says
from .layout import header_names
from .sheet import TYPED
from .synonyms import header_key

_MOST_ROWS = 3
Cells = list[str]


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    groups: tuple[str, ...]  # for each column, the heading above with which its name begins
    above: int = 0  # how many further rows it takes, on either side of the one that was found
    below: int = 0


def one_row(cells: Cells) -> Header:
    names = header_names(cells)
    return Header(names, ("",) * len(names))


def _tidied(rows: list[Cells]) -> list[Cells]:
    width = max(map(len, rows))
    return [[" ".join(cell.replace(TYPED, "").split()) for cell in row] + [""] * (width - len(row)) for row in rows]


def _is_wording(cells: Cells) -> bool:
    return any(cells) and all(looks(cell) in ("text", "empty") for cell in cells)


def _is_numbering(cells: Cells) -> bool:
    """1, 2, 3 under a heading, perhaps several times."""
    numbers = [cell for cell in cells if looks(cell) not in ("text", "empty")]
    follows = (after in ("1", str(int(before) + 1)) for before, after in pairwise(["0", *numbers]))
    return "2" in numbers and all(number.isdecimal() and len(number) < 3 for number in numbers) and all(follows)


def _spanned(upper: Cells, lower: Cells) -> Cells:
    """A merged cell holds its text only at the left."""
    spanned = list(upper)
    for at in range(1, len(upper)):
        if not upper[at] and lower[at]:
            spanned[at] = spanned[at - 1]
    return spanned


def _is_row_below(upper: Cells, lower: Cells) -> bool:
    if sum(map(bool, lower)) < 2 or is_unit_row(lower) or not (_is_wording(lower) or _is_numbering(lower)):
        return False
    under_a_span = any(
        cell and span and not own for cell, span, own in zip(lower, _spanned(upper, lower), upper, strict=True)
    )
    repeats = any(cell and cell == before for before, cell in pairwise(upper))
    return under_a_span or (repeats and _is_wording(lower))


def _is_row_above(upper: Cells, lower: Cells) -> bool:
    if not _is_wording(upper) or is_unit_row(upper):
        return False
    pairs = [(span, name) for span, name in zip(_spanned(upper, lower), lower, strict=True) if name]
    repeats = len(pairs) - len({name for _, name in pairs})
    tells_apart = repeats > 0 and len(pairs) - len(set(pairs)) < repeats / 2
    fills_gaps = sum(map(bool, upper)) > 1 and bool(upper[0]) and not lower[0]
    over_a_value = any(is_analyte(cell) and says(name, "conc* result") for cell, name in zip(upper, lower, strict=True))
    return tells_apart or fills_gaps or over_a_value


def _joined(upper: Cells, lower: Cells, groups: Cells) -> tuple[Cells, Cells]:
    """A heading joins a name only where the name alone would not tell its column."""
    names = list(lower)
    uses = Counter(map(header_key, lower))
    groups = list(groups)
    for at, (span, name) in enumerate(zip(_spanned(upper, lower), lower, strict=True)):
        needs_it = (
            uses[header_key(name)] > 1 or name.isdecimal() or (is_analyte(span) and says(name, "conc* result rsd sd"))
        )
        if span and name and needs_it:
            names[at] = f"{span} {name}"
            groups[at] = f"{span} {groups[at]}".strip()
        elif not name:
            names[at] = upper[at]
    return names, groups


def several_rows(above: list[Cells], found: Cells, below: list[Cells]) -> Header:
    """The header that the row which was `found` makes with those around it."""
    rows = _tidied([*above, found, *below])
    top = len(above)
    bottom = top
    while bottom - top + 1 < _MOST_ROWS and bottom + 1 < len(rows) and _is_row_below(rows[bottom], rows[bottom + 1]):
        bottom += 1
    names = rows[bottom]
    groups = [""] * len(rows[0])
    for row in range(bottom - 1, max(-1, bottom - _MOST_ROWS), -1):
        if row < top and not _is_row_above(rows[row], names):
            break
        (names, groups) = _joined(rows[row], names, groups)
        top = min(top, row)
    unique = header_names(names)
    return Header(unique, tuple(groups[: len(unique)]), len(above) - top, bottom - len(above))


def with_channels_named(header: Header, above: list[Cells], below: list[Cells]) -> Header:
    """Columns that are all called "Amount", or "Results 1" and "Results 2", may have their analytes some rows away."""
    stems = [re.sub(r"\W*\d+\)?$", "", name) for name in header.names]
    channels = [at for at, stem in enumerate(stems) if says(stem, "result conc* amount") and stems.count(stem) > 1]
    if not channels or any(header.groups):
        return header

    def aligned(rows: list[Cells]) -> list[Cells]:
        return [[row[at] for at in channels] for row in _tidied([list(header.names), *rows])[1:]]

    def names_them(cells: Cells) -> bool:
        return all(cells) and len(set(cells)) == len(cells) and sum(map(is_analyte, cells)) >= len(cells) / 2

    analytes = next(filter(names_them, aligned([*takewhile(lambda row: not is_result_row(row), below), *above])), None)
    if not analytes:
        return header
    units = next((cells for cells in aligned(above) if all(map(looks_like_a_unit, cells))), [""] * len(channels))
    names, groups = list(header.names), list(header.groups)
    for at, analyte, unit in zip(channels, analytes, units, strict=True):
        names[at] = f"{analyte} {stems[at]} [{unit}]" if unit else f"{analyte} {stems[at]}"
        groups[at] = analyte
    return replace(header, names=tuple(names), groups=tuple(groups))
