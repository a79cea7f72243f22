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
from .asking import Answerer, read_asking


def start_lab(root: Path, export: Path | None, answer: Answerer) -> str | None:
    """Gives why the export cannot be read yet, if it cannot."""
    lab = Lab(root)
    lab.require_usable_path()
    settings = Settings()
    if lab.settings_file.exists():
        raise GuardbandError(f"{lab.settings_file} already exists, and is left as it is.")
    text = drafting.head(root.resolve().name, settings.lab.timezone)
    answered = read_asking(export, Source(), settings, answer, {}) if export else None
    lab.inbox.mkdir(parents=True, exist_ok=True)
    if not export or not answered:
        write_whole(lab.settings_file, text + drafting.EXAMPLES)
        return None
    if not (lab.inbox / export.name).exists():
        shutil.copy2(export, lab.inbox / export.name)
    left_open = [question for question, chosen in answered.questions if not chosen]
    write_whole(
        lab.settings_file, text + drafting.from_export(export.name, answered.reading, answered.source, left_open)
    )
    refusal = answered.reading.accounts[0].refusal or next((one for one in left_open if one.refuses), None)
    return refusal and refusal.at(export.name)


def run_demo(root: Path, *, direct: bool) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The outcomes of the example's night and reports. An example that is already there is run as it stands."""
    Lab(root).require_usable_path()
    if not is_example(Lab(root)):
        if root.exists() and any(root.iterdir()):
            raise GuardbandError(
                f"{root} is not empty, and is not the example lab. Give a new folder: guardband demo NEW-FOLDER"
            )
        write_example(Lab(root), Settings().now().date())
    from .month.sequence import issue_statement

    night = run_night(root, direct=direct)
    month = run_month(root, direct=direct)
    salt_spray = [row["method"] for row in night["methods"] if row["method"].startswith("NSS ") and row["expanded"]]
    return night, [month, *(issue_statement(root, method) for method in salt_spray)]
