"""Finding the row that heads a sheet's table, and its separator."""

import re
from functools import lru_cache

from ..settings import Source
from .by_synonyms import element_columns, roles_by_synonyms
from .contents import is_result_row, is_unit_row, looks
from .delimited import DELIMITERS, SPACED, cells_of
from .layout import NoTable, Wishes, find_column, header_names
from .sheet import CELL_BREAK, TYPED, Sheet

_HEAD_ROWS = 200
_ROWS_BETWEEN = 6  # a second header row, units, empty rows and the like, before the first result


@lru_cache(maxsize=256)
def _score(line: str, delimiter: str, wishes: Wishes) -> tuple[bool, int, bool, int]:
    headers = header_names(cells_of(line, delimiter))
    roles = roles_by_synonyms(headers, wishes)
    named = sum(not name.startswith("$") and find_column(name, headers) is not None for name in wishes.named)
    given = wishes.spread or wishes.operands
    has_value = "value" in roles or (any(find_column(name, headers) is not None for name in given))
    by_letter = any(name.startswith("$") for name in (*given, dict(wishes.columns).get("value", "")))
    return (has_value and not by_letter) or bool(element_columns(headers, roles)), named, "date" in roles, len(roles)


def find_header(sheet: Sheet, source: Source, wishes: Wishes) -> tuple[int, str]:
    """The header's row number, which is 0 where there is none, and the separator."""
    most = max(_HEAD_ROWS, source.header_row or 0)
    head = sheet.text[:1_000_000].split("\n", most)[:most]
    declared = re.fullmatch(r'"?sep=(.)"?\W*', head[0], re.IGNORECASE)
    stated = CELL_BREAK if sheet.typed else source.delimiter or (declared and declared[1])
    rows = [source.header_row] if source.header_row else list(range(1, len(head) + 1))
    if rows[0] > len(head):
        raise NoTable(
            f"the headers should stand in row {rows[0]}, but the file ends before it.", hint="Mend header_row."
        )
    best = None
    for row in rows:
        line = head[row - 1]
        for delimiter in [stated] if stated else [d for d in DELIMITERS if d in line or d == ";"]:
            if delimiter in SPACED and not stated and not _spaced(head, row, delimiter):
                continue
            score = _score(line, delimiter, wishes)
            if best is None or score > best[0]:
                best = score, row, delimiter
        if best and best[0][0] and best[0][1] == len(wishes.named) and best[0][2] and _has_rows(head, best[1], best[2]):
            return best[1:]
    assert best is not None
    (has_value, named, *_), row, delimiter = best
    if (has_value or named) and _heads(head, row, delimiter):
        return row, delimiter
    for delimiters in [[stated]] if stated else [[d for d in DELIMITERS if d not in SPACED], *([d] for d in SPACED)]:
        if found := _by_shape(head, rows, delimiters):
            return found
    if has_value or named or source.header_row:
        return row, delimiter
    return _without_header(head, [stated] if stated else list(DELIMITERS)) or _widest(
        head, [stated] if stated else list(DELIMITERS)[:4]
    )


def _spaced(head: list[str], row: int, delimiter: str) -> bool:
    """Whether spaces could be what separates this row's cells, and it is not just a sentence."""
    below = next((line for line in head[row:] if re.search(r"\d", line)), "")
    words, cells = cells_of(head[row - 1], delimiter), cells_of(below, delimiter)
    if re.search(r"[;,\t|]", head[row - 1]) or ";" in below:
        return False
    if delimiter == " ":
        return len(cells) >= len(words)
    return len(cells) == len(words) and not any(re.fullmatch(r"[-\d.,]+( [-\d.,]+)+", cell) for cell in cells)


def _has_rows(head: list[str], row: int, delimiter: str) -> bool:
    """A title such as `Date;2021-10-01;Result;final` holds values; a header does not."""
    return not any(re.match(rf"\s*{TYPED}?\d+[-./,:]\d", cell) for cell in cells_of(head[row - 1], delimiter))


def _heads(head: list[str], row: int, delimiter: str) -> int:
    """How many columns have a word in this row and numbers or dates below it, less those that have values here too."""
    own = [looks(cell) for cell in cells_of(head[row - 1], delimiter)]
    below = [cells for line in head[row : row + _ROWS_BETWEEN] if is_result_row(cells := cells_of(line, delimiter))]
    across = own.count("date") > 1 and "number" not in own
    words = ("text", "date") if across else ("text",)
    headed = {
        at
        for cells in below[:3]
        for at, cell in enumerate(cells[: len(own)])
        if own[at] in words and looks(cell) == "number"
    }
    dated = {
        at
        for cells in below[:3]
        for at, cell in enumerate(cells[: len(own)])
        if own[at] == "text" and looks(cell) == "date"
    }
    values = own.count("number") + (0 if across else own.count("date"))
    return max(0, len(headed | dated) - values)


def _by_shape(head: list[str], rows: list[int], delimiters: list[str]) -> tuple[int, str] | None:
    """Where no word is known: the first row with the most words, of those that stand over numbers."""

    def words(candidate: tuple[int, str]) -> int:
        return sum(looks(cell) in ("text", "date") for cell in cells_of(head[candidate[0] - 1], candidate[1]))

    candidates = [
        (row, delimiter)
        for row in rows
        for delimiter in delimiters
        if words((row, delimiter)) > 1
        and (delimiter not in SPACED or _spaced(head, row, delimiter))
        and not is_unit_row(cells_of(head[row - 1], delimiter))
        and _heads(head, row, delimiter)
    ]
    return max(candidates, key=words, default=None)


def _widest(head: list[str], delimiters: list[str]) -> tuple[int, str]:
    """With no numbers anywhere, the row to quote as the headers."""
    candidates = ((row, delimiter) for row in range(1, len(head) + 1) for delimiter in delimiters)
    return max(candidates, key=lambda one: len(cells_of(head[one[0] - 1], one[1])))


def _without_header(head: list[str], delimiters: list[str]) -> tuple[int, str] | None:
    """The rows may begin at once, each with a date and a number."""
    first = next((line for line in head if line.strip()), "")
    fitting = (one for one in delimiters if {"date", "number"} <= set(map(looks, cells_of(first, one))))
    return next(((0, delimiter) for delimiter in fitting), None)
