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
    return formatted_xlsx(0.9515, number_format)


def formatted_xls(number, number_format, top=0, left=0, empty_text_at=None):
    book = xlwt.Workbook()
    content = io.BytesIO()
    sheet = book.add_sheet("s")
    for column, cell in enumerate(["date", "value", "lot"], left):
        sheet.write(top, column, cell)
    sheet.write(top + 1, left, "2021-02-18")
    sheet.write(top + 1, left + 1, number, xlwt.easyxf(num_format_str=number_format))
    sheet.write(top + 1, left + 2, "A")
    if empty_text_at is not None:
        sheet.write(top + 1, empty_text_at, xlwt.Formula('""'))
    book.save(content)
    return content.getvalue()


def formatted_xlsx(number, number_format):
    return written(lambda book, sheet: sheet.write(1, 1, number, book.add_format({"num_format": number_format})))


def percent_xls():
    return formatted_xls(0.9515, "0%")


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


@pytest.mark.parametrize("make", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize("number_format", ['0.0"%"', r"0.0\%", "0.0_%", "0.0[$%-407]"])
def test_a_percent_sign_that_is_only_a_label_multiplies_nothing(make, number_format):
    assert read(make(0.9515, number_format)) == [0.9515]


@pytest.mark.parametrize("place", [{"left": 1}, {"left": 3, "top": 2}, {"left": 2, "empty_text_at": 0}])
def test_a_percent_cell_of_an_xls_keeps_its_place_after_empty_columns(place):
    assert read(formatted_xls(0.9515, "0%", **place), "value", "unit", "lot") == [(95.15, "%", "A")]


@pytest.mark.parametrize("make", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize(
    "number_format", ["0.0 µm", "0.00 mg/L", "0 s", "#,##0 mm/y", "pH 0.00", "[<1]0.00 h;0 h", "General m"]
)
def test_a_unit_in_a_number_format_makes_no_date(make, number_format):
    assert read(make(2.5123456789012, number_format)) == [2.5123456789012]


@pytest.mark.parametrize("make", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize("number_format", ["mm:ss.0", "ss.00", "[$-409]d-mmm", "yyyy-mm-dd 00:00", '"0" mmm'])
def test_a_date_in_the_value_column_is_still_no_number(make, number_format):
    assert read(make(44245.5, number_format)) == [None]


def test_an_xls_with_far_cells_cannot_ask_for_all_memory():
    book = xlwt.Workbook()
    for name in "ab":
        book.add_sheet(name).write(65_535, 255, 1)
    book.save(content := io.BytesIO())
    assert "cells up to the farthest" in refusal(content.getvalue())


def test_an_xlsx_whose_cells_have_no_address_cannot_ask_for_all_memory():
    def with_rows(rows):
        mended = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(xlsx(s=[["x" * 32_000]]))) as old, zipfile.ZipFile(mended, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode()))
        return mended.getvalue()

    far = f'<row r="20000">{"<c/>" * 1_900}<c><v>1</v></c></row>'
    assert "cells up to the farthest" in refusal(with_rows(far))
    assert "characters in its cells" in refusal(with_rows('<row><c t="s"><v>0</v></c></row>' * 13_000))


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


@pytest.mark.parametrize(
    ("code", "value"), [("Percent", 95.15), (r"0.0\ %", 95.15), ("0.0&quot; of 100%&quot;", 0.9515)]
)
def test_a_percent_cell_in_excels_xml(code, value):
    book = f"""<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
        xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
        <Styles><Style ss:ID="p"><NumberFormat ss:Format="{code}"/></Style></Styles><Worksheet ss:Name="s"><Table>
        <Row><Cell><Data ss:Type="String">Date</Data></Cell><Cell><Data ss:Type="String">Value</Data></Cell></Row>
        <Row><Cell><Data ss:Type="String">2021-02-18</Data></Cell>
        <Cell ss:StyleID="p"><Data ss:Type="Number">0.9515</Data></Cell></Row></Table></Worksheet></Workbook>"""
    assert read(book) == [value]
