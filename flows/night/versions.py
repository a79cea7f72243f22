"""The versions of files that a night reads: new ones, and archived ones that are due to be read again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from ...lab.reading.context import Account
from ...lab.record import files
from ...lab.record.connection import Record
from ...lab.record.import_log import Import
from ...lab.settings import Settings
from ...lab.settings.reading_rules import ReadingRules

c = pl.col
Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class Version:
    """One archived content of a file."""

    job: int  # its import's place among the night's
    file: str
    sha256: str
    archived: str
    newest: bool = True
    held: pl.DataFrame | None = None  # of an older one: the sheets and rows that results still come from


@dataclass(frozen=True)
class VersionRead:
    version: Version
    number: int  # the `file` of its rows
    account: Account
    span: Span | None  # of its dates up to today
    due: date | None  # the first of its dates after today


def import_of(file: str, sha256: str | None, archived: str | None, settings: Settings, rules: ReadingRules) -> Import:
    return Import(file, sha256, archived, rules.hash(settings.source_of(file)), settings.is_complete(file))


def _outdated(
    record: Record, settings: Settings, rules: ReadingRules, today: date, also: set[str]
) -> Iterator[dict[str, Any]]:
    """The newest imports that other settings would read differently, or that rejected a date which has now come."""
    latest = [
        one
        for one in files.latest_imports(record).values()
        if one["archived"] and not settings.source_of(one["file"]).ignore
    ]
    changed = {one["file"] for one in latest if one["reading_hash"] != rules.hash(settings.source_of(one["file"]))}
    earlier, names = (files.reading_rules(record), files.names_by_file(record)) if changed else ({}, {})
    for one in latest:
        file = one["file"]
        before = earlier.get(one["reading_hash"])
        touched = file in changed and (not before or rules.touch(before, settings.source_of(file), names.get(file, [])))
        if touched or file in also or (one["read_again"] and one["read_again"] <= today):
            yield one


def to_read_again(
    record: Record, settings: Settings, rules: ReadingRules, today: date, also: set[str]
) -> tuple[list[Import], list[Version]]:
    """They are read from the archive: so deleted files, and rows that rolled off, are mended too."""
    jobs, versions = [], []
    for last in _outdated(record, settings, rules, today, also):
        file = last["file"]
        job = replace(import_of(file, last["sha256"], last["archived"], settings, rules), read_again=True)
        versions.append(Version(len(jobs), file, last["sha256"], last["archived"]))
        older = [] if job.complete else files.earlier_versions(record, file, last["sha256"])
        holdings = files.holdings(record, file) if older else pl.DataFrame()
        for one in older:
            held = holdings.filter(c("sha256") == one["sha256"]).select("sheet", "row").unique()
            versions.append(Version(len(jobs), file, one["sha256"], one["archived"], newest=False, held=held))
        jobs.append(job)
    return jobs, versions


def versions_read(
    versions: list[Version], accounts: list[Account], rows: pl.DataFrame, today: date
) -> list[VersionRead]:
    past = c("date").dt.date() <= today
    dates = rows.group_by("file").agg(
        first=c("date").filter(past).min(),
        last=c("date").filter(past).max(),
        due=c("date").filter(~past).min().dt.date(),
    )
    found = {number: ((first, last) if first else None, due) for number, first, last, due in dates.rows()}
    return [
        VersionRead(version, number, account, *found.get(number, (None, None)))
        for number, (version, account) in enumerate(zip(versions, accounts, strict=True))
    ]


def rolled_past(older: VersionRead, rows: pl.DataFrame, newer: list[Span]) -> pl.DataFrame:
    """The rows of an older version that still count: those that it holds, and those outside the `newer` ones' dates."""
    own = rows.filter(file=older.number)
    held = own.select("sheet", "row").clear() if older.version.held is None else older.version.held
    own = own.join(
        held.with_columns(held=True), on=["sheet", "row"], how="left", nulls_equal=True, maintain_order="left"
    )
    covered = pl.any_horizontal(False, *(c("date").is_between(*span) for span in newer))
    return own.filter(c("held") | ~covered).drop("held")
