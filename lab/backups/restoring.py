"""Restoring a backup: as a new lab, or into the lab that has lost its record."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import archive
from ..actor import Actor
from ..errors import GuardbandError
from ..folder import Lab, scratch_folder
from ..record import recovery
from ..record.connection import has_lost_its_record, open_record
from .package import opened_backup


@contextmanager
def _unpacked(source: Path, parent: Path) -> Iterator[Lab]:
    parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(parent, ".restoring-") as scratch:
        with opened_backup(source) as (package, names):
            package.extractall(scratch, names)
        lab = Lab.at(scratch)
        if lab.accounts_file.exists():
            lab.accounts_file.chmod(0o600)
        if lab.record_file.exists():
            with open_record(lab):
                pass  # refuses a newer format before anything is in place
        yield lab


def _require_it_is_of(lab: Lab, saved: Lab, source: Path) -> None:
    if not saved.record_file.exists():
        raise GuardbandError(f"{source} has no record either. Try another backup, or guardband rebuild.")
    here, there = archive.present(lab), archive.present(saved)
    if here and there and len(here & there) * 2 <= min(len(here), len(there)):
        raise GuardbandError(f"{source} is a backup of another lab: it has other exports. Nothing was changed.")


def _put_back(source: Path, lab: Lab, actor: Actor) -> None:
    """What the lab still has is newer, and stays. The next night reads again what has come in since the backup."""
    with lab.held("restore"), _unpacked(source, lab.root) as saved:
        _require_it_is_of(lab, saved, source)
        kept = [path for folder in (saved.archive, saved.reports, saved.typed) for path in folder.rglob("[!.]*")]
        for path in filter(Path.is_file, [*kept, saved.accounts_file, saved.archive_list]):
            if not (place := lab.root / path.relative_to(saved.root)).exists():
                place.parent.mkdir(parents=True, exist_ok=True)
                path.rename(place)
        with open_record(saved, write=True) as record:
            recovery.log_recovery(record, lab, recovery.RESTORED, f"from {source.name}", actor)
        recovery.put_in_place(saved.record_file, lab)


def restore(source: Path, root: Path, actor: Actor) -> bool:
    """Nothing appears unless all of it is sound. Gives whether it is a new lab."""
    lab = Lab(root.resolve())
    lab.require_usable_path()
    if lab.settings_file.is_file() and has_lost_its_record(lab):
        _put_back(source, lab, actor)
        return False
    if lab.record_file.exists():
        raise GuardbandError(
            f"{lab.root} has its record, and a restore never overwrites. "
            "Restore to a new folder; or, to replace this record, move lab.duckdb away first."
        )
    if lab.root.exists() and (not lab.root.is_dir() or any(lab.root.iterdir())):
        raise GuardbandError(f"{lab.root} is not empty, and a restore never overwrites. Restore to a new folder.")
    with _unpacked(source, lab.root.parent) as saved:
        saved.inbox.mkdir(exist_ok=True)
        if lab.root.exists():
            lab.root.rmdir()
        saved.root.rename(lab.root)
    return True
