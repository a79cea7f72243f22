"""Starting a lab: empty, drafted from an export, or the example."""

import shutil
from pathlib import Path
from typing import Any

from ..lab import drafting
from ..lab.errors import GuardbandError
from ..lab.example import is_example, write_example
from ..lab.folder import Lab, write_whole
from ..lab.settings import Settings, Source
from . import run_month, run_night
from .checking import read_one


def start_lab(root: Path, export: Path | None) -> str | None:
    """Gives why the export cannot be read yet, if it cannot."""
    lab, settings = Lab(root), Settings()
    if lab.settings_file.exists():
        raise GuardbandError(f"{lab.settings_file} already exists, and is left as it is.")
    reading = read_one(export, Source(), settings) if export else None
    lab.inbox.mkdir(parents=True, exist_ok=True)
    if export and not (lab.inbox / export.name).exists():
        shutil.copy2(export, lab.inbox / export.name)
    write_whole(
        lab.settings_file, drafting.draft(root.resolve().name, settings.lab.timezone, export and export.name, reading)
    )
    refusal = reading and reading.accounts[0].refusal
    return refusal.at(export.name) if refusal and export else None


def run_demo(root: Path, *, direct: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The outcomes of the example's night and report. An example that is already there is run as it stands."""
    if not is_example(Lab(root)):
        if root.exists() and any(root.iterdir()):
            raise GuardbandError(
                f"{root} is not empty, and is not the example lab. Give a new folder: guardband demo NEW-FOLDER"
            )
        write_example(Lab(root), Settings().now().date())
    return run_night(root, direct=direct), run_month(root, direct=direct)
