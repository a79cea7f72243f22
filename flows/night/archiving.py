"""The night's first step: keeping what is new in the inbox, and saying which versions wait to be read."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ...lab import archive
from ...lab.archive_list import Archived, ArchiveList
from ...lab.folder import Lab
from ...lab.record import audit, files
from ...lab.record.audit import Change
from ...lab.record.connection import open_record
from ...lab.settings import Settings
from ...lab.sources import inbox
from ...lab.sources.inbox import Arrival
from ..steps import step


@dataclass(frozen=True)
class Unread:
    """A version of a file that the record does not have yet."""

    file: str
    sha256: str | None
    archived: str | None = None
    refusal: str | None = None  # of one that was not even archived


@dataclass(frozen=True)
class Arrived:
    unread: list[Unread]  # oldest first
    present: list[str]
    being_written: list[str]
    remarks: list[str]

    def in_turns(self) -> Iterator[list[Unread]]:
        """At least one turn, and in each only one version of a file, so that it is compared with the one before."""
        turn: dict[str, Unread] = {}
        for one in self.unread:
            if one.file in turn:
                yield list(turn.values())
                turn = {}
            turn[one.file] = one
        yield list(turn.values())


def _arrivals(lab: Lab, settings: Settings) -> list[Arrival]:
    return [arrival for arrival in inbox.scan(lab) if not settings.source_of(arrival.name).ignore]


def _unread(versions: ArchiveList, settings: Settings) -> list[Archived]:
    return [one for one in versions.unread if not settings.source_of(one.file).ignore]


def _changed(arrivals: list[Arrival], imported: dict[str, dict[str, Any]], versions: ArchiveList) -> list[Arrival]:
    """Those that differ from the last of their name, whether that was read or still waits."""
    last = imported | {one.file: {"sha256": one.sha256, "refusal": None} for one in versions.unread}

    def differs(arrival: Arrival, before: dict[str, Any] | None) -> bool:
        return not before or arrival.sha256 != before["sha256"] or arrival.refusal not in (None, before["refusal"])

    return [arrival for arrival in arrivals if differs(arrival, last.get(arrival.name))]


def _on_record(lab: Lab) -> tuple[dict[str, dict[str, Any]], ArchiveList]:
    with open_record(lab) as record:
        return files.latest_imports(record), ArchiveList(lab, files.imported_versions(record))


def has_news(lab: Lab, settings: Settings) -> bool:
    imported, versions = _on_record(lab)
    return bool(_unread(versions, settings) or _changed(_arrivals(lab, settings), imported, versions))


def _is_cut_off(lab: Lab, start: bytes, before: str | None) -> bool:
    """Whether a file is its earlier version, broken off within a line. Its last number may then have lost digits."""
    with suppress(archive.NotInArchive):
        whole = archive.read(lab, before) if before else b""
        within_a_line = not any(end in whole[len(start) - 1 : len(start) + 1] for end in (b"\r", b"\n"))
        return bool(start) and whole.startswith(start) and within_a_line and b"\n" in whole[len(start) :]
    return False


def _archive(lab: Lab, arrival: Arrival, versions: ArchiveList) -> Unread | None:
    """Gives those that the list of versions does not take: one that is refused, or is back after a refusal."""
    if not arrival.sha256:
        return Unread(arrival.name, None, refusal=arrival.refusal)
    content = inbox.content_of(arrival)
    name = archive.name_for(arrival.sha256, arrival.path)
    before = versions.newest_of(arrival.name)
    if _is_cut_off(lab, content, before):
        why = "it breaks off in the middle of a line that it had whole before. Export it again."
        return Unread(arrival.name, arrival.sha256, refusal=f"{arrival.name}: {why}")
    versions.add(Archived(arrival.name, name), content)
    return Unread(arrival.name, arrival.sha256, name) if name == before else None


def _twins(arrival: Arrival, wanted: dict[str, str]) -> Iterator[tuple[str, bytes]]:
    """The `wanted` versions, by their hash, that a file is or begins with: a cumulative export has all its past."""
    with suppress(inbox.StillBeingWritten):
        content = inbox.content_of(arrival)
        so_far = hashlib.sha256()
        length = 0
        for line in content.splitlines(keepends=True):
            so_far.update(line)
            length += len(line)
            if name := wanted.get(so_far.hexdigest()):
                yield name, content[:length]


def _put_back(lab: Lab, arrivals: list[Arrival], versions: ArchiveList, now: datetime) -> list[str]:
    """Lost files of the archive, from their twins in the inbox. Gives a sentence for each file that served."""
    present = archive.present(lab)
    files_with_losses = {one.file for one in versions.versions if one.name not in present}
    wanted = {one.sha256: one.name for one in versions.versions if one.file in files_with_losses}
    lost = {archive.sha256_in(name) for name in wanted.values() if name not in present}
    changes = []
    for arrival in arrivals:
        if not arrival.sha256 or (arrival.name not in files_with_losses and arrival.sha256 not in lost):
            continue
        earlier = []
        for name, content in _twins(arrival, wanted):
            # One that has a file may still rest on a lost one.
            if name not in present or (archive.sha256_in(name) == arrival.sha256 and not archive.has(lab, name)):
                archive.keep(lab, name, content, earlier)
                present.add(name)
                changes.append(Change("put back", f"archive/{name}", reason=arrival.name))
            earlier.append(name)
    if changes:
        with open_record(lab, write=True) as record, record.transaction():
            audit.log(record, now, changes)
    twins = dict.fromkeys(change.reason for change in changes)
    return [f"The archive had lost a copy of {file}. It was put back from that file." for file in twins]


@step("archive exports", retried=True)
def archive_inbox(lab: Lab, settings: Settings, now: datetime) -> Arrived:
    arrivals = _arrivals(lab, settings)
    imported, versions = _on_record(lab)
    remarks = _put_back(lab, arrivals, versions, now)
    changed = _changed(arrivals, imported, versions)
    inbox.let_settle(changed)
    unlisted, being_written = [], []
    for arrival in changed:
        try:
            unlisted += filter(None, [_archive(lab, arrival, versions)])
        except inbox.StillBeingWritten:
            being_written.append(arrival.name)
    versions.save()
    unread = [Unread(one.file, one.sha256, one.name) for one in _unread(versions, settings)]
    return Arrived([*unread, *unlisted], [arrival.name for arrival in arrivals], being_written, remarks)
