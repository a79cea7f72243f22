"""What a workbook knows of its cells beyond their values, and the fast reader passes over or fails on.

Such cells are rewritten as text in a copy of the package, before it is read.
"""

import html
import io
import re
import zipfile

from .number_formats import as_percent, is_percent_format, passes_for_a_date
from .sheet import NUMBER_MARK
from .xlsb import WORKBOOK, mended_xlsb

_NUMBER_FORMAT = re.compile(rb"""<((?:\w+:)?)numFmt\s(?:"[^"]*"|'[^']*'|[^>"'])*?(/?)>""")
_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^>]*?)(?<!/)>(.*?)</\1c>", re.DOTALL)
_ODS_PERCENT = re.compile(rb'(<table:table-cell\s[^>]*?)office:value-type="percentage"([^>]*?) ?office:value="([^"]+)"')
_NEWER_ERROR = re.compile(rb"#(SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!|UNKNOWN!|PYTHON!|GETTING_DATA)")
_FORMULA_VALUE = re.compile(rb"</(?:\w+:)?f>\s*(?:<(?:\w+:)?v>([^<]*))?")


def _format_number(tag: bytes) -> int:
    return int(number) if (number := _attribute(tag, b"numFmtId")).isdigit() else 0


def _format_code(tag: bytes) -> str:
    return html.unescape(_attribute(tag, b"formatCode").decode())


def _percent_styles(styles: bytes) -> set[bytes]:
    # A conditional format comes later, and may use a number again.
    tags = [found[0] for found in _NUMBER_FORMAT.finditer(styles)]
    codes = {_format_number(tag): _format_code(tag) for tag in reversed(tags)}
    listed = re.search(rb"cellXfs\b.*?cellXfs>", styles, re.DOTALL)
    cell_styles = re.findall(rb"<(?:\w+:)?xf\b[^>]*>", listed[0] if listed else b"")
    return {b"%d" % at for at, tag in enumerate(cell_styles) if is_percent_format(_format_number(tag), codes)}


def _mended_styles(styles: bytes) -> bytes:
    def mended(tag: re.Match[bytes]) -> bytes:
        plain = b'<%snumFmt numFmtId="%d" formatCode="0"%s>' % (tag[1], _format_number(tag[0]), tag[2])
        return plain if passes_for_a_date(_format_code(tag[0])) else tag[0]

    return _NUMBER_FORMAT.sub(mended, styles)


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


def _mended_xml(members: dict[str, bytes]) -> tuple[dict[str, bytes], bool]:
    book = members.get("xl/workbook.xml", b"")
    styles = members.get("xl/styles.xml", b"")
    in_percent = _percent_styles(styles)
    mended = {
        name: _mended_ods(xml) if name == "content.xml" else _mended_sheet(xml, in_percent, b"fullCalcOnLoad" in book)
        for name, xml in members.items()
        if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)
    }
    mended["xl/styles.xml"] = _mended_styles(styles)
    return mended, bool(re.search(rb"""date1904=["'](1|true)""", book))


def mended_package(content: bytes) -> tuple[bytes, bool]:
    """The xlsx, xlsb or ods package to read, and whether its days count from 1904."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        # The fast reader finds a part in any case, and with either slash.
        names = {name.lower().replace("\\", "/"): name for name in package.namelist()}
        has_twins = len(names) < len(package.namelist())
        members = {plain: package.read(name) for plain, name in names.items()}
    mended, from_1904 = mended_xlsb(members) if WORKBOOK in members else _mended_xml(members)
    if not has_twins and all(part == members.get(plain, b"") for plain, part in mended.items()):
        return content, from_1904
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as package:
        for plain, name in names.items():
            package.writestr(name, mended.get(plain, members[plain]))
    return copy.getvalue(), from_1904
