"""A record that has taken the place of a lost one says so, and names the reports that it knows only as files."""

from pathlib import Path
from typing import Any

from ..actor import Actor
from ..folder import Lab, sha256_of
from . import audit
from .audit import Change
from .connection import Record
from .issued import issued_reports

RESTORED = "restored"
REBUILT = "rebuilt"
_FOUND = "report found"


def log_recovery(record: Record, lab: Lab, action: str, how: str, actor: Actor) -> None:
    known = {name for report in issued_reports(record) for name in report["files"]} | found_reports(record).keys()
    files = {path.relative_to(lab.root).as_posix(): path for path in sorted(lab.reports.glob("*/report-*"))}
    changes = [Change(action, "the record", reason=f"the record was lost, and was {action} {how}").by(actor)]
    changes += [Change(_FOUND, name, after=sha256_of(path)) for name, path in files.items() if name not in known]
    with record.transaction():
        audit.log(record, audit.lab_time(record), changes)


def put_in_place(record_file: Path, lab: Lab) -> None:
    """The lost record's write-ahead log would be replayed into the new one, so it is moved away."""
    with lab.lock("record", "putting the record back"):
        if (log := lab.record_file.with_name(f"{lab.record_file.name}.wal")).exists():
            log.replace(log.with_name(f".{log.name}.lost"))
        record_file.replace(lab.record_file)


def found_reports(record: Record) -> dict[str, str]:
    """Each file's hash, as it was found."""
    rows = record.rows("SELECT subject, after FROM audit WHERE action = ?", _FOUND)
    return {row["subject"]: row["after"] for row in rows}


def recoveries(record: Record) -> list[dict[str, Any]]:
    sql = "SELECT * FROM audit WHERE action IN (?, ?) AND subject = 'the record' ORDER BY seq"
    return record.rows(sql, RESTORED, REBUILT)
