"""Issuing a report's files. An issue is never overwritten: a change makes a revision."""

import hashlib
from pathlib import Path
from typing import Any

import polars as pl

from ...lab import progress
from ...lab.actor import Actor
from ...lab.folder import Lab, sha256_of, write_whole
from ...lab.names import fold
from ...lab.record import approvals, audit, report_bases, results
from ...lab.record.audit import Change
from ...lab.record.connection import Record, open_record
from ...lab.record.issued import add_report, issued_reports, report_number
from ...lab.record.report_bases import Basis
from ...lab.settings import Settings
from ...reports.document.blocks import Chart
from ...reports.document.document import Document, Pictures, as_html
from ...reports.document.pdf import as_pdf
from ...reports.formats.tables import as_workbook
from ...reports.issue import as_issued, notice_of
from ...reports.revision import GAPS, Since
from ...transforms.operator_codes import with_codes
from ..open_lab import OpenLab
from ..steps import step
from .gathering import Gathered
from .workbook import workbook_sheets


def _waiting(path: Path) -> Path:
    return path.with_name(f".{path.name}.issuing")


def _in_place(lab: Lab, report: dict[str, Any]) -> bool:
    """Whether an issue's files are whole. It finishes an issue that was recorded, then killed before its renames."""
    for name, sha256 in report["files"].items():
        path = lab.root / name
        if not path.exists() and _waiting(path).exists():
            _waiting(path).replace(path)
        if not path.exists() or sha256_of(path) != sha256:
            return False
    return True


def _in_every_form(document: Document, sheets: dict[str, pl.DataFrame], pictures: Pictures) -> dict[str, bytes]:
    blocks = [*document.summary, *(block for section in document.sections for block in section.blocks)]
    pictures.draw_all([block for block in blocks if isinstance(block, Chart)], progress.counter("draw charts"))
    return {
        "pdf": as_pdf(document, pictures),
        "html": as_html(document, pictures).encode(),
        "xlsx": as_workbook(sheets, document.issued),
    }


def _left_standing(lab: Lab, report: dict[str, Any], signatures: pl.DataFrame) -> dict[str, Any]:
    number = report_number(report["month"], report["revision"])
    return {
        "number": number,
        "signatures": signatures.filter(subject=number).select("meaning", "who", "login", "at").to_dicts(),
        "issued": False,
        "files": [str(lab.root / name) for name in report["files"]],
        "charts_missing": report["contents"].get(GAPS, 0),
    }


def _since(record: Record, replaced: dict[str, Any], bases: list[Basis], settings: Settings) -> Since:
    """Only changes of results that the report rests on, or did until they were withdrawn or moved."""
    file = next(iter(replaced["files"]))
    changes = results.history_since_issue(record, file)
    changes = changes.filter(pl.col("result_id").is_in(report_bases.changed_results(record, replaced["month"])))
    turned = report_bases.turned_decisions(record, replaced["month"])
    keys = audit.settings_since_issue(record, file)
    if all(one.method for one in bases):
        own = {"", *(fold(one.method or "") for one in bases)}
        keys = keys.filter([fold(name) in own for name in keys["method"]])
    return Since(*(with_codes(table, settings.codes).to_dicts() for table in (turned, changes, keys)))


@step("issue report", retried=True)
def issue(opened: OpenLab, gathered: Gathered, actor: Actor) -> dict[str, Any]:
    contents = gathered.contents
    lab = opened.lab
    settings = opened.settings
    now = opened.settings.now()
    with open_record(lab) as record:
        replaced = next(
            (report for report in reversed(issued_reports(record)) if report["month"] == contents.name), None
        )
        head = audit.head(record)
        signatures = approvals.signatures(record)
        reached = report_bases.reached(record)
        since = _since(record, replaced, gathered.bases, settings) if replaced else Since()
    found = contents.fingerprint(settings)

    def left_standing(report: dict[str, Any]) -> dict[str, Any]:
        with open_record(lab, write=True) as record:
            report_bases.note_bases(record, contents.name, gathered.bases, reached)
        return _left_standing(lab, report, signatures)

    standing = replaced["contents"] if replaced and _in_place(lab, replaced) else None
    if replaced and standing == found:
        return left_standing(replaced)
    folder = lab.reports / contents.name
    revision = replaced["revision"] + 1 if replaced else 0
    while any(folder.glob(f"report-{report_number(contents.name, revision)}.*")):  # as after restoring an older record
        revision += 1
    notice = notice_of(contents, replaced, found, since) if replaced else []
    document = as_issued(contents, settings, revision, now, notice, head)
    pictures = Pictures()
    made = _in_every_form(document, workbook_sheets(gathered.sheets, settings), pictures)
    # An issue with gaps is drawn again whenever it is asked for, and is revised once that goes better.
    fingerprint = found | ({GAPS: len(pictures.gaps)} if pictures.gaps else {})
    if replaced and standing == fingerprint:
        return left_standing(replaced)
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for form, content in made.items():
        path = folder / f"report-{document.number}.{form}"
        write_whole(_waiting(path), content, durable=True)
        files[path.relative_to(lab.root).as_posix()] = hashlib.sha256(content).hexdigest()
    with open_record(lab, write=True) as record, record.transaction():
        add_report(record, contents.name, gathered.shown_until, revision, now, fingerprint, files)
        report_bases.note_bases(record, contents.name, gathered.bases, reached)
        audit.log(
            record, now, [Change("report issued", name, None, sha256).by(actor) for name, sha256 in files.items()]
        )
    _in_place(lab, {"files": files})
    paths = [str(lab.root / name) for name in files]
    return {
        "number": document.number,
        "signatures": [],
        "issued": True,
        "files": paths,
        "charts_missing": len(pictures.gaps),
    }
