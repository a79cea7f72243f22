"""No library writes xlsb, so these are put together from the records of MS-XLSB."""

import io
import struct
import zipfile
from datetime import datetime

import pytest
from made_exports import read, refusal

FORMATS = {164: "0.0%", 165: "0.0 µm", 166: "yyyy-mm-dd", 167: '0.0"%"'}
PLAIN, BUILT_IN_PERCENT, PERCENT, MICROMETRES, DATE, LABELLED = range(6)


def record(kind, body=b""):
    made = bytearray()
    for number in (kind, len(body)):
        while number > 127:
            made.append(128 + number % 128)
            number //= 128
        made.append(number)
    return bytes(made) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def cell(kind, body, style=PLAIN):
    return lambda column: record(kind, struct.pack("<II", column, style) + body)


def text(words):
    return cell(6, wide(words))


def real(number, style=PLAIN):
    return cell(5, struct.pack("<d", number), style)


def xlsb(rows, from_1904=False, shared="", with_chart=False):
    """`rows` has each row's cells by its number, and those by their column."""
    sheet = record(129) + record(148, bytes(16)) + record(145)
    for number, cells in rows.items():
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        sheet += b"".join(write(column) for column, write in cells.items())
    styles = record(615, struct.pack("<I", len(FORMATS)))
    styles += b"".join(record(44, struct.pack("<H", number) + wide(code)) for number, code in FORMATS.items())
    styles += record(626, struct.pack("<I", 1)) + record(47, bytes(16)) + record(617, struct.pack("<I", 6))
    styles += b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 10, *FORMATS))
    book = record(153, struct.pack("<III", from_1904, 0, 0)) + record(156, bytes(8) + wide("rId1") + wide("s"))
    book += record(156, bytes(8) + wide("rId2") + wide("chart")) if with_chart else b""
    links = '<Relationship Id="rId1" Target="worksheets/1.bin"/><Relationship Id="rId2" Target="chartsheets/1.bin"/>'
    parts = {
        "chartsheets/1.bin": record(129) + record(130),
        "workbook.bin": book + record(144) + record(132),
        "_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        "styles.bin": styles,
        "sharedStrings.bin": record(159, struct.pack("<II", 1, 1)) + record(19, b"\0" + wide(shared)),
        "worksheets/1.bin": sheet + record(146) + record(130),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, part in parts.items():
            package.writestr(f"xl/{name}", part)
    return content.getvalue()


def one_result(value, day=None, **options):
    return xlsb({0: {1: text("date"), 2: text("value")}, 1: {1: day or real(44245, DATE), 2: value}}, **options)


@pytest.mark.parametrize(
    ("value", "number", "unit"),
    [
        (real(1.234567890123e-7), 1.234567890123e-7, None),
        (real(0.9515, PERCENT), 95.15, "%"),
        (real(0.9515, LABELLED), 0.9515, None),
        (real(2.5, MICROMETRES), 2.5, None),
        (cell(9, struct.pack("<d", 0.9515) + bytes(10), BUILT_IN_PERCENT), 95.15, "%"),  # a formula
        (cell(2, struct.pack("<i", -95 * 4 + 3), PERCENT), -95, "%"),  # whole hundredths
        (cell(2, struct.pack("<d", 0.75)[4:], PERCENT), 75, "%"),  # half of a double
    ],
)
def test_a_number_is_read_as_it_shows(value, number, unit):
    assert read(one_result(value), "date", "value", "unit") == [(datetime(2021, 2, 18), number, unit)]


def test_a_formulas_error_is_not_an_empty_cell():
    assert "#DIV/0!" in read(one_result(cell(11, b"\x07" + bytes(10))), "fault")[0]


def test_a_charts_own_sheet_is_passed_over():
    assert read(one_result(real(2.5), with_chart=True)) == [2.5]


def test_whole_days_counted_from_1904():
    day = cell(2, struct.pack("<i", 42783 * 4 + 2), DATE)
    assert read(one_result(real(1), day, from_1904=True), "date") == [datetime(2021, 2, 18)]


def test_a_tiny_file_cannot_ask_for_all_memory():
    assert "cells up to the farthest" in refusal(xlsb({0: {0: text("date")}, 20_000: {1_900: real(1)}}))
    repeated = {row: {0: cell(7, bytes(4))} for row in range(13_000)}
    assert "characters in its cells" in refusal(xlsb(repeated, shared="x" * 32_000))
