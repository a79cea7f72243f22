"""Workbooks and Parquet, as sheets of text in which true numbers keep every digit."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import polars as pl

from ..errors import Refusal
from .cell_formats import NUMBER_MARK, mended_package, xls_formats
from .sheet import (
    CELL_BREAK,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEET_CELLS,
    MAX_UNPACKED_BYTES,
    TYPED,
    Sheet,
    chosen_sheets,
    within,
)

_ERRORS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Num": "#NUM!", "Ref": "#REF!", "Value": "#VALUE!"}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Za-z]+)(\d+)["\'][^>]*(?<!/)>')
_ODS_PIECE = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(\s[^>]*)?>")


def is_binary_table(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"))


def binary_sheets(content: bytes, wanted: list[str]) -> list[Sheet]:
    try:
        return [_parquet(content)] if content.startswith(b"PAR1") else list(_workbook(content, wanted))
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust reader is no Exception
        detail = " ".join(str(error).split())[:120]
        raise Refusal(
            f"the file is damaged, locked by a password or only partly written ({detail}). Save it again."
        ) from None


def _workbook(content: bytes, wanted: list[str]) -> Iterator[Sheet]:
    import fastexcel

    percent_cells = {}
    if content.startswith(b"PK"):
        _check_unpacked(content)
        content, from_1904 = mended_package(content)
    else:
        percent_cells, from_1904 = xls_formats(content)
    book = fastexcel.read_excel(content)
    for name in chosen_sheets(book.sheet_names, wanted):
        loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if not loaded.width or (loaded.visible != "visible" and not wanted):
            continue
        within(loaded.width, MAX_COLUMNS, f'columns in sheet "{name}"')
        batch, errors = loaded.to_arrow_with_errors()
        texts = pl.DataFrame(batch)
        # As text, numbers are rounded to nine decimals. Only true numbers can be loaded as booleans.
        numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
        truths = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
        columns = [
            pl.select(
                pl.when(truth.is_not_null() & ~text.is_in(["true", "false"])).then(_typed(number)).otherwise(text)
            ).to_series()
            for text, number, truth in zip(texts, numbers, truths, strict=True)
        ]
        _mark_errors(columns, errors.errors if errors else [])
        for row, column, text in percent_cells.get(name, []):
            columns[column][row] = text
        yield Sheet(name, _joined(columns).replace(NUMBER_MARK, TYPED), typed=True, from_1904=from_1904)


def _mark_errors(columns: list[pl.Series], errors: list[Any]) -> None:
    by_column: dict[int, dict[int, str]] = {}
    for error in errors:
        kind = re.search(r"Error\((\w+)\)", error.detail)
        row, column = error.offset_position
        by_column.setdefault(column, {})[row] = _ERRORS.get(kind[1] if kind else "", "#ERROR!")
    for column, cells in by_column.items():
        columns[column] = columns[column].scatter(list(cells), list(cells.values()))


def _typed(numbers: pl.Series) -> pl.Series:
    return TYPED + numbers.cast(pl.String).str.strip_suffix(".0")


def _joined(columns: list[pl.Series]) -> str:
    frame = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
    cells = pl.all().fill_null("").str.replace_all(r"[\r\n\x1f]", " ")
    return frame.select(pl.concat_str(cells, separator=CELL_BREAK).str.join("\n")).item()


def _parquet(content: bytes) -> Sheet:
    import pyarrow.parquet

    facts = pyarrow.parquet.read_metadata(io.BytesIO(content))
    within(facts.num_columns, MAX_COLUMNS, "columns")
    within(facts.num_rows, MAX_ROWS, "rows")
    within(facts.num_rows * facts.num_columns, 5 * MAX_SHEET_CELLS, "cells")
    within(
        sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)),
        5 * MAX_UNPACKED_BYTES,
        "bytes unpacked",
    )
    frame = pl.read_parquet(content).select(~pl.selectors.nested() & ~pl.selectors.binary())
    lengths = frame.select(pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum())
    within(sum(lengths.row(0)) if lengths.width else 0, 5 * MAX_UNPACKED_BYTES, "bytes unpacked")
    columns = [_typed(column) if column.dtype.is_numeric() else column.cast(pl.String) for column in frame]
    return Sheet(
        None, CELL_BREAK.join(" ".join(name.split()) for name in frame.columns) + "\n" + _joined(columns), typed=True
    )


def _check_unpacked(content: bytes) -> None:
    """The reader fills the whole rectangle up to the farthest cell, so a tiny file can ask for all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        within(sum(member.file_size for member in package.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
        for member in package.infolist():
            with package.open(member) as stream:
                # Reading through zipfile also proves the declared size: it fails if the member is longer.
                xml = stream.read(member.file_size + 1)
            rows, columns = _ods_extent(xml) if member.filename == "content.xml" else _xlsx_extent(xml)
            within(columns, MAX_COLUMNS, "columns up to the farthest filled cell")
            within(rows * columns, MAX_SHEET_CELLS, "cells up to the farthest filled one")


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows = 0
    letters = set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    columns = (sum((letter - 64) * 26**place for place, letter in enumerate(name.upper()[::-1])) for name in letters)
    return rows, max(columns, default=0)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for piece in _ODS_PIECE.finditer(xml):
        attributes = piece[2] or b""
        repeated = re.search(rb'-repeated=["\'](\d+)', attributes)
        count = int(repeated[1]) if repeated else 1
        if piece[1] == b"table":
            row = 0
        elif piece[1] == b"table-row":
            row = row + count
            column = 0
        else:
            column += count
            if b"value" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
