"""What a cell looks like, and what a column's header and a sample of its cells say about it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

from ..columns import NOTHING_MEASURED
from ..unit_words import looks_like_a_unit
from .clocks import day_and_time
from .dates import is_a_day
from .flags import NOT_DETECTED, RECOVERY_AFTER
from .sheet import TYPED
from .synonyms import SUMMARY_WORDS, header_key, split_unit

Looks = Literal["empty", "number", "date", "time", "text"]
_NUMBER = re.compile(
    rf"""{TYPED}?(="|')?[<>≤≥]?=?\s*[+\-−–]?"""
    r"""(\d[\d.,]*([ '\u00a0\u202f]\d{3}[\d.,]*)*|[.,]\d+)([eE][+-]?\d+)?"""
    rf"""\s*(%|U|J|{RECOVERY_AFTER})?"?"""
)
_MOST = 0.7  # of a column's filled cells: the rest may be slips, errors and remarks


@lru_cache(maxsize=65536)
def looks(cell: str) -> Looks:
    text = cell.strip()
    if re.match(NOTHING_MEASURED, text):
        return "empty"
    if re.match(NOT_DETECTED, text):
        return "number"
    if len(text) > 60 or not re.search(r"\d", text):
        return "text"
    number = _NUMBER.fullmatch(text)
    if number and text.count(".") < 2:
        return "number"
    day, timed = day_and_time(text)
    if timed and (not day or day.startswith("1899-12-3")):  # a workbook's times fall on its day zero
        return "time"
    return "date" if is_a_day(day) else "number" if number else "text"


def is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if looks(cell) != "empty"]
    units = sum(map(looks_like_a_unit, filled))
    return units > 0 and units >= _MOST * (len(filled) - 1) and all(looks(cell) == "text" for cell in filled)


def is_result_row(cells: Sequence[str]) -> bool:
    return any(looks(cell) == "number" for cell in cells)


def _plain_number(cell: str) -> float | None:
    try:
        number = float(cell.strip(f" {TYPED}").replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < 1e100 else None


def is_summary_row(cells: Sequence[str]) -> bool:
    return any(header_key(cell) in SUMMARY_WORDS for cell in cells if looks(cell) == "text")


@lru_cache(maxsize=65536)
def words_of(header: str) -> tuple[str, ...]:
    """`RUN_DATE_TIME` and `ResultFlag` as their words, without case or accents."""
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header.replace("#", " no "))
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", apart.casefold()) if not unicodedata.combining(sign))
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain))


def says(header: str, stems: str) -> bool:
    """A stem of up to four letters must be a whole word; a longer one may stand anywhere. `conc*` begins a word."""
    words = words_of(header)
    return any(
        any(word.startswith(stem[:-1]) for word in words) if stem.endswith("*")
        else stem in words or (len(stem) > 4 and stem in "".join(words))
        for stem in stems.split()
    )  # fmt: skip


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # the whole header, or `$D` where there is none
    group: str  # the heading over several columns, with which the name begins
    cells: tuple[str, ...]  # one from each sampled row

    @cached_property
    def own(self) -> str:
        """The header without its group, its unit, or the count that tells it from another of that name."""
        name = re.sub(r" \(\d+\)$|^\$[A-Z]+$", "", self.name.removeprefix(self.group).strip())
        return split_unit(name)[0]

    @cached_property
    def key(self) -> str:
        return header_key(self.own)

    @cached_property
    def filled(self) -> list[str]:
        return [cell.strip(f" {TYPED}") for cell in self.cells if looks(cell) != "empty"]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.filled))

    @cached_property
    def numbers(self) -> list[float | None]:
        """Roughly: enough to compare columns by."""
        return list(map(_plain_number, self.cells))

    def says(self, stems: str) -> bool:
        return says(self.own, stems)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return bool(self.filled) and sum(bool(test(cell)) for cell in self.filled) >= _MOST * len(self.filled)

    def holds(self, what: Looks) -> bool:
        return self.mostly(lambda cell: looks(cell) == what)

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.filled) and all(re.fullmatch(r"-?\d{1,18}", cell) for cell in self.filled)

    @cached_property
    def is_counter(self) -> bool:
        """Whole numbers that go up, mostly by one."""
        if not self.is_whole or len(self.distinct) < 3:
            return False
        numbers = [int(cell) for cell in self.distinct]
        steps = [after - before for before, after in pairwise(numbers)]
        return min(steps) > 0 and steps.count(1) >= len(steps) / 2

    @cached_property
    def has_repeated_names(self) -> bool:
        return self.holds("text") and len(self.distinct) <= max(1, len(self.filled) / 2)

    def examples(self) -> tuple[str, ...]:
        """A few of its values, to show with a question."""
        return tuple(cell[:30] for cell in self.distinct[:4])
