"""One page that goes with an issued report: who has signed it, and which files."""

from pathlib import PurePosixPath

from ..lab.settings import Settings
from .document.blocks import Block, Heading, Table, Text
from .document.document import Document, Pictures
from .document.pdf import as_pdf
from .messages.words import Row, day, signed


def signature_sheet(report: Row, settings: Settings) -> bytes:
    now = settings.now()
    notices = [f"This report has been replaced by {report['replaced_by']}."] if report["replaced_by"] else []
    notices += [report["out_of_date"]] if report["out_of_date"] else []
    signatures = [signed(one) for one in report["signatures"]] or ["Not signed"]
    blocks: list[Block] = [
        *(Text(notice, "attention") for notice in notices),
        *(Text(f"{line}.") for line in signatures),
        Heading("The files that were signed"),
        Table(
            ["File", "SHA-256"], "tw", [(PurePosixPath(name).name, sha256) for name, sha256 in report["files"].items()]
        ),
        Text(
            "A file with another SHA-256 is not the one that was signed. The audit trail has each signature.", "quiet"
        ),
    ]
    facts = {"Report": report["number"], "Issued": day(report["at"]), "Printed": day(now)}
    return as_pdf(
        Document("Signatures of report", settings.lab.name, report["number"], now, facts, blocks, [], ()), Pictures()
    )
