"""The form that every kind of file is brought to, and the limits on its size."""

from dataclasses import dataclass

from ..errors import Refusal
from ..names import fold

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 20_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_COLUMNS = 2_000
MAX_CELL_LENGTH = 32_767

CELL_BREAK = "\x1f"
TYPED = "\x02"  # before a workbook's true number, which no decimal convention can make ambiguous
NUMBER_MARK = "\ue000"  # stands for TYPED inside a workbook, since XML cannot hold that


@dataclass(frozen=True)
class Sheet:
    """Lines of text, one for each row as the user's editor numbers them."""

    name: str | None
    text: str
    typed: bool = False  # its cells are already set apart by CELL_BREAK
    from_1904: bool = False  # its days count from then, as old workbooks from a Mac do


def chosen_sheets(names: list[str], wanted: list[str]) -> list[str]:
    present = {fold(name): name for name in names}
    for name in wanted:
        if fold(name) not in present:
            raise Refusal(f'there is no sheet "{name}". The sheets are: {", ".join(names)}.')
    return [present[fold(name)] for name in wanted] or names


def within(count: int, limit: int, what: str, row: int | None = None) -> None:
    if count > limit:
        raise Refusal(f"{what}: {count:,}, over the limit of {limit:,}. Export less at a time, or mend the file.", row)


def within_a_sheet(rows: int, columns: int) -> None:
    """The reader fills the whole rectangle up to the farthest cell, so a tiny file can ask for all memory."""
    within(columns, MAX_COLUMNS, "columns up to the farthest filled cell")
    within(rows * columns, MAX_SHEET_CELLS, "cells up to the farthest filled one")
