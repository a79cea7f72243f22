"""The backups that a lab makes of itself."""

import os
import re
import shutil
import socket
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..backup_log import backups_of, note_backup
from ..errors import GuardbandError, SettingsError
from ..folder import Lab, digest, sha256_of
from ..record import audit
from ..record.connection import open_record
from ..settings import Settings
from .package import pack
from .thinning import worth_keeping

_STAMP = "%Y-%m-%d-%H%M%S"


@dataclass(frozen=True)
class Shelf:
    """One lab's automatic backups in a folder. No other file there is ever touched."""

    folder: Path
    prefix: str

    @classmethod
    def of(cls, lab: Lab, folder: Path) -> "Shelf":
        """Labs of one name can share a folder, so there a backup's name also tells the lab's place and computer."""
        if folder.is_relative_to(lab.root):
            return cls(folder, "backup")
        plain = re.sub(r"\W+", "-", lab.root.name).strip("-") or "lab"
        return cls(folder, f"{plain}-{digest([socket.gethostname(), lab.root])[:6]}")

    def file_for(self, moment: datetime) -> Path:
        return self.folder / f"{self.prefix}-{moment.strftime(_STAMP)}.zip"

    def thin(self, now: datetime) -> None:
        made = []
        for path in self.folder.glob("*.zip"):
            with suppress(ValueError):
                made.append(datetime.strptime(path.name, f"{self.prefix}-{_STAMP}.zip"))
        for moment in set(made) - worth_keeping(made, now):
            with suppress(OSError):  # one that is in use goes another night
                self.file_for(moment).unlink()


def folder_of(lab: Lab, settings: Settings) -> Path:
    return Path(os.path.normpath(lab.root / Path(settings.backup.to).expanduser()))


def is_due(lab: Lab, settings: Settings, now: datetime, *, once_a_day: bool) -> bool:
    """Whether the record has changed since the last backup that is where it should be."""
    made = [one for one in backups_of(lab) if one.file.parent == folder_of(lab, settings)]
    if once_a_day and any(one.at.date() == now.date() for one in backups_of(lab)):
        return False
    with open_record(lab) as record:
        has_changed = not made or made[-1].audit_head != audit.head(record)[1]
    return has_changed or not os.path.isfile(made[-1].file)  # noqa: PTH113  it never raises


def back_up_here(lab: Lab, now: datetime) -> Path:
    """Into the lab's own folder, without what a night draws anew. The caller holds the lab."""
    shelf = Shelf.of(lab, lab.backups)
    shelf.folder.mkdir(exist_ok=True)
    partial = shelf.folder / ".backup.partial"
    drawn = [lab.reports / "methods", lab.reports / "assets", *lab.root.glob("lab.format-*.duckdb")]
    try:
        _, audit_head = pack(lab, partial, drawn)
        made = partial.replace(shelf.file_for(now))
    finally:
        partial.unlink(missing_ok=True)
    note_backup(lab, made, now, audit_head)
    shelf.thin(now)
    return made


def move_to_its_place(lab: Lab, settings: Settings, made: Path, now: datetime) -> Path:
    """That can be a slow share, so nobody need hold the lab. If it fails, the backup stays in the lab."""
    shelf = Shelf.of(lab, folder_of(lab, settings))
    if shelf.folder == lab.root or any(map(shelf.folder.is_relative_to, lab.own_folders)):
        raise SettingsError(f"lab.toml, backup.to: {shelf.folder} is the lab's own. Choose a folder on another disk.")
    target = shelf.file_for(now)
    partial = target.with_name(f".{shelf.prefix}.partial")
    try:
        # A disk that is not mounted must not be made good by a new folder in its place.
        if any(one.on_another_disk and one.file.parent == shelf.folder for one in backups_of(lab)):
            shelf.folder.stat()
        shelf.folder.mkdir(parents=True, exist_ok=True)
        partial.touch(0o600)
        shutil.copyfile(made, partial)
        if sha256_of(partial) != sha256_of(made):
            raise OSError(None, "what was written there did not read back")
        partial.replace(target)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise GuardbandError(
            f"{shelf.folder} could not be written to ({error.strerror}). "
            "Check that its disk or share is there, with a folder of that name and free space. "
            f"Meanwhile the backups stay in {made.parent}."
        ) from None
    note_backup(lab, target, now, next(one.audit_head for one in backups_of(lab) if one.file == made))
    made.unlink()
    shelf.thin(now)
    return target
