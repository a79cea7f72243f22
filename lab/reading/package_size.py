"""Refusing an xlsx or ods package that would not fit in memory, before the fast reader sees it."""

import io
import re
import zipfile

from .sheet import MAX_UNPACKED_BYTES, within, within_a_sheet

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Za-z]+)(\d+)["\'][^>]*(?<!/)>')
_CELL_WITH_NO_ADDRESS = re.compile(rb"<(?:\w+:)?c(?:/?>|\s(?!r=)(?![^>]*\sr=))")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(\s[^>]*?)?(/?)>")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)""")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")
_ODS_PIECE = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(\s[^>]*)?>")


def check_unpacked(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        within(sum(member.file_size for member in package.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
        parts = [(member.filename, _whole(package, member)) for member in package.infolist()]
    shared = b"".join(xml for name, xml in parts if name.lower().endswith("sharedstrings.xml"))
    shared_lengths = [len(item) for item in re.split(rb"<(?:\w+:)?si[\s/>]", shared)[1:]]
    for name, xml in parts:
        if name == "content.xml":
            within_a_sheet(*_ods_extent(xml))
        elif b"sheetData" in xml:
            within_a_sheet(*(_counted_extent(xml) if _CELL_WITH_NO_ADDRESS.search(xml) else _xlsx_extent(xml)))
            _check_shared_texts(xml, shared_lengths)


def _whole(package: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Reading through zipfile also proves the declared size: it fails if the member is longer."""
    with package.open(member) as stream:
        return stream.read(member.file_size + 1)


def _check_shared_texts(xml: bytes, lengths: list[int]) -> None:
    """One long text is stored once, and copied into each cell that has it."""
    if max(lengths, default=0) * xml.count(b"v>") // 2 > MAX_UNPACKED_BYTES:  # else there is no need to count
        characters = sum(lengths[int(cell[1])] for cell in _SHARED_TEXT.finditer(xml))
        within(characters, MAX_UNPACKED_BYTES, "characters in its cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows = 0
    letters = set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows, max(map(_column_number, letters), default=0)


def _counted_extent(xml: bytes) -> tuple[int, int]:
    """The same, more slowly, where a row or cell with no address follows the one before it."""
    row = column = rows = columns = 0
    for name, attributes, is_empty in (piece.groups(b"") for piece in _ROW_OR_CELL.finditer(xml)):
        address = _ADDRESS.search(attributes)
        if name == b"row":
            row = int(address[2]) if address else row + 1
            column = 0
        else:
            column = _column_number(address[1]) if address else column + 1
            if not is_empty:
                rows, columns = max(rows, int(address[2]) if address else row), max(columns, column)
    return rows, columns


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
