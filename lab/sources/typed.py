"""Results that a person types in. Each entry is a small file in `typed/`, and is read like any export."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime

from ..errors import BadField, NotFound
from ..folder import Lab
from ..names import TYPED_FOLDER
from ..settings.source import TYPED_COLUMNS

KINDS = ["control", "blank", "spike", "recovery", "duplicate", "sample", "condition", "mdl_spike"]
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
# A whole number, then a space beside a decimal mark or in its place, then digits; but not within "10, 11, 12".
_BROKEN_NUMBER = re.compile(r"(?<![\d.,])(?<!, )(\d+)(?:[.,] | [.,] ?| (?=0\d))(\d+)(?![\d.,])", re.ASCII)


@dataclass(frozen=True)
class Entry:
    """One result, or the replicates of one. What is None is filled in from what the lab knows."""

    method: str
    values: tuple[str, ...]
    date: datetime | None = None
    kind: str | None = None
    material: str | None = None
    lot: str | None = None
    instrument: str | None = None
    sample: str | None = None
    added: str | None = None
    operator: str | None = None
    comment: str | None = None
    unit: str | None = None


def typed_number(field: str, text: str) -> str:
    """With a decimal point, whichever mark was typed."""
    plain = text.strip().replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        either = f"{plain.replace(',', '.')} or {plain.replace(',', '')}"
        raise BadField(field, f"{plain} could mean {either}. Type one of those.")
    if not _NUMBER.fullmatch(plain := plain.replace(",", ".")):
        raise BadField(field, f'"{text[:40]}" is not a number. Type it like 2.05, with no unit.')
    return plain


def typed_values(texts: Iterable[str]) -> tuple[str, ...]:
    """The replicates, which have spaces or semicolons between them, and perhaps commas too."""
    text = " ".join(" ".join(texts).split())
    if broken := _BROKEN_NUMBER.search(text):
        one, two = f"{broken[1]}.{broken[2]}", f"{broken[1]}; {broken[2]}"
        raise BadField("value", f'"{broken[0]}" could be one result or two. Type {one} for one, or {two} for two.')
    return tuple(_typed_value(one.rstrip(",")) for one in text.replace(";", " ").split())


def _typed_value(text: str) -> str:
    """A number, or a bound such as <0.5."""
    bound = text[:1] if text[:1] in "<>" else ""
    return bound + typed_number("value", text.removeprefix(bound))


def typed_moment(field: str, text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if not moment or moment.tzinfo or moment.year < 1950:
        raise BadField(field, f'"{text[:40]}" is not a date. Write it like 2021-10-31 or 2021-10-31 14:05.')
    return moment.replace(microsecond=0)


def file_of(number: int) -> str:
    return f"{TYPED_FOLDER}/entry-{number:06}.csv"


def number_of(file: str) -> int | None:
    found = re.fullmatch(rf"{TYPED_FOLDER}/entry-(\d+)\.csv", file)
    return int(found[1]) if found else None


def as_file(entry: Entry, number: int) -> bytes:
    def as_text(cell: object) -> str:
        text = " ".join(str(cell or "").split())
        return f" {text}" if text[:1] in "=+-@" and text else text  # after a space, no spreadsheet sees a formula

    out = io.StringIO()
    writer = csv.DictWriter(out, list[str](TYPED_COLUMNS), quoting=csv.QUOTE_ALL)
    writer.writeheader()
    shared = {name: as_text(cell) for name, cell in vars(entry).items() if name != "values"}
    for place, value in enumerate(entry.values, 1):
        replicate = place if len(entry.values) > 1 else ""
        writer.writerow(shared | {"id": f"typed {number}-{place}", "replicate": replicate, "value": value})
    return out.getvalue().encode("utf-8")


def entry_numbered(lab: Lab, number: int) -> Entry:
    path = lab.root / file_of(number)
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())) if path.is_file() else []
    if not rows or list(rows[0]) != TYPED_COLUMNS:
        raise NotFound("typed entry", number)
    texts = {one.name: rows[0][one.name].strip() or None for one in fields(Entry) if one.name in rows[0]}
    own = {"values": tuple(row["value"] for row in rows), "date": typed_moment("date", rows[0]["date"])}
    return Entry(**texts | own)  # pyright: ignore[reportArgumentType]
