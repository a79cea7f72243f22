"""What every issued report has: its contents, a number, and what differs from the issue that it replaces."""

import hashlib
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, replace
from datetime import datetime

import polars as pl

from ..lab.folder import digest
from ..lab.record.audit import HEAD_IN_A_REPORT
from ..lab.record.issued import report_number
from ..lab.settings import Settings
from .document.blocks import Block, Section, Table, Text
from .document.document import Document
from .messages.words import Row, approved_u, day, scope_name, software
from .revision import Fingerprint, Since, differences


@dataclass(frozen=True)
class Contents:
    name: str  # its number, without a revision
    title: str
    facts: dict[str, str]
    summary: list[Block]
    sections: list[Section]
    figures: dict[str, str]  # each method's main ones, in words
    provenance: dict[str, str]
    so_far: str | None = None
    approved: dict[str, str] = field(default_factory=dict)  # each method's U, in words
    failures: list[str] = field(default_factory=list)  # the runs of its period that failed

    def fingerprint(self, settings: Settings) -> Fingerprint:
        """Enough to tell, later, whether and how a new issue would differ."""
        every = [Section("Summary", None, self.summary), *self.sections]
        sections = {one.title: digest([astuple(block) for block in one.blocks]) for one in every}
        return {
            "laboratory": {"Name": settings.lab.name, "Accreditation": settings.lab.accreditation or "none"},
            "sections": sections,
            "methods": self.figures,
            "approved": self.approved,
            "failures": self.failures,
            "provenance": self.provenance,
        }


def approved_of(methods: Iterable[Row]) -> dict[str, str]:
    return {scope_name(row): approved_u(row) for row in methods if row["claimed_expanded"]}


def provenance_of(results: pl.DataFrame, settings: Settings, settings_hash: str) -> dict[str, str]:
    listed = results.select("result_id", "date", "value", "excluded").write_csv()
    return {
        "Software": software(),
        "Settings, SHA-256": settings_hash,
        "Results, SHA-256": hashlib.sha256(listed.encode()).hexdigest(),
        "Time zone": settings.lab.timezone,
    }


def notice_of(contents: Contents, replaced: Row, fingerprint: Fingerprint, since: Since) -> list[Block]:
    was = f"{report_number(contents.name, replaced['revision'])}, issued on {day(replaced['at'])}"
    told = differences(replaced["contents"], fingerprint, since)
    return [Text(f"This revision replaces report {was}. It differs as follows.", "attention"), *map(Text, told)]


def as_issued(
    contents: Contents, settings: Settings, revision: int, issued: datetime, notice: list[Block], head: tuple[int, str]
) -> Document:
    """`head` is the audit trail's newest entry and hash. It is no part of the contents, so it causes no revision."""
    number = report_number(contents.name, revision)
    summary = [*([Text(contents.so_far, "attention")] if contents.so_far else []), *notice, *contents.summary]
    facts = contents.facts | {"Report number": number, "Issued": day(issued)}
    facts |= {"Accreditation": settings.lab.accreditation} if settings.lab.accreditation else {}
    trail = [
        Text("A copy of this report, kept elsewhere, shows whether the record has been rewritten since.", "quiet"),
        Table(["Item", "SHA-256"], "tt", [(f"{HEAD_IN_A_REPORT} {head[0]}", head[1])]),
    ]
    sections = [*contents.sections]
    if sections:
        sections[-1] = replace(sections[-1], blocks=[*sections[-1].blocks, *trail])
    else:
        summary += trail
    return Document(contents.title, settings.lab.name, number, issued, facts, summary, sections)
