"""Copying new and changed exports from a folder or an SFTP server."""

import errno
import glob
import math
import os
import re
import shutil
import stat
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

from ...errors import PullFailed
from ...folder import Lab, sha256_of
from ...reading.sheet import MAX_FILE_BYTES
from ..inbox import PASSED_OVER, SETTLE_SECONDS
from .landing import Fetched, State

Stamp = tuple[float, int]  # when a file was last written, and its size


class Place(Protocol):
    def stamps(self) -> dict[str, Stamp]: ...

    def copy(self, name: str, to: Path) -> None: ...


@dataclass(frozen=True)
class Folder:
    base: Path
    pattern: str

    @classmethod
    def at(cls, lab: Lab, written: str) -> "Folder":
        path = lab.root / written
        wild = next((at for at, part in enumerate(path.parts) if re.search(r"[*?]", part)), None)
        if wild is None:
            found = cls(path.parent, glob.escape(path.name)) if path.is_file() else cls(path, "*")
        else:
            found = cls(Path(*path.parts[:wild]), "/".join(path.parts[wild:]))
        base = found.base.resolve()
        if base.is_relative_to(lab.inbox) or (lab.root.is_relative_to(base) and "/" in found.pattern):
            raise PullFailed("its folder takes in the lab's own files. Name another.")
        return found

    def stamps(self) -> dict[str, Stamp]:
        try:
            next(self.base.iterdir(), None)  # a pattern alone would find nothing, and say nothing
        except OSError as error:
            raise PullFailed(f"its folder cannot be opened ({error.strerror}).", may_pass=True) from None
        either_case = re.sub("[A-Za-z]", lambda found: f"[{found[0].lower()}{found[0].upper()}]", self.pattern)
        found = {}
        for path in self.base.glob(self.pattern if "[" in self.pattern else either_case):
            with suppress(FileNotFoundError):
                if stat.S_ISREG((facts := path.stat()).st_mode):
                    found[path.relative_to(self.base).as_posix()] = facts.st_mtime, facts.st_size
        return found

    def copy(self, name: str, to: Path) -> None:
        shutil.copyfile(self.base / name, to)


def _exports(place: Place) -> dict[str, Stamp]:
    stamps = place.stamps()
    return {name: stamps[name] for name in stamps if not any(map(PASSED_OVER.search, name.split("/")))}


def _is_known(stamp: Stamp, known: State | None, recheck_after: float) -> bool:
    """A file can change twice within the second that its stamp shows, so it is fetched until two pulls agree."""
    return bool(known and known["agreed"] and tuple(known["stamp"]) == stamp and stamp[0] < recheck_after)


def fetch_files(place: Place, state: State, since: datetime, scratch: Path, *, recheck: bool) -> Fetched:
    """With `recheck`, those written after `since` are compared by content: a file's date and size can lie."""
    stamps = _exports(place)
    known = state.get("files", {})
    if not stamps and any(one["seen"] >= since.isoformat() for one in known.values()):
        raise PullFailed(f"it found no files, where it found {len(known):,} the last time.")
    recheck_after = since.timestamp() if recheck else math.inf
    due = sorted(
        (name for name in stamps if not _is_known(stamps[name], known.get(name), recheck_after)), key=stamps.__getitem__
    )
    if any(name not in known or tuple(known[name]["stamp"]) != stamps[name] for name in due):
        time.sleep(SETTLE_SECONDS)  # so that a writer at work shows itself
    copies = {}
    unread = []
    for number, name in enumerate(due):
        try:
            if stamps[name][1] > MAX_FILE_BYTES:
                raise OSError(errno.EFBIG, "")
            place.copy(name, scratch / str(number))
            copies[name] = scratch / str(number)
        except OSError as error:
            if isinstance(error, TimeoutError):
                raise
            if error.errno != errno.ENOENT:
                unread.append(f"{name} ({os.strerror(error.errno) if error.errno else 'it broke off'})")
    after = _exports(place) if due else stamps
    files = {}
    kept = {name: known[name] for name in stamps if name in known}
    for name, copy in copies.items():
        if after.get(name) == stamps[name] and copy.stat().st_size == stamps[name][1]:
            sha256 = sha256_of(copy)
            earlier = known.get(name, {})
            same = sha256 == earlier.get("sha256")
            seen = earlier["seen"] if same else datetime.now().isoformat()
            kept[name] = {"stamp": list(stamps[name]), "sha256": sha256, "agreed": same, "seen": seen}
            if not same:
                os.utime(copy, (time.time(), stamps[name][0]))
                files[name] = copy
    return Fetched(files, {"files": kept}, len(stamps), unread)
