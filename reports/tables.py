"""Tables as CSV, JSON, Parquet and workbooks. Users' text never becomes a formula."""

import io
from collections.abc import Mapping
from datetime import datetime

import polars as pl

_SHEET_ROWS = 1_048_575


def _plain(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        pl.col(pl.Categorical, pl.Enum).cast(pl.String),
        pl.col(pl.Float64).replace([float("inf"), -float("inf")], None).fill_nan(None),
    )


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    return _plain(frame).with_columns(pl.selectors.list().cast(pl.List(pl.String)).list.join(", "))


def iso_dates(frame: pl.DataFrame) -> pl.DataFrame:
    """A date with no time of day is written as a date."""
    return frame.with_columns(
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S").str.strip_suffix("T00:00:00"),
        pl.col(pl.Date).cast(pl.String),
    )


def as_json(frame: pl.DataFrame) -> bytes:
    return iso_dates(_plain(frame)).write_json().encode() + b"\n"


def as_csv(frame: pl.DataFrame) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe before it."""
    return (
        iso_dates(_flat(frame).with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1")))
        .write_csv()
        .encode()
    )


def as_parquet(frame: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    _plain(frame).write_parquet(content)
    return content.getvalue()


def as_workbook(sheets: Mapping[str, pl.DataFrame], created: datetime | None = None) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": created} if created else {})
        bold, moment, day = (
            book.add_format({"bold": True}),
            book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            book.add_format({"num_format": "yyyy-mm-dd"}),
        )
        for name, whole in sheets.items():
            whole = _flat(whole)
            formats = [moment if dtype == pl.Datetime else day if dtype == pl.Date else None for dtype in whole.dtypes]
            whole = whole.with_columns(pl.col(pl.Datetime, pl.Date).dt.epoch("s") / 86400 + 25569)
            for part, start in enumerate(range(0, whole.height or 1, _SHEET_ROWS), 1):
                frame, sheet = (
                    whole.slice(start, _SHEET_ROWS),
                    book.add_worksheet(name if part == 1 else f"{name} {part}"),
                )
                for index, column in enumerate(frame):
                    longest = (
                        max(column.head(200).str.len_chars().fill_null(0), default=0)
                        if column.dtype == pl.String
                        else 15
                        if formats[index]
                        else 9
                    )
                    sheet.set_column(index, index, min(60, max(longest, len(column.name) + 2) + 2), formats[index])
                    sheet.write_string(0, index, column.name, bold)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, frame.height, frame.width - 1)
                writers = [
                    sheet.write_string
                    if t == pl.String
                    else sheet.write_boolean
                    if t == pl.Boolean
                    else sheet.write_number
                    for t in frame.dtypes
                ]
                for number, row in enumerate(frame.iter_rows(), 1):
                    for index, value in enumerate(row):
                        if value is not None:
                            writers[index](number, index, value, formats[index])
    return content.getvalue()
