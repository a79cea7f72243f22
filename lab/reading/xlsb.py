"""The parts of an xlsb workbook, checked for size and rewritten where the fast reader would misread them.

Each part is a row of records: a type, a length and a body (Microsoft's MS-XLSB).
"""

import re
import struct
from collections.abc import Iterator

from .number_formats import as_percent, is_percent_format, passes_for_a_date
from .sheet import MAX_UNPACKED_BYTES, NUMBER_MARK, within, within_a_sheet

WORKBOOK = "xl/workbook.bin"

# The types of record, with their names in MS-XLSB.
_ROW = 0  # BrtRowHdr
_SHORT_NUMBER = 2  # BrtCellRk
_ERROR = 3  # BrtCellError
_NUMBER = 5  # BrtCellReal
_TEXT = 6  # BrtCellSt
_SHARED_TEXT = 7  # BrtCellIsst
_FORMULA_NUMBER = 9  # BrtFmlaNum
_FORMULA_ERROR = 11  # BrtFmlaError
_SHARED_ITEM = 19  # BrtSSTItem
_FORMAT = 44  # BrtFmt
_STYLE = 47  # BrtXF
_BEGIN_CELLS = 145  # BrtBeginSheetData
_END_CELLS = 146  # BrtEndSheetData
_DIMENSIONS = 148  # BrtWsDim
_BOOK_PROPERTIES = 153  # BrtWbProp
_BEGIN_FORMATS = 615  # BrtBeginFmts
_BEGIN_CELL_STYLES = 617  # BrtBeginCellXFs
_FILLED_CELLS = range(_SHORT_NUMBER, _FORMULA_ERROR + 1)

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LAST_ROW = 1_048_576
_ONE_NUMBER = struct.Struct("<I")
_COLUMN_AND_STYLE = struct.Struct("<II")


def _read_varint(part: bytes, at: int, most_bytes: int) -> tuple[int, int]:
    """The number, in seven bits a byte, and the place after it."""
    number = 0
    for shift in range(0, 7 * most_bytes, 7):
        byte = part[at]
        at += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, at = _read_varint(part, at, 2)
        length, at = _read_varint(part, at, 4)
        if at + length > len(part):
            raise ValueError("a record is cut off")
        yield kind, part[at : at + length]
        at += length


def _record(kind: int, body: bytes) -> bytes:
    return _varint(kind) + _varint(len(body)) + body


def _wide(text: str) -> bytes:
    encoded = text.encode("utf-16-le")
    return _ONE_NUMBER.pack(len(encoded) // 2) + encoded


def _number(kind: int, cell: bytes) -> float:
    if kind != _SHORT_NUMBER:
        return struct.unpack_from("<d", cell, 8)[0]
    (bits,) = struct.unpack_from("<i", cell, 8)
    is_whole, in_hundredths = bits & 2, bits & 1
    number = bits >> 2 if is_whole else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return number / 100 if in_hundredths else number


def _mended_styles(part: bytes) -> tuple[bytes, set[int]]:
    """The number formats alone, with none that passes for a date; and the styles that show %."""
    codes: dict[int, str] = {}
    styles: list[bytes] = []
    of_cells = False  # the named styles come first, in records of the same type
    for kind, body in _records(part):
        of_cells |= kind == _BEGIN_CELL_STYLES
        if kind == _FORMAT:
            number, length = struct.unpack_from("<HI", body)
            codes[number] = body[6 : 6 + 2 * length].decode("utf-16-le", "replace")
        elif kind == _STYLE and of_cells:
            styles.append(body)
    mended = [_record(_BEGIN_FORMATS, _ONE_NUMBER.pack(len(codes)))]
    for number, code in codes.items():
        mended.append(_record(_FORMAT, struct.pack("<H", number) + _wide("0" if passes_for_a_date(code) else code)))
    mended += [_record(_BEGIN_CELL_STYLES, _ONE_NUMBER.pack(len(styles))), *(_record(_STYLE, one) for one in styles)]
    formats = [struct.unpack_from("<H", style, 2)[0] for style in styles]
    return b"".join(mended), {style for style, number in enumerate(formats) if is_percent_format(number, codes)}


def _mended_sheet(part: bytes, percent_styles: set[int], shared_lengths: list[int]) -> tuple[bytes, int]:
    """With % cells and errors as text, since the fast reader drops a formula's error; and its shared characters."""
    mended = bytearray()
    row = rows = columns = characters = 0
    for kind, body in _records(part):
        text = None
        if kind == _ROW:
            (row,) = _ONE_NUMBER.unpack_from(body)
            within(row + 1, _LAST_ROW, "rows")  # the fast reader would stop there without a word
        elif kind in _FILLED_CELLS:
            column, style = _COLUMN_AND_STYLE.unpack_from(body)
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            if kind == _SHARED_TEXT:
                characters += shared_lengths[_ONE_NUMBER.unpack_from(body, 8)[0]]
            elif kind in (_ERROR, _FORMULA_ERROR):
                text = _ERRORS.get(body[8], "#ERROR!")
            elif kind in (_SHORT_NUMBER, _NUMBER, _FORMULA_NUMBER) and style & 0xFFFFFF in percent_styles:
                text = NUMBER_MARK + as_percent(repr(_number(kind, body)))
        mended += _record(_TEXT, body[:8] + _wide(text)) if text else _record(kind, body)
    within_a_sheet(rows, columns)
    return bytes(mended), characters


def _empty_sheet() -> bytes:
    return _record(_DIMENSIONS, bytes(16)) + _record(_BEGIN_CELLS, b"") + _record(_END_CELLS, b"")


def mended_xlsb(members: dict[str, bytes]) -> tuple[dict[str, bytes], bool]:
    """The parts to replace, and whether the days count from 1904. The names are in lower case."""
    properties = next((body for kind, body in _records(members[WORKBOOK]) if kind == _BOOK_PROPERTIES), b"\0")
    shared = _records(members.get("xl/sharedstrings.bin", b""))
    shared_lengths = [_ONE_NUMBER.unpack_from(body, 1)[0] for kind, body in shared if kind == _SHARED_ITEM]
    styles, percent_styles = _mended_styles(members.get("xl/styles.bin", b""))
    mended = {"xl/styles.bin": styles}
    characters = 0
    for name in filter(re.compile(r"xl/(work|chart|dialog)sheets/").match, members):
        if name.startswith("xl/worksheets/") and name.endswith(".bin"):
            mended[name], own = _mended_sheet(members[name], percent_styles, shared_lengths)
            characters += own
        else:  # the fast reader fails on a chart's sheet, and must be given nothing unchecked
            mended[name] = _empty_sheet()
    within(characters, MAX_UNPACKED_BYTES, "characters in its cells")
    return mended, bool(properties[0] & 1)
