"""Web pages and Excel's XML, which many a LIMS saves under the name .xls."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from ..errors import Refusal
from .number_formats import as_percent, shows_percent
from .sheet import CELL_BREAK, MAX_COLUMNS, MAX_ROWS, TYPED, Sheet, chosen_sheets, within

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"


def is_markup(text: str) -> bool:
    return bool(re.match(r"(?i)\s*(<(\?xml|!doctype|!--|html|head|body|table|meta|style|div)|mime-version)", text))


def markup_sheets(text: str, wanted: list[str]) -> list[Sheet]:
    if re.search(r"<(\w+:)?Workbook\b", text[:5000]) and _EXCEL[1:-1] in text[:5000]:
        return _excel_xml(text, wanted)
    page = _Tables()
    if not text.lstrip().lower().startswith("mime"):
        page.feed(text)
        page.end_row()
    if not page.rows:
        raise Refusal("this is a web page or XML with no table that can be read. Export the results as CSV or xlsx.")
    return [Sheet(None, _lines(page.rows), typed=True)]


def _lines(rows: list[list[str]]) -> str:
    return "\n".join(CELL_BREAK.join(" ".join(cell.split()) for cell in row) for row in rows)


def _count(text: str | None, usual: int, most: int = MAX_COLUMNS) -> int:
    count = int(text) if text and text.isdecimal() and len(text) < 12 else usual
    within(count, most, "rows" if most == MAX_ROWS else "columns")
    return count


class _Tables(HTMLParser):
    """Every table of a page, one under the other. A cell that spans rows is repeated in each."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._row: list[str] = []
        self._cell: list[str] | None = None
        self._spans = (1, 1)
        self._from_above: dict[int, tuple[str, int]] = {}  # by column: the text, and the rows that it still fills

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._cell = []
            self._spans = _count(dict(attrs).get("colspan"), 1), _count(dict(attrs).get("rowspan"), 1, MAX_ROWS)
        elif tag == "tr":
            self.end_row()
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _fill_from_above(self) -> None:
        while (column := len(self._row)) in self._from_above:
            text, left = self._from_above.pop(column)
            self._row.append(text)
            if left > 1:
                self._from_above[column] = text, left - 1

    def _end_cell(self) -> None:
        if self._cell is None:
            return
        self._fill_from_above()
        text = "".join(self._cell)
        (across, down) = self._spans
        self._cell = None
        if down > 1:
            self._from_above[len(self._row)] = text, down - 1
        self._row += [text, *[""] * (across - 1)]
        within(len(self._row), MAX_COLUMNS, "columns")

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._fill_from_above()
            self.rows.append(self._row)
            self._row = []


def _excel_xml(text: str, wanted: list[str]) -> list[Sheet]:
    try:
        if "<!ENTITY" in text:  # Excel writes none, and they can swell without bound
            raise ElementTree.ParseError("it defines entities")
        book = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise Refusal(f"the file is damaged or only partly written ({error}). Save it again.") from None
    sheets = {sheet.get(f"{_EXCEL}Name", ""): sheet for sheet in book.iter(f"{_EXCEL}Worksheet")}
    percent = {
        style.get(f"{_EXCEL}ID")
        for style in book.iter(f"{_EXCEL}Style")
        if any(code == "Percent" or shows_percent(code) for code in (one.get(f"{_EXCEL}Format", "") for one in style))
    }
    return [
        Sheet(name, _lines(_xml_rows(sheets[name], percent)), typed=True)
        for name in chosen_sheets(list(sheets), wanted)
        if wanted or not any("Hidden" in (one.text or "") for one in sheets[name].iterfind(".//{*}Visible"))
    ]


def _xml_rows(sheet: ElementTree.Element, percent: set[str | None]) -> list[list[str]]:
    rows: list[list[str]] = []
    for row in sheet.iter(f"{_EXCEL}Row"):
        rows += [[]] * (_count(row.get(f"{_EXCEL}Index"), 0, MAX_ROWS) - 1 - len(rows))
        cells: list[str] = []
        for cell in row.iter(f"{_EXCEL}Cell"):
            cells += [""] * (_count(cell.get(f"{_EXCEL}Index"), 0) - 1 - len(cells))
            data = cell.find(f"{_EXCEL}Data")
            text = "" if data is None else "".join(data.itertext())
            if data is not None and data.get(f"{_EXCEL}Type") == "Number":
                text = TYPED + (as_percent(text) if cell.get(f"{_EXCEL}StyleID") in percent else text)
            cells += [text, *[""] * _count(cell.get(f"{_EXCEL}MergeAcross"), 0)]
            within(len(cells), MAX_COLUMNS, "columns")
        rows.append(cells)
    return rows
