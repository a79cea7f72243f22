"""Taking exports in: each is archived and read, and its rows are checked and stored."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl

from ...lab import archive
from ...lab.columns import NAME
from ...lab.folder import Lab
from ...lab.messages import coded
from ...lab.reading import Export, read_exports
from ...lab.reading.layout import source_doubts
from ...lab.record import files, imports, results
from ...lab.record.connection import open_record
from ...lab.record.import_log import COUNTS, Import
from ...lab.settings.model import DETECTED
from ...lab.settings.reading_rules import ReadingRules
from ...lab.settings.source import TYPED
from ...lab.settings.suites import SuiteCannotRun
from ...reports.messages.catalogue import said
from ...stats.arithmetic import Arithmetic
from ...transforms.expressions import looked_up
from ...transforms.intake.pooling import pooled
from ...transforms.intake.row_checks import check_rows
from ...transforms.intake.spelling import Spellings, unify
from ..layouts import settled_layouts
from ..open_lab import OpenLab
from ..steps import Steps, step
from .archiving import Unread, archive_inbox
from .versions import Version, VersionRead, import_of, rolled_past, to_read_again, versions_read


@dataclass
class Batch:
    """The files that need importing, and their rows. Each step hands its rows on, to keep one copy in memory."""

    imports: list[Import]
    rows: pl.DataFrame  # `job` is the import's place in the list
    layouts: dict[str, str]  # newly settled
    learned: Spellings = field(default_factory=dict)


def _accounted_for(job: Import, reads: list[VersionRead]) -> Import:
    """The import with what reading its versions has shown."""
    newest, *older = reads
    account = newest.account
    doubts = {} if account.refusal else account.doubts
    return replace(
        job,
        refusal=account.refusal.at(job.file, with_hint=False) if account.refusal else None,
        hint=account.refusal.hint if account.refusal else "",
        notes=account.notes,
        span=newest.span,
        due_again=newest.due,
        findings=[
            (check, None, None, coded("in_file", file=job.file, message=doubt)) for check, doubt in doubts.items()
        ],
        unreadable=[read.version.sha256 for read in older if read.account.refusal],
        counts=job.counts | {"skipped": 0 if account.refusal else account.skipped},
    )


def _rows_to_store(rows: pl.DataFrame, by_job: dict[int, list[VersionRead]]) -> pl.DataFrame:
    """Each with its `job`, its version's `sha256`, and whether that is the `live` one. Older versions come first."""
    reads = [read for own in by_job.values() for read in own]
    older = [
        rolled_past(read, rows, [newer.span for newer in own[:place] if newer.span])
        for own in by_job.values()
        for place, read in enumerate(own)
        if place and not read.account.refusal and not own[0].account.refusal
    ]
    if len(reads) > len(by_job):
        newest = rows.filter(pl.col("file").is_in([own[0].number for own in by_job.values()]))
        rows = pl.concat([*reversed(older), newest])
    facts = pl.DataFrame(
        [(read.number, read.version.job, read.version.sha256, read.version.newest) for read in reads],
        schema={"file": rows["file"].dtype, "job": pl.Int32, "sha256": NAME, "live": pl.Boolean},
        orient="row",
    )
    return looked_up(rows, facts, "file").drop("file")


@step("read exports", retried=True)
def read_batch(opened: OpenLab, now: datetime, unread: list[Unread]) -> Batch:
    """With those that are due to be read again."""
    lab, settings = opened.lab, opened.settings
    rules = ReadingRules(settings, opened.suites)
    with open_record(lab, write=True) as record:
        sources = [*settings.source, DETECTED, *([TYPED] if lab.typed.exists() else [])]
        files.add_reading_rules(record, {rules.hash(one): rules.written(one) for one in sources})
        first_names = files.first_names(record)
        settled, mapped_otherwise = settled_layouts(lab, record, settings)
        jobs, versions = to_read_again(record, settings, rules, now.date(), mapped_otherwise)
    for one in unread:
        if one.sha256 and one.archived:
            versions.append(Version(len(jobs), one.file, one.sha256, one.archived))
        jobs.append(replace(import_of(one.file, one.sha256, one.archived, settings, rules), refusal=one.refusal))

    def export(version: Version) -> Export:
        name = first_names.get(version.file) or first_names.setdefault(version.sha256, version.file)
        return Export(name, partial(archive.read, lab, version.archived), settings.source_of(version.file))

    exports = list(map(export, versions))
    reading = read_exports(exports, settings.lab.timezone, now.date(), Arithmetic, settled=settled)
    for version, account in zip(versions, reading.accounts, strict=True):
        account.doubts |= source_doubts(version.file, account.layouts, settings)
    for pooling in pooled(reading.rows, reading.unused):
        reading.accounts[pooling.file].doubts["pooled"] = pooling.message
    by_job: dict[int, list[VersionRead]] = {}
    for read in versions_read(versions, reading.accounts, reading.rows, now.date()):
        by_job.setdefault(read.version.job, []).append(read)
    jobs = [_accounted_for(job, by_job[place]) if place in by_job else job for place, job in enumerate(jobs)]
    return Batch(jobs, _rows_to_store(reading.rows, by_job), settled.new)


@step("check rows")
def check_batch(opened: OpenLab, now: datetime, batch: Batch) -> None:
    with open_record(opened.lab) as record:
        known = files.spellings(record)
        earlier = [
            results.controls_on_record(record, day, last).filter(
                pl.col("method") == method, pl.col("material").eq_missing(material)
            )
            for method, material, day, last in opened.settings.lots_begun_within_a_day()
        ]
    batch.rows, batch.learned = unify(batch.rows, opened.settings, known, pl.concat(earlier) if earlier else None)
    checked = opened.with_own_suites(check_rows(batch.rows, now.date()))
    batch.rows = checked.rows
    for job, outcome in checked.evidence:
        batch.imports[job].validations.append(outcome)
    for job, remark in checked.remarks:
        one = batch.imports[job]
        one.findings.append(("expectation", None, None, coded("in_file", file=one.file, message=remark)))


@step("store results")
def store_batch(lab: Lab, now: datetime, batch: Batch, present: list[str]) -> None:
    with open_record(lab, write=True) as record:
        imports.store_inbox(record, present, batch.learned, batch.layouts)
        imports.store_imports(record, now, batch.imports, batch.rows)
    batch.rows = batch.rows.clear()


@dataclass(frozen=True)
class TakenIn:
    counts: dict[str, Any]
    suite_fault: str | None
    held_back: list[str]  # the files that wait in the archive for that suite


def take_in(opened: OpenLab, now: datetime, steps: Steps) -> TakenIn:
    arrived = steps.run(archive_inbox, opened.lab, opened.settings, now)
    stored: list[Import] = []
    fault = opened.unreadable_suite
    waiting = arrived.unread
    for unread in [] if fault else arrived.in_turns():
        batch = steps.run(read_batch, opened, now, unread)
        try:
            steps.run(check_batch, opened, now, batch)
        except SuiteCannotRun as error:
            fault = error
            break
        steps.run(store_batch, opened.lab, now, batch, arrived.present)
        stored += batch.imports
        waiting = waiting[len(unread) :]
    counts = {
        "files_read": len({one.file for one in stored}),
        "waiting": arrived.being_written,
        "remarks": [*arrived.remarks, *(said(message) for one in stored for *_, message in one.findings)],
    } | {name: sum(one.counts[name] for one in stored) for name in COUNTS}
    return TakenIn(counts, fault and str(fault), list(dict.fromkeys(one.file for one in waiting)))
