"""What a pull has fetched, putting that in the inbox, and remembering how far it got."""

import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...folder import Lab, write_whole
from ...settings.pull import Pull
from ..inbox import SETTLE_SECONDS

State = dict[str, Any]


@dataclass(frozen=True)
class Fetched:
    files: dict[str, Path]  # new or changed ones, by their name in the pull's folder; in the order to read them
    state: State
    found: int  # rows or files at the source
    unread: list[str] = field(default_factory=list)  # files that could not be fetched, each with why

    @property
    def failure(self) -> str | None:
        return f"these files could not be fetched: {', '.join(self.unread[:5])}." if self.unread else None


def _state_file(lab: Lab, pull: Pull) -> Path:
    return lab.pulls / f"{pull.name}.json"


def state_of(lab: Lab, pull: Pull) -> State:
    """With none, a pull takes everything."""
    with suppress(FileNotFoundError, ValueError):
        return json.loads(_state_file(lab, pull).read_text(encoding="utf-8"))
    return {}


def land(lab: Lab, pull: Pull, fetched: Fetched) -> None:
    """The caller holds the lab. The state comes last, so that a pull that is cut short is done again."""
    whole_since = time.time() - SETTLE_SECONDS - 4
    for place, (name, path) in enumerate(fetched.files.items()):
        if pull.database:  # files are read oldest first, and some disks keep times to two seconds
            os.utime(path, (time.time(), whole_since + 2 * place))
        target = lab.inbox / pull.name / name
        target.parent.mkdir(parents=True, exist_ok=True)
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        path.replace(target)
    if fetched.state != state_of(lab, pull):
        lab.pulls.mkdir(exist_ok=True)
        write_whole(_state_file(lab, pull), json.dumps(fetched.state), durable=True)
