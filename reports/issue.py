"""What every issued report has: its contents, a number, and what differs from the issue that it replaces."""

import hashlib
from dataclasses import astuple, dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from ..lab.folder import digest
from ..lab.record.audit import HEAD_IN_A_REPORT
from ..lab.record.issued import report_number
from ..lab.settings import Settings
from .document.blocks import Block, Section, Table, Text
from .document.document import Document
from .messages.words import Row, day, software

GAPS = "gaps"  # in a stored fingerprint: how many charts could not be drawn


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

    @cached_property
    def fingerprint(self) -> dict[str, Any]:
        """Enough to tell, later, whether and how a new issue would differ."""
        every = [Section("Summary", None, self.summary), *self.sections]
        sections = {one.title: digest([astuple(block) for block in one.blocks]) for one in every}
        return {"sections": sections, "methods": self.figures, "provenance": self.provenance}


def provenance_of(results: pl.DataFrame, settings: Settings, settings_hash: str) -> dict[str, str]:
    listed = results.select("result_id", "date", "value", "excluded").write_csv()
    return {
        "Software": software(),
        "Settings, SHA-256": settings_hash,
        "Results, SHA-256": hashlib.sha256(listed.encode()).hexdigest(),
        "Time zone": settings.lab.timezone,
    }


def _differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    said = [
        f"{name}: {old['methods'].get(name, 'absent')} became {new['methods'].get(name, 'absent')}"
        for name in old["methods"] | new["methods"]
        if old["methods"].get(name) != new["methods"].get(name)
    ]
    if len(said) > 10:
        said[10:] = [f"{len(said) - 10} more methods’ figures differ"]
    said += [
        f"The {name.partition(',')[0].lower()} changed"
        for name, value in new["provenance"].items()
        if old["provenance"].get(name) != value
    ]
    sections = [
        name for name in old["sections"] | new["sections"] if old["sections"].get(name) != new["sections"].get(name)
    ]
    if old.get(GAPS):
        said.append("That issue lacked charts which could not be drawn")
    if sections:
        said.append(f"Sections that differ: {'; '.join(sections[:20])}{'; …' if len(sections) > 20 else ''}")
    return ". ".join(said or ["The contents are the same; a file of that issue was missing or altered"]) + "."


def as_issued(
    contents: Contents, settings: Settings, revision: int, issued: datetime, replaced: Row | None, head: tuple[int, str]
) -> Document:
    """`head` is the audit trail's newest entry and hash. It is no part of the contents, so it causes no revision."""
    number = report_number(contents.name, revision)
    notices = [contents.so_far]
    if replaced:
        was = f"{report_number(contents.name, replaced['revision'])}, issued on {day(replaced['at'])}"
        notices.append(
            f"This revision replaces report {was}. {_differences(replaced['contents'], contents.fingerprint)}"
        )
    summary = [*(Text(notice, "attention") for notice in notices if notice), *contents.summary]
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
