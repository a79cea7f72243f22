"""Which of a table's columns is which."""

import re
from dataclasses import dataclass

from ..errors import Refusal
from ..messages import coded
from ..names import fold
from ..settings import Settings, Source
from ..settings.source import is_typed
from .questions import quoted
from .sheet import TYPED
from .synonyms import header_key, split_unit


class NoTable(Refusal):
    """Nothing in the sheet looks like a table of results."""


@dataclass(frozen=True)
class Measured:
    """One of the columns of a wide file that each hold a value."""

    index: int
    name: str
    unit: str | None = None  # from its header
    unit_at: int | None = None  # its own columns, if it has them
    flag_at: int | None = None


@dataclass(frozen=True)
class Layout:
    headers: tuple[str, ...]
    roles: tuple[tuple[str, int], ...]  # a result's column, and where it stands
    spread: tuple[Measured, ...] = ()
    spread_as: str | None = None  # what their names are: "method" or "replicate"
    operands: tuple[tuple[str, int], ...] = ()
    where: tuple[tuple[int, tuple[str, ...]], ...] = ()
    twins: tuple[tuple[str, int], ...] = ()  # a second column that could have a role
    unjudged: tuple[int, ...] = ()  # unused, but only because they were empty
    by_synonyms: bool = False  # from whole headers alone, as format 1 read them

    @property
    def used(self) -> set[int]:
        own = (at for one in self.spread for at in (one.index, one.unit_at, one.flag_at) if at is not None)
        return {*dict(self.roles).values(), *own, *dict(self.operands).values(), *(index for index, _ in self.where)}


@dataclass(frozen=True)
class Wishes:
    """What a source says about columns, in a form that can key a cache."""

    columns: tuple[tuple[str, str], ...]
    constants: tuple[str, ...]
    where: tuple[tuple[str, tuple[str, ...]], ...]
    spread: tuple[str, ...]
    spread_as: str | None
    operands: tuple[str, ...]

    @classmethod
    def of(cls, source: Source, operands: tuple[str, ...]) -> "Wishes":
        return cls(
            tuple(source.columns.items()),
            tuple(source.constants),
            tuple((header, tuple(values)) for header, values in source.where.items()),
            tuple(source.measurands or source.replicates),
            "method" if source.measurands else "replicate" if source.replicates else None,
            operands,
        )

    @property
    def named(self) -> list[str]:
        return [
            *(name for _, name in self.columns if name),
            *(name for name, _ in self.where),
            *self.spread,
            *self.operands,
        ]

    @property
    def given(self) -> set[str | None]:
        """The roles that need no column found for them."""
        value = ["value"] if self.spread or self.operands else []
        return {*dict(self.columns), *self.constants, *value, self.spread_as}


def header_names(cells: list[str]) -> tuple[str, ...]:
    """Headers without padding; a second of the same name becomes `name (2)`."""
    seen: dict[str, int] = {}
    names = []
    for cell in cells:
        name = " ".join(cell.replace(TYPED, "").split())
        seen[fold(name)] = count = seen.get(fold(name), 0) + 1
        names.append(f"{name} ({count})" if name and count > 1 else name)
    while names and not names[-1]:
        names.pop()
    return tuple(names)


def column_letters(index: int) -> str:
    """`$D`, as a column with no header is called."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "$") + chr(65 + last)


def find_column(name: str, headers: tuple[str, ...]) -> int | None:
    if re.fullmatch(r"\$[A-Z]{1,3}", name):
        return next((index for index in range(len(headers)) if column_letters(index) == name), None)
    for same in (str, fold, header_key, lambda text: header_key(split_unit(text)[0])):
        hits = [index for index, header in enumerate(headers) if same(header) and same(header) == same(name)]
        if hits:
            return hits[0]
    return None


def listed(headers: tuple[str, ...]) -> str:
    return ", ".join(quoted(header[:40]) for header in headers[:60] if header) or "none"


def source_doubts(file: str, layouts: list[Layout], settings: Settings) -> dict[str, str]:
    """Messages by check, where a source that was meant for a file does not reach it."""
    if is_typed(file):
        return {}
    matching = [source for source in settings.source if source.matches(file)]
    for later in matching[1:]:
        if all(map(matching[0].matches, later.files)):  # so it is no wider source behind an exception
            return {"source_unused": coded("file.source_unused", first=matching[0].files, later=later.files)}
    for source in [] if matching or not layouts else settings.source:
        named = Wishes.of(source, ()).named
        if named and not source.ignore and all(find_column(name, layouts[0].headers) is not None for name in named):
            return {"no_source": coded("file.no_source", files=source.files)}
    return {}
