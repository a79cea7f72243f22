"""Giving an archived export back, and verifying that nothing in a lab was altered."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from . import archive
from .errors import GuardbandError, SettingsError
from .folder import Lab, sha256_of, write_whole
from .record import audit, files, recovery, verification
from .record.connection import open_record
from .record.issued import issued_reports


def write_original(lab: Lab, sha256: str, out: Path) -> None:
    """An archived export, by its hash or the start of that."""
    lab.guard(out)
    names = [name for name in archive.present(lab) if name.startswith(sha256.lower())]
    if len(fitting := set(map(archive.sha256_in, names))) != 1:
        found = "is more than one" if fitting else "is no"
        raise SettingsError(
            f'There {found} archived export whose hash begins "{sha256}". See: guardband export LAB imports'
        )
    try:
        write_whole(out, archive.read(lab, max(names, key=lambda name: archive.has(lab, name))))
    except archive.NotInArchive as refusal:
        raise GuardbandError(refusal.at("That export")) from None


def verify(lab: Lab) -> tuple[list[str], str]:
    """The faults found, and what was looked at."""
    with open_record(lab) as record:
        found = recovery.found_reports(record)
        printed = {name: head for name, head in _printed_hashes(lab).items() if name not in found}
        faults = list(verification.faults(record, printed))
        exports = files.imports(record).drop_nulls("archived").unique("archived").sort("archived")
        issued = {}
        with suppress(ValueError, TypeError, AttributeError):  # a garbled list of reports is among the faults already
            issued = {name: sha256 for report in issued_reports(record) for name, sha256 in report["files"].items()}
        entries, head = audit.head(record)
        migrated = verification.sealed_as_found(record)
        recoveries = recovery.recoveries(record)
    for archived, file in exports.select("archived", "file").rows():
        try:
            archive.read(lab, archived)
        except archive.NotInArchive as lost:
            faults.append(f"archive/{archived}, the original of {file}, {lost.fault}. Put it back from a backup.")
    for name, sha256 in (issued | found).items():
        faults += _altered(lab, name, sha256, "an issued report")
    seen = f"{exports.height} archived exports, {len(issued)} report files, {entries} audit entries ending in {head}"
    if migrated:
        seen += (
            f"\nThe record was sealed as found on {migrated:%Y-%m-%d}. Of earlier changes, only those to results show."
        )
    for entry in recoveries:
        seen += f"\nOn {entry['at']:%Y-%m-%d} {entry['reason']}."
    if found:
        seen += f"\n{len(found)} report files are known only as they were found then: earlier changes do not show."
    return faults, seen


def _printed_hashes(lab: Lab) -> dict[str, tuple[int, str]]:
    """Read from the reports themselves, since whoever rebuilds the trail can rebuild the record's list of them."""
    pattern = re.compile(rf">{audit.HEAD_IN_A_REPORT} (\d+)</td>\s*<td[^>]*>([0-9a-f]{{64}})<")
    return {
        page.relative_to(lab.root).as_posix(): (int(found[-1][0]), found[-1][1])
        for page in sorted(lab.reports.glob("*/report-*.html"))
        if (found := pattern.findall(page.read_text(encoding="utf-8", errors="replace")))
    }


def _altered(lab: Lab, name: str, sha256: str, what: str) -> Iterator[str]:
    path = lab.root / name
    if not path.is_file() or sha256_of(path) != sha256:
        yield f"{name}, {what}, {'was altered' if path.is_file() else 'is missing'}. Put it back from a backup."
