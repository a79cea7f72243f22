"""Workbooks and Parquet, as sheets of text in which true numbers keep every digit."""

import io
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from ..errors import Refusal
from .cell_formats import mended_package
from .package_size import check_unpacked
from .sheet import (
    CELL_BREAK,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEET_CELLS,
    MAX_UNPACKED_BYTES,
    NUMBER_MARK,
    TYPED,
    Sheet,
    chosen_sheets,
    within,
)
from .xls import xls_formats

_ERRORS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Num": "#NUM!", "Ref": "#REF!", "Value": "#VALUE!"}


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

    misread = {}
    if content.startswith(b"PK"):
        check_unpacked(content)
        content, from_1904 = mended_package(content)
    else:
        misread, from_1904 = xls_formats(content)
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
        first_column = loaded.available_columns()[0].absolute_index  # the empty ones before it are left out
        for column, cells in misread.get(name, {}).items():
            columns[column - first_column].scatter(list(cells), list(cells.values()))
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
