"""Finding the exports in the inbox."""

import hashlib
import os
import re
import stat
import time
from dataclasses import dataclass
from pathlib import Path

from ..errors import Refusal
from ..folder import Lab, sha256_of
from ..reading.sheet import MAX_FILE_BYTES, within
from ..settings.source import is_typed

SETTLE_SECONDS = 1.0
PASSED_OVER = re.compile(r"^[.~]|^(thumbs\.db|desktop\.ini)$|\.(tmp|part|partial|crdownload|filepart)$", re.IGNORECASE)


class StillBeingWritten(Exception):
    """The file changed while it was being read."""


@dataclass(frozen=True)
class Arrival:
    name: str  # such as inbox/2021/oct.csv
    path: Path
    stamp: tuple[int, int]  # when it was last written, and its size
    sha256: str | None
    refusal: str | None = None


def _stamp(facts: os.stat_result) -> tuple[int, int]:
    return facts.st_mtime_ns, facts.st_size


def _name(lab: Lab, path: Path) -> str:
    return os.fsencode(path.relative_to(lab.root).as_posix()).decode("utf-8", "backslashreplace")


def _unreadable(lab: Lab, path: Path, error: OSError) -> Arrival:
    name = _name(lab, path)
    return Arrival(
        name, path, (0, 0), None, f"{name}: it could not be opened ({error.strerror}). It is tried again on each run."
    )


def scan(lab: Lab) -> list[Arrival]:
    """Every export and typed entry, oldest first. Contents are hashed each time: a file's date and size can lie."""
    lab.inbox.mkdir(exist_ok=True)
    arrivals: list[Arrival] = []
    paths = [path for path in lab.typed.glob("*") if is_typed(_name(lab, path))]
    for folder, folders, files in os.walk(
        lab.inbox, onerror=lambda e: arrivals.append(_unreadable(lab, Path(e.filename), e))
    ):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        paths += [Path(folder, name) for name in files if not PASSED_OVER.search(name)]
    for path in paths:
        name = _name(lab, path)
        try:
            facts = path.stat()
            hidden = getattr(facts, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
            if stat.S_ISREG(facts.st_mode) and not hidden:
                within(facts.st_size, MAX_FILE_BYTES, "bytes in the file")
                arrivals.append(Arrival(name, path, _stamp(facts), sha256_of(path)))
        except Refusal as refusal:
            arrivals.append(Arrival(name, path, (0, 0), None, refusal.at(name)))
        except OSError as error:
            arrivals.append(_unreadable(lab, path, error))
    return sorted(arrivals, key=lambda arrival: (arrival.stamp[0], arrival.name))


def let_settle(arrivals: list[Arrival]) -> None:
    """Wait until the newest of these has been left alone for a moment, so that a writer at work shows itself."""
    age = time.time() - max((arrival.stamp[0] for arrival in arrivals if not is_typed(arrival.name)), default=0) / 1e9
    time.sleep(min(SETTLE_SECONDS, max(0.0, SETTLE_SECONDS - age)))


def content_of(arrival: Arrival) -> bytes:
    try:
        content = arrival.path.read_bytes()
        if _stamp(arrival.path.stat()) != arrival.stamp or hashlib.sha256(content).hexdigest() != arrival.sha256:
            raise StillBeingWritten
    except (FileNotFoundError, PermissionError):
        raise StillBeingWritten from None
    return content
