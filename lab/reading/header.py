"""Finding a sheet's header row and its separator."""

import re
from functools import lru_cache

from ..settings import Source
from .delimited import DELIMITERS, cells_of
from .layout import Layout, NoTable, Wishes, detect_roles, element_columns, find_column, header_names, layout_of
from .sheet import CELL_BREAK, TYPED, Sheet

_HEAD_ROWS = 200


@lru_cache(maxsize=256)
def _score(line: str, delimiter: str, wishes: Wishes) -> tuple[bool, int, bool, int]:
    headers = header_names(cells_of(line, delimiter))
    roles = detect_roles(headers, wishes)
    named = sum(find_column(name, headers) is not None for name in wishes.named)
    given = wishes.spread or wishes.operands
    has_value = "value" in roles or (any(find_column(name, headers) is not None for name in given))
    return has_value or bool(element_columns(headers, roles)), named, "date" in roles, len(roles)


def find_header(sheet: Sheet, source: Source, wishes: Wishes) -> tuple[int, Layout]:
    """The header's row number, and the layout that it gives."""
    most = max(_HEAD_ROWS, source.header_row or 0)
    head = sheet.text[:1_000_000].split("\n", most)[:most]
    declared = re.fullmatch(r'"?sep=(.)"?\W*', head[0], re.IGNORECASE)
    stated = CELL_BREAK if sheet.typed else source.delimiter or (declared and declared[1])
    rows = [source.header_row] if source.header_row else range(1, len(head) + 1)
    if rows[0] > len(head):
        raise NoTable(f"header_row is {rows[0]}, but the file ends before that row.")
    best = None
    for row in rows:
        line = head[row - 1]
        for delimiter in [stated] if stated else [d for d in DELIMITERS if d in line or d == ";"]:
            if delimiter == " " and not stated and not _spaced(head, row):
                continue
            score = _score(line, delimiter, wishes)
            if best is None or score > best[0]:
                best = score, row, delimiter
        if best and best[0][0] and best[0][1] == len(wishes.named) and best[0][2] and _has_rows(head, best[1], best[2]):
            break
    assert best is not None
    score, row, delimiter = best
    if not score[0] and not score[1] and not source.header_row:
        row, delimiter = _widest(head, [stated] if stated else list(DELIMITERS)[:4])
    return row, layout_of(head[row - 1], delimiter, wishes)


def _spaced(head: list[str], row: int) -> bool:
    """Whether spaces could be what separates this row's cells, and it is not just a sentence."""
    below = next((line for line in head[row:] if re.search(r"\d", line)), "")
    words = len(cells_of(head[row - 1], " "))
    return not re.search(r"[;,\t|]", head[row - 1]) and len(cells_of(below, " ")) >= words and ";" not in below


def _has_rows(head: list[str], row: int, delimiter: str) -> bool:
    """A title such as `Date;2021-10-01;Result;final` holds values; a header does not."""
    return not any(re.match(rf"\s*{TYPED}?\d+[-./,:]\d", cell) for cell in cells_of(head[row - 1], delimiter))


def _widest(head: list[str], delimiters: list[str]) -> tuple[int, str]:
    """The likeliest header when no word of it is known: the first row with the most words."""

    def words(candidate: tuple[int, str]) -> int:
        return sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in cells_of(head[candidate[0] - 1], candidate[1]))

    return max(((row, delimiter) for row in range(1, len(head) + 1) for delimiter in delimiters), key=words)
