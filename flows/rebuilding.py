"""Rebuilding a lost record from the archive, for a lab that has no backup."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..lab import archive
from ..lab.actor import Actor
from ..lab.archive_list import ArchiveList
from ..lab.backup_log import newest_backup
from ..lab.errors import SettingsError
from ..lab.folder import Lab
from ..lab.record import recovery
from ..lab.record.connection import connect, create_record, has_lost_its_record
from .night.sequence import night
from .open_lab import open_sound_lab
from .steps import Steps

LOST = (
    "the audit trail, exclusions, notes, adopted limits, approvals of U, signatures, closed alerts, held and released "
    "samples, decisions as they were first recorded, and the answers to questions about exports"
)


@dataclass(frozen=True)
class Rebuilt:
    night: dict[str, Any]
    unnamed: list[str]  # archived exports that were left out, since nothing says which file they were
    reports: int  # files, which stay as they are


def rebuild(path: Path, actor: Actor, *, despite_backup: bool) -> Rebuilt:
    lab = Lab.at(path)
    with lab.held("rebuild"):
        if not has_lost_its_record(lab):
            raise SettingsError(
                "This lab has not lost its record, and nothing was changed. If lab.duckdb is damaged, move it away."
            )
        if (backup := newest_backup(lab)) and not despite_backup:
            raise SettingsError(
                f'A backup would give back more: guardband restore "{backup}" "{lab.root}". '
                "If its disk is out of reach, mend that first. To rebuild all the same, add --despite-backup."
            )
        open_sound_lab(path)
        new = lab.root / ".rebuilding.duckdb"
        create_record(new)
        with connect(new, write=True) as record:
            recovery.log_recovery(record, lab, recovery.REBUILT, f"from the archive, without {LOST}", actor)
            reports = len(recovery.found_reports(record))
        recovery.put_in_place(new, lab)
    outcome = night(path, None, Steps()) or {}
    named = {one.sha256 for one in ArchiveList(lab, []).versions}
    return Rebuilt(outcome, sorted(set(map(archive.sha256_in, archive.present(lab))) - named), reports)
