"""From one export's sheets to the parts that are read: each a table with its layout."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from pathlib import PurePosixPath

from ..errors import Refusal
from ..settings import Source
from .blocks import Block, blocks_of
from .context import Account, Part
from .delimited import DELIMITERS, SPACED, check_line_lengths, without_quotes
from .found import Found
from .header import find_header
from .header_rows import Header
from .layout import Layout, NoTable, Wishes, find_column, listed
from .questions import OpenQuestion, quoted
from .settled import Settled
from .sheet import CELL_BREAK, MAX_ROWS, Sheet, within
from .sheet_twins import ask_between_views, without_copies
from .undated import date_above, date_question, down_the_side


@dataclass(frozen=True)
class Finder:
    name: str
    saved: date
    source: Source
    wishes: Wishes
    settled: Settled
    account: Account

    def tables(self, sheets: list[Sheet], *, need_dates: bool) -> list[Found]:
        """A sheet in doubt is passed over, with a finding, when another is not."""
        read = []
        failed = {}
        for sheet in sheets:
            try:
                read.append(self._of_sheet(sheet))
            except (NoTable, OpenQuestion) as reason:
                if self.source.sheet or sheet.name is None:
                    raise
                failed[sheet.name] = reason
        if not read:
            ranked = sorted(failed.values(), key=lambda reason: isinstance(reason, NoTable))
            raise next(iter(ranked), Refusal("the workbook has no visible sheet with anything on it."))
        dated = [tables for tables in read if any(map(self._is_dated, tables))]
        kept = read if self.source.sheet else dated or read
        if undated := [tables[0] for tables in kept if tables not in dated]:
            question = date_question(undated[0].block.columns(undated[0].layout.headers), self.name, self.saved)
            if need_dates:
                raise question
            self.account.questions.append(question)
        if passed := [sheet.name for sheet in sheets if all(sheet is not tables[0].sheet for tables in kept)]:
            self.account.doubt("sheet_not_read", sheets=passed)
        if not self.source.sheet:
            ask_between_views([tables[0] for tables in kept])
        return without_copies([table for tables in kept for table in tables], self.account)

    def _is_dated(self, table: Found) -> bool:
        return "date" in dict(table.layout.roles) or "date" in self.wishes.constants or table.day is not None

    def _is_whole(self, header: Header) -> bool:
        """Settings that name a value's column by this one row were written for it."""
        values = [
            *self.wishes.spread,
            *self.wishes.operands,
            *(name for role, name in self.wishes.columns if role == "value"),
        ]
        named = values and all(
            not name.startswith("$") and find_column(name, header.names) is not None for name in values
        )
        return bool(named) or self.settled.is_of_format_1(header.names)

    def _of_sheet(self, sheet: Sheet) -> list[Found]:
        within(sheet.text.count("\n"), MAX_ROWS, "rows")
        check_line_lengths(sheet.text, 1, CELL_BREAK if sheet.typed else max(";\t,|", key=sheet.text[:20_000].count))
        blocks = blocks_of(sheet.text, *find_header(sheet, self.source, self.wishes), self._is_whole)
        tables: list[Found] = []
        for block in blocks:
            wide = bool(tables) and tables[0].layout.spread_as == "method"
            try:
                for column, own in down_the_side(block) or [(None, block)]:
                    names = own.names(self.wishes)
                    sample = cache(partial(own.columns, names))
                    table = Found(
                        sheet,
                        own,
                        self.settled.layout(names, self._wishes_for(own, blocks), sample, wide=wide),
                        column=column,
                    )
                    tables.append(table if self._is_dated(table) else replace(table, day=date_above(own)))
            except Refusal as refusal:
                if not tables:
                    raise
                self.account.doubt("table_not_read", row=block.row, reason=str(refusal))
        return tables

    def _wishes_for(self, block: Block, blocks: list[Block]) -> Wishes:
        """Of several tables, each may lack some of the measurands."""
        if len(blocks) == 1:
            return self.wishes
        present = tuple(name for name in self.wishes.spread if find_column(name, block.names(self.wishes)) is not None)
        return replace(self.wishes, spread=present or self.wishes.spread)

    def parts(self, file: int, tables: list[Found]) -> list[tuple[Layout, str, Part]]:
        """Each with the separator of its text."""
        by_sheet = len({table.sheet.name for table in tables}) > 1 or self.source.sheet
        parts = []
        for table in tables:
            sheet = table.sheet
            body = table.block.body
            delimiter = table.block.delimiter
            within(body.count("\n") * len(table.layout.spread), MAX_ROWS, "results")
            if delimiter != CELL_BREAK and ('"' in body or delimiter in SPACED):
                body = without_quotes(body, delimiter, len(table.layout.headers))
                delimiter = CELL_BREAK
            method = sheet.name if sheet.name and by_sheet else _stem(self.name)
            part = Part(
                file,
                sheet.name,
                table.block.row + 1,
                body,
                method,
                table.block.delimiter,
                sheet.from_1904,
                table.day,
                table.column,
            )
            parts.append((table.layout, delimiter, part))
            if all(
                (other.sheet, other.layout, other.day) != (sheet, table.layout, table.day)
                for other in tables[: len(parts) - 1]
            ):
                _describe(table, self.account)
            self._point_out_serial_numbers(table.layout)
        return parts

    def _point_out_serial_numbers(self, layout: Layout) -> None:
        roles = dict(layout.roles)
        unnamed = not (roles.keys() | self.wishes.given) & {"material", "control_name", "kind"}
        stated = layout.where or layout.by_synonyms or "sample" in self.wishes.given
        if "sample" in roles and unnamed and not stated:
            self.account.doubt("serial_numbers", header=layout.headers[roles["sample"]])


def _stem(name: str) -> str:
    """A file's name without its date or the mark of a copy, so that a run of exports makes one method."""
    stem = PurePosixPath(name).stem
    plain = re.sub(r"(19|20)\d\d[-_.]?[01]\d([-_.]?[0-3]\d)?(?!\d)|\(\d+\)$|[ _-]copy$", "", stem, flags=re.IGNORECASE)
    return plain.strip(" _-.") or PurePosixPath(name).parent.name or stem


def _describe(table: Found, account: Account) -> None:
    sheet, block, layout = table.sheet, table.block, table.layout
    if block.delimiter != CELL_BREAK:
        account.note(f"separated by {DELIMITERS.get(block.delimiter) or quoted(block.delimiter)}")
    more = block.header.above + block.header.below
    rows = f"header in rows {block.row - more} to {block.row}" if more else f"header in row {block.row}"
    account.note((rows if block.row else "no header") + (f" of sheet {quoted(sheet.name)}" if sheet.name else ""))
    roles = dict(layout.roles)
    if table.column:
        account.turned = True
        account.note("a column for each date")
        roles = {role: index for role, index in roles.items() if role not in ("date", "value")}
    if table.day:
        account.note(f"dated {table.day}, from a cell above the table")
    if "control_name" in roles:
        roles["material of controls"] = roles.pop("control_name")
    if roles:
        account.note("columns: " + ", ".join(f"{role} = {quoted(layout.headers[at])}" for role, at in roles.items()))
    if layout.spread:
        account.note(f"a column for each {layout.spread_as}: {listed(tuple(one.name for one in layout.spread))}")
    used = layout.used
    if unused := tuple(name for at, name in enumerate(block.header.names) if name and at not in used):
        account.note(f"columns not used: {listed(unused)}")
