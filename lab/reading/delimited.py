"""Cutting lines of text into cells, without letting a stray quote swallow the rows after it."""

import csv
import re
from collections.abc import Iterator

import polars as pl

from ..columns import NAME
from .sheet import CELL_BREAK, MAX_CELL_LENGTH, MAX_COLUMNS, within

DELIMITERS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", "  ": "spaces", " ": "spaces"}
SPACED = ("  ", " ")  # with two or more between cells, a cell can have several words
_CHUNK = 8_000_000
_MAX_LINES_IN_A_CELL = 50


def one_kind_of_line_end(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub("[\x00\x02\x1a\x1f]", "", text) if any(sign in text for sign in "\x00\x02\x1a\x1f") else text


def _quoted_cells(line: str, delimiter: str) -> list[str] | None:
    try:
        line = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line) if '" ' in line and delimiter != " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return [cell.strip('"') for cell in re.split(r"\s{2,}", line.strip())]
    if delimiter == " ":
        line = " ".join(line.split())
    quoted = _quoted_cells(line, delimiter) if '"' in line and delimiter != CELL_BREAK else None
    return quoted or line.split(delimiter)


def without_quotes(text: str, delimiter: str, width: int) -> str:
    """The same lines with CELL_BREAK between cells. A cell of several lines moves to its first, and numbers hold."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if '"' not in line and delimiter not in SPACED:
            lines[index] = line.replace(delimiter, CELL_BREAK)
            continue
        if line.count('"') % 2 and delimiter != "  " and _quoted_cells(line, delimiter) is None:
            line = _gather_cell(lines, index, delimiter, width)
        lines[index] = CELL_BREAK.join(cells_of(line, delimiter))
    return "\n".join(lines)


def _gather_cell(lines: list[str], first: int, delimiter: str, width: int) -> str:
    for last in range(first + 1, min(first + _MAX_LINES_IN_A_CELL, len(lines))):
        # Two lines that are each a whole row are two rows, whatever their quotes say.
        if width > 1 and min(lines[first].count(delimiter), lines[last].count(delimiter)) >= width - 1:
            break
        joined = " ".join(lines[first : last + 1])
        if (cells := _quoted_cells(joined, delimiter)) and len(cells) <= width:
            lines[first + 1 : last + 1] = [""] * (last - first)
            return joined
    return lines[first]


def check_line_lengths(text: str, first_row: int, delimiter: str) -> None:
    """Refuse an overlong cell or row before any memory is spent on it. Only lines that could be one are looked at."""
    step = MAX_COLUMNS // 2
    position = 0
    while position < len(text):
        end = text.rfind("\n", position, position + 2 * step)
        if end < 0:
            end = text.find("\n", position)
            end = len(text) if end < 0 else end
            columns = 1 if delimiter == " " else text.count(delimiter, position, end) + 1
            longest = 0
            if columns <= MAX_COLUMNS and end - position > MAX_CELL_LENGTH:
                longest = max(map(len, text[position:end].split(delimiter)))
            if columns > MAX_COLUMNS or longest > MAX_CELL_LENGTH:
                row = first_row + text.count("\n", 0, position)
                within(columns, MAX_COLUMNS, "columns", row)
                within(longest, MAX_CELL_LENGTH, "characters in one cell", row)
        position = end + 1


def _chunks(bodies: list[tuple[int, int, str]]) -> Iterator[list[tuple[int, int, str]]]:
    """Large texts in pieces and small ones together, so that neither memory nor overhead grows."""
    chunk: list[tuple[int, int, str]] = []
    size = 0
    for part, row, text in bodies:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK)
            piece = text[start : len(text) if end < 0 else end]
            chunk.append((part, row, piece))
            row = row + piece.count("\n") + 1
            start = start + len(piece) + 1
            size = size + len(piece)
            if size >= _CHUNK:
                yield chunk
                chunk = []
                size = 0
    yield chunk


def cell_frame(
    bodies: list[tuple[int, int, str]], delimiter: str, width: int, wanted: set[int], numeric: set[int]
) -> pl.DataFrame:
    """Each row's `part`, `row`, `line` and wanted cells (`c0`, `c1`, …).

    A row `spills` if it has cells past the header's last, and has `overflow` if any of those is filled.
    `bodies` are (part, number of the first row, text). Blank rows are left out.
    """
    line, cells = pl.col("line"), pl.col("cells")
    schema = {"part": pl.Int32, "row": pl.Int32, "line": pl.String}
    frames = []
    for chunk in _chunks(bodies):
        lines = pl.DataFrame(chunk, schema=schema, orient="row").with_columns(line.str.split("\n"))
        lines = lines.with_columns(row=pl.int_ranges("row", pl.col("row") + line.list.len(), dtype=pl.Int32))
        split = (
            lines.explode("row", "line")
            .filter(line.str.strip_chars(f" \t\u00a0{delimiter}") != "")
            .with_columns(cells=line.str.splitn(delimiter, width + 1))
        )
        frames.append(
            split.select(
                "part",
                "row",
                *(cells.struct[i].cast(pl.String if i in numeric else NAME).alias(f"c{i}") for i in sorted(wanted)),
                overflow=(cells.struct[width].str.strip_chars(f" {delimiter}") != "").fill_null(False),
                spills=cells.struct[width].is_not_null(),
                line=line,
            )
        )
    return pl.concat(frames)
