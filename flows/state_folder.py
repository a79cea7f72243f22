"""What is kept outside the lab folders, for this user alone: Prefect's files, and whom to tell of a missing lab."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from ..lab.folder import Lab, digest
from ..lab.settings import Settings


def state_folder() -> Path:
    folder = user_state_path("guardband", appauthor=False)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def write_private(name: str, text: str) -> Path:
    path = state_folder() / name
    with open(path, "w", encoding="utf-8", opener=lambda file, flags: os.open(file, flags, 0o600)) as out:
        out.write(text)
    return path


def _name(lab: Lab) -> str:
    return f"lab-{digest(str(lab.root))[:16]}.json"


def remember(lab: Lab, settings: Settings) -> None:
    with suppress(OSError):  # the running process remembers them all the same
        write_private(_name(lab), settings.model_dump_json(include={"lab", "schedule", "alerts"}, exclude_unset=True))


def remembered(lab: Lab) -> Settings | None:
    with suppress(OSError, ValueError):
        return Settings.model_validate_json((state_folder() / _name(lab)).read_bytes())
    return None
