"""The cells of an xls workbook that the fast reader would misread, and the check of its size."""

import io
from typing import Any

from .number_formats import as_percent, passes_for_a_date, shows_percent
from .sheet import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, TYPED, within

CellTexts = dict[int, dict[int, str]]  # by column and row, from A1


def _filled_cells(sheet: Any) -> list[tuple[int, int]]:
    import xlrd

    unfilled = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
    return [
        (row, column)
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind not in unfilled
    ]


def xls_formats(content: bytes) -> tuple[dict[str, CellTexts], bool]:
    """For each sheet, the text of its numbers in % or with a unit; and whether the days count from 1904."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    codes = [getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list]
    in_percent = {style for style, code in enumerate(codes) if shows_percent(code)}
    with_unit = {style for style, code in enumerate(codes) if passes_for_a_date(code)}
    texts: dict[str, CellTexts] = {}
    cells = characters = 0  # of all sheets, since the fast reader holds them at once
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        filled = _filled_cells(sheet)
        if filled:
            cells += (filled[-1][0] + 1) * (max(column for _, column in filled) + 1)
        within(cells, MAX_SHEET_CELLS, "cells up to the farthest filled one")
        own = texts[sheet.name] = {}
        for row, column in filled:
            value, style = sheet.cell_value(row, column), sheet.cell_xf_index(row, column)
            if isinstance(value, str):
                characters += len(value)
            elif isinstance(value, float) and style in in_percent:
                own.setdefault(column, {})[row] = TYPED + as_percent(repr(value))
            elif isinstance(value, float) and style in with_unit:
                own.setdefault(column, {})[row] = TYPED + repr(value).removesuffix(".0")
        within(characters, MAX_UNPACKED_BYTES, "characters in its cells")
        book.unload_sheet(index)
    return texts, book.datemode == 1
