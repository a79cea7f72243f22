"""The form that every kind of file is brought to, and the limits on its size."""

from dataclasses import dataclass

from ..errors import Refusal

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 20_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_COLUMNS = 2_000
MAX_CELL_LENGTH = 32_767

CELL_BREAK = "\x1f"
TYPED = "\x02"  # before a workbook's true number, which no decimal convention can make ambiguous


@dataclass(frozen=True)
class Sheet:
    """Lines of text, one for each row as the user's editor numbers them."""

    name: str | None
    text: str
    typed: bool = False  # its cells are already set apart by CELL_BREAK


def within(count: int, limit: int, what: str, row: int | None = None) -> None:
    if count > limit:
        raise Refusal(f"{what}: {count:,}, over the limit of {limit:,}. Export less at a time, or mend the file.", row)
