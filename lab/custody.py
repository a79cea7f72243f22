"""Backing a lab up, restoring it, and verifying that nothing in it was altered."""

import json
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from . import archive
from .errors import GuardbandError, SettingsError
from .folder import Lab, sha256_of, write_whole
from .record import audit, files, verification
from .record.connection import open_record, settle
from .record.issued import issued_reports

_MANIFEST = "guardband-backup.json"


def backup(lab: Lab, target: Path) -> int:
    """Write the whole folder to one zip file, and give the number of files."""
    target = target.resolve()
    if target.is_relative_to(lab.root):
        raise SettingsError(f"{target} is inside the lab folder. Put the backup somewhere else, best on another disk.")
    if target.exists() and not _is_backup(target):
        raise SettingsError(f"{target} exists and is not a Guardband backup. Choose another name.")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.partial")
    with lab.held("backup"), lab.lock("record", "guardband backup"):
        if lab.record_file.exists():
            settle(lab.record_file)
        files = [path for path in sorted(lab.root.rglob("*")) if path.is_file() and not path.name.startswith(".")]
        files = [path for path in files if not path.relative_to(lab.root).parts[0].startswith((".uploads", ".pulling"))]
        try:
            with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as package:
                for path in files:
                    package.write(path, path.relative_to(lab.root).as_posix())
                package.writestr(_MANIFEST, json.dumps({"files": package.namelist()}))
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    return len(files)


def _is_backup(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as package:
        return _MANIFEST in package.namelist()


def restore(source: Path, root: Path) -> Lab:
    """Unpack a backup as a new lab folder. Nothing appears unless all of it is sound."""
    root = root.resolve()
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise GuardbandError(f"{root} is not empty, and a restore never overwrites. Restore to a new folder.")
    root.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(dir=root.parent, prefix=".restoring-"))
    try:
        if not _is_backup(source):
            raise GuardbandError(f"{source} is not a Guardband backup, or is cut short.")
        with zipfile.ZipFile(source) as package:
            names = json.loads(package.read(_MANIFEST))["files"]
            if any(PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts for name in names):
                raise GuardbandError(f"{source} names files outside the lab folder, so it is no Guardband backup.")
            package.extractall(scratch / "lab", names)
        lab = Lab.at(scratch / "lab")
        lab.inbox.mkdir(exist_ok=True)
        if lab.accounts_file.exists():
            lab.accounts_file.chmod(0o600)
        if lab.record_file.exists():
            with open_record(lab):
                pass  # refuses a newer format before anything is in place
        if root.exists():
            root.rmdir()
        lab.root.rename(root)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError) as error:
        raise GuardbandError(f"{source} is damaged ({error}). Nothing was restored; try an earlier backup.") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return Lab(root)


def write_original(lab: Lab, sha256: str, out: Path) -> None:
    """An archived export, by its hash or the start of that."""
    lab.guard(out)
    names = [name for name in archive.present(lab) if name.startswith(sha256.lower())]
    if len(fitting := set(map(archive.sha256_in, names))) != 1:
        found = "is more than one" if fitting else "is no"
        raise SettingsError(f'There {found} archived export whose hash begins "{sha256}". See the table of imports.')
    try:
        write_whole(out, archive.read(lab, max(names, key=lambda name: archive.has(lab, name))))
    except archive.NotInArchive as refusal:
        raise GuardbandError(refusal.at("That export")) from None


def verify(lab: Lab) -> tuple[list[str], str]:
    """The faults found, and what was looked at."""
    with open_record(lab) as record:
        faults = list(verification.faults(record, _printed_hashes(lab)))
        exports = files.imports(record).drop_nulls("archived").unique("archived").sort("archived")
        issued = {}
        with suppress(ValueError, TypeError, AttributeError):  # a garbled list of reports is among the faults already
            issued = {name: sha256 for report in issued_reports(record) for name, sha256 in report["files"].items()}
        entries, head = audit.head(record)
        migrated = verification.sealed_as_found(record)
    for archived, file in exports.select("archived", "file").rows():
        try:
            archive.read(lab, archived)
        except archive.NotInArchive as lost:
            faults.append(f"archive/{archived}, the original of {file}, {lost.fault}. Put it back from a backup.")
    for name, sha256 in issued.items():
        faults += _altered(lab, name, sha256, "an issued report")
    seen = f"{exports.height} archived exports, {len(issued)} report files, {entries} audit entries ending in {head}"
    if migrated:
        seen += (
            f"\nThe record was sealed as found on {migrated:%Y-%m-%d}. Of earlier changes, only those to results show."
        )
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
