"""What a workbook knows of its cells beyond their values, and the fast reader passes over or fails on.

Such cells are rewritten as text in a copy of the package, before it is read.
"""

import io
import re
import zipfile
from collections.abc import Iterator

NUMBER_MARK = "\ue000"  # stands for TYPED, which XML cannot hold
_BUILT_IN_PERCENT = (b"9", b"10")
_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^>]*?)(?<!/)>(.*?)</\1c>", re.DOTALL)
_ODS_PERCENT = re.compile(rb'(<table:table-cell\s[^>]*?)office:value-type="percentage"([^>]*?) ?office:value="([^"]+)"')
_NEWER_ERROR = re.compile(rb"#(SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!|UNKNOWN!|PYTHON!|GETTING_DATA)")
_FORMULA_VALUE = re.compile(rb"</(?:\w+:)?f>\s*(?:<(?:\w+:)?v>([^<]*))?")


def as_percent(fraction: str) -> str:
    """As the cell shows it, with every digit."""
    try:
        return f"{float(fraction) * 100:.15g}%"
    except ValueError:
        return fraction


def _shows_percent(number_format: str) -> bool:
    """A % in quotes or after a backslash is only a label, and multiplies nothing."""
    return "%" in re.sub(r'"[^"]*"|&quot;.*?&quot;|\\.', "", number_format)


def _percent_styles(styles: bytes) -> set[bytes]:
    own = re.findall(rb"<(?:\w+:)?numFmt\s[^>]*>", styles)
    formats = {_attribute(tag, b"numFmtId") for tag in own if _shows_percent(_attribute(tag, b"formatCode").decode())}
    listed = re.search(rb"cellXfs\b.*?cellXfs>", styles, re.DOTALL)
    tags = re.findall(rb"<(?:\w+:)?xf\b[^>]*>", listed[0] if listed else b"")
    return {b"%d" % at for at, tag in enumerate(tags) if _attribute(tag, b"numFmtId") in {*formats, *_BUILT_IN_PERCENT}}


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"\s" + name + rb"""=(["'])(.*?)\1""", tag)
    return found[2] if found else b""


def _mended_sheet(xml: bytes, percent_styles: set[bytes], may_be_uncalculated: bool) -> bytes:
    # A program that writes formulas without Excel stores 0 or nothing for every one of them.
    uncalculated = may_be_uncalculated and set(_FORMULA_VALUE.findall(xml)) in ({b"0"}, {b""}, {b"0", b""})

    def mended(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, inside = cell.groups()
        kind = _attribute(attributes, b"t")
        value = re.search(rb"<(?:\w+:)?v>([^<]+)", inside)
        if uncalculated and _FORMULA_VALUE.search(inside):
            text = b"#NOT CALCULATED: open and save the workbook in Excel"
        elif value and kind == b"e" and _NEWER_ERROR.fullmatch(value[1]):
            text = value[1]
        elif value and kind in (b"", b"n") and _attribute(attributes, b"s") in percent_styles:
            text = (NUMBER_MARK + as_percent(value[1].decode())).encode()
        else:
            return cell[0]
        attributes = re.sub(rb"""\st=["']\w+["']""", b"", attributes)
        return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, attributes, prefix, text, prefix, prefix)

    return _CELL.sub(mended, xml) if percent_styles or uncalculated or _NEWER_ERROR.search(xml) else xml


def _mended_ods(xml: bytes) -> bytes:
    def mended(cell: re.Match[bytes]) -> bytes:
        text = (NUMBER_MARK + as_percent(cell[3].decode())).encode()
        return b'%soffice:value-type="string"%s office:string-value="%s"' % (cell[1], cell[2], text)

    return _ODS_PERCENT.sub(mended, xml)


def mended_package(content: bytes) -> tuple[bytes, bool]:
    """The xlsx or ods package to read, and whether its days count from 1904."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        members = {name: package.read(name) for name in package.namelist()}
    book = members.get("xl/workbook.xml", b"")
    styles = _percent_styles(members.get("xl/styles.xml", b""))
    from_1904 = bool(re.search(rb"""date1904=["'](1|true)""", book))
    mended = {
        name: _mended_ods(xml) if name == "content.xml" else _mended_sheet(xml, styles, b"fullCalcOnLoad" in book)
        for name, xml in members.items()
        if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)
    }
    if all(xml == members[name] for name, xml in mended.items()):
        return content, from_1904
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as package:
        for name, xml in (members | mended).items():
            package.writestr(name, xml)
    return copy.getvalue(), from_1904


def xls_formats(content: bytes) -> tuple[dict[str, list[tuple[int, int, str]]], bool]:
    """For each sheet of an xls file, the row, column and text of its % cells; and whether its days count from 1904."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    formats = {key for key, one in book.format_map.items() if _shows_percent(one.format_str or "")}
    styles = {at for at, style in enumerate(book.xf_list) if style.format_key in formats}

    def percent_cells(sheet: xlrd.sheet.Sheet) -> Iterator[tuple[int, int, str]]:
        for row in range(sheet.nrows if styles else 0):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in styles:
                    yield row, column, NUMBER_MARK + as_percent(str(cell.value))

    return {sheet.name: list(percent_cells(sheet)) for sheet in book.sheets()}, book.datemode == 1
