import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt
from made_exports import read, refusal, xlsx
from odf import opendocument, table, text


def written(write, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "value"])
        sheet.write(1, 0, "2021-02-18")
        write(book, sheet)
    return content.getvalue()


def percent_xlsx(number_format="0.0%"):
    return written(lambda book, sheet: sheet.write(1, 1, 0.9515, book.add_format({"num_format": number_format})))


def percent_xls():
    book = xlwt.Workbook()
    content = io.BytesIO()
    sheet = book.add_sheet("s")
    for column, cell in enumerate(["date", "value"]):
        sheet.write(0, column, cell)
    sheet.write(1, 0, "2021-02-18")
    sheet.write(1, 1, 0.9515, xlwt.easyxf(num_format_str="0%"))
    book.save(content)
    return content.getvalue()


def percent_ods():
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="s")
    content = io.BytesIO()
    for row in (["date", "value"], ["2021-02-18"]):
        sheet.addElement(line := table.TableRow())
        for cell in row:
            line.addElement(made := table.TableCell(valuetype="string"))
            made.addElement(text.P(text=cell))
    line.addElement(table.TableCell(valuetype="percentage", value="0.9515"))
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


@pytest.mark.parametrize("make", [percent_xlsx, percent_xls, percent_ods])
def test_a_cell_formatted_as_percent_is_read_as_it_shows(make):
    assert read(make(), "value", "unit") == [(95.15, "%")]


def test_a_percent_sign_that_is_only_a_label_multiplies_nothing():
    assert read(percent_xlsx('0.0"%"')) == [0.9515]


def test_a_formula_gets_the_fraction_that_a_percent_cell_holds():
    assert read(percent_xlsx(), formula="value * 100") == [95.15]


def test_a_formula_that_was_never_calculated_is_not_zero():
    content = written(lambda _, sheet: sheet.write_formula(1, 1, "=1+1"))
    assert "NOT CALCULATED" in read(content, "fault")[0]


def test_one_spill_error_rejects_its_row_alone():
    mended = io.BytesIO()
    content = xlsx(s=[["date", "value"], ["2021-02-18", "#DIV/0!"], ["2021-02-19", 2]])
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(mended, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"#DIV/0!", b"#SPILL!"))
    first, second = read(mended.getvalue(), "value", "fault")
    assert "#SPILL!" in first[1]
    assert second == (2, None)


def test_days_counted_from_1904():
    def write(book, sheet):
        sheet.write_row(1, 0, [42783, 1])
        sheet.write_datetime(2, 0, datetime(2021, 2, 19), book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write(2, 1, 2)

    assert read(written(write, date_1904=True), "date") == [datetime(2021, 2, 18), datetime(2021, 2, 19)]


def test_a_web_page_saved_as_xls():
    page = """<html><body><h1>Report</h1><table><tr><th>Date<th>Analyte<th>Result
        <tr><td rowspan=2>2021-02-18</td><td>Cu</td><td>&lt;0.5</td></tr>
        <tr><td>Zn</td><td><b>2.5</b></td></tr></table>"""
    day = datetime(2021, 2, 18)
    assert read(page, "date", "method", "value", "qualifier") == [(day, "Cu", 0.5, "<"), (day, "Zn", 2.5, None)]
    assert "Export the results as CSV" in refusal("<html><body>Please log in</body></html>")


def test_excels_xml_saved_as_xls():
    book = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
        xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="s"><Table>
        <Row><Cell><Data ss:Type="String">Date</Data></Cell>
        <Cell ss:Index="3"><Data ss:Type="String">Value</Data></Cell></Row>
        <Row ss:Index="4"><Cell ss:MergeAcross="1"><Data ss:Type="DateTime">2021-02-18T10:00:00.000</Data></Cell>
        <Cell><Data ss:Type="Number">1.234</Data></Cell></Row></Table></Worksheet></Workbook>"""
    assert read(book, "row", "date", "value") == [(4, datetime(2021, 2, 18, 10), 1.234)]
    assert "Save it again" in refusal(book[:-30])
