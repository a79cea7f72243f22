"""Which backups of a lab were made. It stands outside the record, so that it can name the way back to a lost one."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from pathlib import Path

from .folder import Lab, write_whole

_MOST_NOTED = 100
_LEFT_BEHIND = timedelta(days=35)  # a copy that is taken away by hand once a month still counts


@dataclass(frozen=True)
class Backup:
    file: Path
    at: datetime
    audit_head: str  # which tells whether the record has changed since
    on_another_disk: bool


def backups_of(lab: Lab) -> list[Backup]:
    """Oldest first. Only those on this disk are looked for: a share may be slow, and a stick unplugged."""
    try:
        noted = [
            Backup(lab.root / one["file"], datetime.fromisoformat(one["at"]), one["audit_head"], one["on_another_disk"])
            for one in json.loads(lab.backup_log.read_bytes())
        ]
    except (OSError, ValueError, TypeError, KeyError):
        return []
    return [one for one in noted if one.on_another_disk or one.file.is_file()]


def note_backup(lab: Lab, file: Path, at: datetime, audit_head: str) -> None:
    made = Backup(file, at, audit_head, file.stat().st_dev != lab.root.stat().st_dev)
    entries = [
        asdict(one) | {"file": one.file.relative_to(lab.root) if one.file.is_relative_to(lab.root) else one.file}
        for one in [*(one for one in backups_of(lab) if one.file != file), made][-_MOST_NOTED:]
    ]
    write_whole(lab.backup_log, json.dumps(entries, default=str))


def newest_backup(lab: Lab) -> Path | None:
    """It may be on a disk that is out of reach."""
    made = backups_of(lab)
    return made[-1].file if made else max(lab.backups.glob("*.zip"), default=None)


def backup_warning(lab: Lab) -> str | None:
    """What a failed disk would cost, unless that is next to nothing."""
    if not (made := backups_of(lab)):
        return "This lab has no backup."
    away = [one for one in made if one.on_another_disk]
    if not away:
        return "This lab has no backup off this disk. If the disk fails, its records are lost."
    if away[-1].audit_head != made[-1].audit_head and away[-1].at < made[-1].at - _LEFT_BEHIND:
        return f"This lab has had no backup off this disk since {away[-1].at:%Y-%m-%d}."
    return None
