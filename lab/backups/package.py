"""A backup is a zip file of the lab's folder, with a list of what it holds."""

import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path, PurePosixPath

from ..backup_log import note_backup
from ..errors import GuardbandError, SettingsError
from ..folder import Lab
from ..record.connection import connect, has_record, settle

_MANIFEST = "guardband-backup.json"
_PACKED_ALREADY = {".zst", ".zip", ".pdf", ".xlsx", ".xlsb", ".ods", ".parquet"}


def is_backup(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as package:
        return _MANIFEST in package.namelist()


@contextmanager
def opened_backup(source: Path) -> Iterator[tuple[zipfile.ZipFile, list[str]]]:
    """With the names of the lab's files in it."""
    try:
        if not is_backup(source):
            raise GuardbandError(f"{source} is not a Guardband backup, or is cut short.")
        with zipfile.ZipFile(source) as package:
            names = json.loads(package.read(_MANIFEST))["files"]
            if any(PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts for name in names):
                raise GuardbandError(f"{source} names files outside the lab folder, so it is no Guardband backup.")
            yield package, names
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError) as error:
        raise GuardbandError(f"{source} is damaged ({error}). Nothing was restored; try an earlier backup.") from None


def _files(lab: Lab, left_out: Collection[Path]) -> Iterator[Path]:
    """All but hidden files, unfinished work and earlier backups, wherever in the lab those lie."""
    for folder, inner, names in os.walk(lab.root):
        unfinished = (".uploads", ".pulling", ".restoring") if Path(folder) == lab.root else ()
        inner[:] = sorted(one for one in inner if not one.startswith(unfinished) and Path(folder, one) not in left_out)
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            if path.is_file() and path not in left_out and not (path.suffix == ".zip" and is_backup(path)):
                yield path


def _audit_head(record_file: Path) -> str:
    with connect(record_file, write=False) as record:
        return record.meta().get("audit_head", "")


def _require_it_opens(lab: Lab, file: Path, audit_head: str) -> None:
    """Each file is read back against its checksum, and the record is opened."""
    with zipfile.ZipFile(file) as package, tempfile.TemporaryDirectory() as scratch:
        for name in package.namelist():
            with suppress(zipfile.BadZipFile, zlib.error):
                if name != lab.record_file.name:
                    package.read(name)
                    continue
                if _audit_head(Path(package.extract(name, scratch))) == audit_head:
                    continue
            raise GuardbandError(f"The new backup was tried, and {name} did not come back as it is. Check the disk.")


def pack(lab: Lab, file: Path, left_out: Collection[Path] = ()) -> tuple[int, str]:
    """Write a backup and try it. Gives the number of its files, and its audit head. The caller holds the lab."""
    file.unlink(missing_ok=True)
    file.touch(0o600)  # it has the accounts, and any password in lab.toml
    audit_head = ""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as package:
        with lab.lock("record", "a backup"):
            if has_record(lab):
                settle(lab.record_file)
                audit_head = _audit_head(lab.record_file)
                package.write(lab.record_file, lab.record_file.name)
        for path in _files(lab, [*left_out, lab.record_file, lab.record_file.with_suffix(".duckdb.wal")]):
            how = zipfile.ZIP_STORED if path.suffix in _PACKED_ALREADY else None
            package.write(path, path.relative_to(lab.root).as_posix(), how)
        names = package.namelist()
        package.writestr(_MANIFEST, json.dumps({"files": names}))
    _require_it_opens(lab, file, audit_head)
    return len(names), audit_head


def back_up_to(lab: Lab, target: Path, now: datetime) -> int:
    """The whole folder, to a file that a person has named. Gives the number of files."""
    target = target.resolve()
    if target.is_relative_to(lab.root):
        raise SettingsError(f"{target} is inside the lab folder. Put the backup somewhere else, best on another disk.")
    if target.exists() and not is_backup(target):
        raise SettingsError(f"{target} exists and is not a Guardband backup. Choose another name.")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.partial")
    with lab.held("backup"):
        try:
            count, audit_head = pack(lab, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
        note_backup(lab, target, now, audit_head)
    return count
