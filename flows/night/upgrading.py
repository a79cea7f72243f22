"""Opening a lab whose derived tables another release wrote. It loads nothing heavy unless that is so."""

import json
from pathlib import Path

from ...lab.folder import Lab
from ...lab.record.connection import has_record, open_record
from ...reports.messages.words import software


def readable_lab(path: Path) -> Lab:
    """The lab, with derived tables that this release can read."""
    lab = Lab.at(path)
    if has_record(lab):
        with open_record(lab) as record:
            evaluated = json.loads(record.meta().get("evaluated", "{}"))
        if evaluated and evaluated["software"] != software():
            from ..open_lab import open_lab
            from .evaluating import derive_again

            with lab.held("upgrade"):
                derive_again(open_lab(path))
    return lab
