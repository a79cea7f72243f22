"""Tables as CSV, JSON, Parquet and workbooks. Users' text never becomes a formula."""

import io
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import polars as pl

_SHEET_ROWS = 1_048_575
_MOST_CELLS_HELD = 2_000_000  # in memory, where they are written a third quicker


def _plain(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        pl.col(pl.Categorical, pl.Enum).cast(pl.String),
        pl.col(pl.Float64).replace([float("inf"), -float("inf")], None).fill_nan(None),
    )


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    return _plain(frame).with_columns(pl.selectors.list().cast(pl.List(pl.String)).list.join(", "))


def _iso_dates(frame: pl.DataFrame) -> pl.DataFrame:
    """A date with no time of day is written as a date."""
    return frame.with_columns(
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S").str.strip_suffix("T00:00:00"),
        pl.col(pl.Date).cast(pl.String),
    )


def as_json(frame: pl.DataFrame) -> bytes:
    return _iso_dates(_plain(frame)).write_json().encode() + b"\n"


def as_csv(frame: pl.DataFrame) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe before it."""
    return (
        _iso_dates(_flat(frame).with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1")))
        .write_csv()
        .encode()
    )


def as_parquet(frame: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    _plain(frame).write_parquet(content)
    return content.getvalue()


def _width(column: pl.Series, dated: bool) -> int:
    longest = 15 if dated else 9
    if column.dtype == pl.String:
        longest = max(column.head(200).str.len_chars().fill_null(0), default=0)
    return min(60, max(longest, len(column.name) + 2) + 2)


def _fill(sheet: Any, frame: pl.DataFrame, styles: Mapping[object, Any]) -> None:
    formats = [styles.get(dtype.base_type()) for dtype in frame.dtypes]
    frame = frame.with_columns(pl.col(pl.Datetime, pl.Date).dt.epoch("s") / 86400 + 25569)  # as Excel counts days
    for index, column in enumerate(frame):
        sheet.set_column(index, index, _width(column, dated=bool(formats[index])), formats[index])
        sheet.write_string(0, index, column.name, styles["header"])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    by_type: dict[object, Any] = {pl.String: sheet.write_string, pl.Boolean: sheet.write_boolean}
    writers = [by_type.get(dtype.base_type(), sheet.write_number) for dtype in frame.dtypes]
    for number, row in enumerate(frame.iter_rows(), 1):
        for index, value in enumerate(row):
            if value is not None:
                writers[index](number, index, value, formats[index])


def as_workbook(sheets: Mapping[str, pl.DataFrame], created: datetime | None = None) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    cells = sum(column.count() for sheet in sheets.values() for column in sheet)
    with xlsxwriter.Workbook(content, {"constant_memory": cells > _MOST_CELLS_HELD}) as book:
        book.set_properties({"created": created} if created else {})
        styles = {
            "header": book.add_format({"bold": True}),
            pl.Datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            pl.Date: book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        for name, whole in sheets.items():
            for part, start in enumerate(range(0, whole.height or 1, _SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, _flat(whole.slice(start, _SHEET_ROWS)), styles)
    return content.getvalue()
