"""Reading a batch of exports: each gives tidy rows, or one refusal."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import polars as pl

from ..errors import Refusal
from ..settings import Source
from .context import Account, Formula, Part, Table
from .delimited import one_kind_of_line_end
from .encoding import OTHER_SCRIPTS, decode
from .layout import Layout, Wishes
from .markup import is_markup, markup_sheets
from .parts import Finder
from .settled import Settled
from .sheet import MAX_FILE_BYTES, Sheet, within
from .table import TIDY, tidy
from .unused import UNUSED, unused_cells
from .workbooks import binary_sheets, is_binary_table


@dataclass(frozen=True)
class Export:
    name: str
    load: Callable[[], bytes]  # called once, so that a large file is not held longer than needed
    source: Source
    saved: date | None = None
    rows_to_show: int = 0


@dataclass(frozen=True)
class Reading:
    rows: pl.DataFrame  # `file` is the export's place in the batch
    accounts: list[Account]
    unused: pl.DataFrame  # a sample of the cells that have no role


def read_exports(
    exports: list[Export],
    timezone: str,
    today: date,
    compile_formula: Callable[[str], Formula],
    *,
    need_dates: bool = True,
    settled: Settled | None = None,
) -> Reading:
    """What the files newly settle is added to `settled`."""
    accounts = [Account() for _ in exports]
    settled = settled or Settled()
    groups: dict[tuple[Layout, str, str], tuple[Table, list[Part]]] = {}
    by_file: dict[int, list[Part]] = {}
    for file, (export, account) in enumerate(zip(exports, accounts, strict=True)):
        source = export.source
        formula = compile_formula(source.formula) if source.formula else None
        wishes = Wishes.of(source, formula.names if formula else ())
        finder = Finder(export.name, export.saved or today, source, wishes, settled, account)
        try:
            tables = finder.tables(_sheets(export, account), need_dates=need_dates)
            found = finder.parts(file, tables)
        except Refusal as refusal:
            account.refusal = refusal
            continue
        if export.rows_to_show:
            account.first_rows = tables[0].block.rows[: export.rows_to_show]
        for layout, delimiter, part in found:
            if layout not in account.layouts:
                account.layouts.append(layout)
            if differing := settled.differences(layout, wishes):
                account.doubt("mapping_kept", columns=differing)
            table = Table(layout, delimiter, source, formula, timezone, today, accounts, by_file, settled)
            groups.setdefault((layout, delimiter, source.model_dump_json()), (table, []))[1].append(part)
            by_file.setdefault(file, []).append(part)
    frames = [tidy(parts, table) for table, parts in groups.values()]
    rows = pl.concat([TIDY.to_frame(), *frames])
    if refused := [file for file, account in enumerate(accounts) if account.refusal]:
        rows = rows.filter(~pl.col("file").is_in(refused))
    settled.confirm({layout for account in accounts if not account.refusal for layout in account.layouts})
    unused = pl.concat([UNUSED.to_frame(), *(unused_cells(parts, table) for table, parts in groups.values())])
    if len(frames) > 1:
        in_order = pl.col("place").min().over("file", "sheet")
        rows = rows.with_row_index("place").sort("file", in_order, "row", maintain_order=True).drop("place")
    return Reading(rows, accounts, unused)


def _sheets(export: Export, account: Account) -> list[Sheet]:
    content = export.load()
    within(len(content), MAX_FILE_BYTES, "bytes in the file")
    if is_binary_table(content):
        return binary_sheets(content, export.source.sheet)
    if content.startswith(b"%PDF"):
        raise Refusal("a PDF cannot be read. Export the results as CSV or xlsx.")
    text, encoding = decode(content, export.source.encoding)
    if not re.search(r"\S", text):
        raise Refusal("the file is empty. Export it again.")
    account.note(f"text in {encoding}")
    if encoding in OTHER_SCRIPTS and not export.source.encoding:
        account.doubt("encoding", encoding=encoding)
    text = one_kind_of_line_end(text)
    return markup_sheets(text, export.source.sheet) if is_markup(text) else [Sheet(None, text)]
