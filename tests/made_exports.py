"""Small exports made in memory, and what reading them gives."""

import io
from datetime import date, datetime

import polars as pl
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from guardband.lab.reading import Export, read_exports
from guardband.lab.settings import Source
from guardband.reports.messages.tables import worded
from guardband.stats.arithmetic import Arithmetic


def reading(content, **source):
    content = content.encode() if isinstance(content, str) else content
    return read_exports(
        [Export("a.csv", lambda: content, Source(**source))], "Europe/Warsaw", date(2026, 1, 1), Arithmetic
    )


def read(content, *columns, **source):
    found = reading(content, **source)
    assert found.accounts[0].refusal is None
    rows = worded(found.rows, "fault").select(columns or ["value"]).rows()
    return rows if len(columns) > 1 else [row[0] for row in rows]


def refusal(content, **source):
    found = reading(content, **source)
    assert found.rows.is_empty()
    return found.accounts[0].refusal.at("a.csv")


def question(content, **source):
    """Its role, and each candidate's line."""
    asked = reading(content, **source).accounts[0].refusal
    return asked.role, [candidate.line for candidate in asked.candidates]


def values(*cells, separator=";"):
    return "\n".join([f"date{separator}value", *(f"2021-01-01{separator}{cell}" for cell in cells)])


def dates(*cells):
    return "\n".join(["date;value", *(f"{cell};1" for cell in cells)])


def xlsx(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"default_date_format": "yyyy-mm-dd hh:mm", "strings_to_formulas": False}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell == "#DIV/0!":
                        sheet.write_formula(number, column, "=1/0", None, cell)
                    else:
                        sheet.write(number, column, cell)
    return content.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    content = io.BytesIO()
    sheet = book.add_sheet("s")
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *[as_date] * isinstance(cell, datetime))
    book.save(content)
    return content.getvalue()


def ods(rows):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="s")
    content = io.BytesIO()
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            if isinstance(cell, str):
                line.addElement(made := table.TableCell(valuetype="string"))
                made.addElement(text.P(text=cell))
            elif isinstance(cell, datetime):
                line.addElement(table.TableCell(valuetype="date", datevalue=cell.isoformat()))
            else:
                line.addElement(table.TableCell(valuetype="float", value=repr(cell)))
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


def parquet(rows):
    content = io.BytesIO()
    pl.DataFrame(rows[1:], schema=rows[0], orient="row").write_parquet(content)
    return content.getvalue()
