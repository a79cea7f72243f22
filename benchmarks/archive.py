"""The size of the archive after five years of an export that is saved again each day, with all its past."""

from collections.abc import Iterator
from pathlib import Path

from data import make_lab, results
from speed import Measure

from guardband.lab import archive
from guardband.lab.archive_list import Archived, ArchiveList
from guardband.lab.folder import Lab, sha256_of

DAYS = 5 * 365
METHODS = 40
DISK_BLOCK = 4096


def five_years(folder: Path) -> Iterator[Measure]:
    """Only the archive's part of each night is run."""
    lab = Lab(make_lab(folder / "five-years", results(METHODS, DAYS)))
    export = lab.inbox / "all.csv"
    lines = export.read_bytes().splitlines(keepends=True)
    versions = ArchiveList(lab, [])
    for day in range(1, DAYS + 1):
        export.write_bytes(content := b"".join(lines[: 1 + day * METHODS]))
        versions.add(Archived("inbox/all.csv", archive.name_for(sha256_of(export), export)), content)
    versions.save()
    for day, one in enumerate(versions.versions, 1):
        if archive.read(lab, one.name) != b"".join(lines[: 1 + day * METHODS]):
            raise SystemExit(f"The version of day {day} did not come back.")
    sizes = [path.stat().st_size for path in (*lab.archive.iterdir(), lab.archive_list)]
    on_disk = sum(-(-size // DISK_BLOCK) * DISK_BLOCK for size in sizes)
    last = export.stat().st_size
    seen = f"{on_disk / 1e6:.1f} MB on disk against {last / 1e6:.1f} MB; all {len(versions.versions):,} came back"
    yield Measure("Archive of five years of daily exports / the last export", seen, on_disk / last, 20)
