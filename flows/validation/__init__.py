"""In: published examples. Out: the record of recomputing them with the installed code (ISO/IEC 17025, 7.11.2)."""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from ...lab.errors import SettingsError
from ...lab.folder import write_whole
from ...reports.document.document import Pictures, as_html
from ...reports.document.pdf import as_pdf
from ...reports.validation import environment, validation_document
from . import batches, coating, handbooks, hardness, salt_spray
from .case import Outcome, recompute
from .reference_lab import reference_tables

CASES = [
    *salt_spray.cases(),
    *handbooks.nordtest(),
    *handbooks.statistics(),
    *hardness.cases(),
    *coating.cases(),
    *batches.cases(),
]


def validate_to(out: Path) -> list[Outcome]:
    form = out.suffix.lower()
    if form not in (".html", ".htm", ".pdf", ".json", ""):
        raise SettingsError(f"{out}: the validation record is written as .html, .pdf or .json.")
    tables = reference_tables()
    now = datetime.now().replace(microsecond=0)
    outcomes = [outcome for case in CASES for outcome in recompute(case, tables)]
    rows = [asdict(outcome) for outcome in outcomes]
    if form == ".json":
        write_whole(
            out,
            json.dumps(
                {"at": now.isoformat(), "environment": environment(), "figures": rows}, ensure_ascii=False, indent=1
            ),
        )
    else:
        write_whole(out, (as_pdf if form == ".pdf" else as_html)(validation_document(rows, now), Pictures()))
    return outcomes
