"""Putting an upload in the inbox, with the settings under which it reads as it was shown."""

import os
import re
import time
from pathlib import Path, PurePosixPath

from ...lab import drafting
from ...lab.actor import Actor
from ...lab.errors import BadField, SettingsError
from ...lab.folder import sha256_of
from ...lab.record import audit
from ...lab.record.audit import Change
from ...lab.record.connection import open_record
from ...lab.settings import Source, editing
from ...lab.settings.mistakes import read_toml_text
from ...lab.settings.model import DETECTED
from ...lab.sources import inbox, uploads
from ..night.archiving import has_news
from ..night.sequence import night_steps
from ..open_lab import OpenLab, open_lab, opened_with
from ..previewing import Preview, known_files, namesake_of
from ..steps import Steps
from .settings import put_in_force


def _name(opened: OpenLab, shown: Preview, replaces: bool | None) -> str:
    namesake, differs = namesake_of(opened.lab, shown.upload)
    if not namesake or not differs:
        return namesake or shown.upload.name
    if replaces is None:
        raise BadField("replaces", f"The lab already has a different {namesake}. Say which this one is.")
    if not replaces:
        return uploads.unused_name(shown.upload.name, set(map(str.casefold, known_files(opened.lab))))
    if has_news(opened.lab, opened.settings):  # so that the version before is in the archive
        night_steps(opened, None, Steps())
    return namesake


def _files(opened: OpenLab, shown: Preview, name: str, *, for_all: bool) -> list[str]:
    """Later exports get the same answers, but no other file of the lab's is read differently unless `for_all`."""
    source = opened.settings.source_of(name)
    path = PurePosixPath(name)
    if source is not DETECTED:
        return source.files if for_all else [drafting.only_itself(name)]
    pattern = drafting.pattern_of(path.name, shown.account, shown.source)
    pattern = re.sub(r"(?<=[^\d*])\d+\*", "*", pattern)  # a week's number, or a counter
    later = f"{drafting.only_itself(str(path.parent))}/{pattern}"
    others = [file for file in known_files(opened.lab) if file != name and Source(files=[later]).matches(file)]
    others += [one for stated in opened.settings.source for one in stated.files if Source(files=[later]).matches(one)]
    return [drafting.only_itself(name) if others else later]


def _keep_answers(opened: OpenLab, actor: Actor, shown: Preview, name: str, *, for_all: bool) -> None:
    keys = shown.source.reading_keys
    if opened.settings.source_of(name).reading_keys == keys:
        return
    if opened.settings.source_of(name) is DETECTED:  # by these, an export under another name is known again
        keys["columns"] = drafting.columns_found(shown.account) | keys.get("columns", {})
        keys = {key: value for key, value in keys.items() if value}
    files = _files(opened, shown, name, for_all=for_all)
    text = editing.with_source(read_toml_text(opened.lab.settings_file), files, keys)
    if opened_with(opened.lab, text).settings.source_of(name).reading_keys != keys:
        raise SettingsError(f"The settings for {name} were changed after it was shown. Upload it again.")
    put_in_force(opened.lab, actor, text, f"answers on how to read {name}")


def take_upload(path: Path, actor: Actor, shown: Preview, *, replaces: bool | None, for_all: bool) -> str:
    """Gives its name in the lab. The next night's steps read it.

    `replaces` says whether it is the newer version of its namesake. `for_all` gives the answers to its whole source.
    """
    lab = open_lab(path).lab
    with lab.held("upload"):
        if not shown.upload.path.exists():
            raise SettingsError("This upload has already been taken, or is over a day old. Upload the file again.")
        opened = open_lab(path)
        name = _name(opened, shown, replaces)
        _keep_answers(opened, actor, shown, name, for_all=for_all)
        whole_since = time.time() - inbox.SETTLE_SECONDS
        os.utime(shown.upload.path, (whole_since, whole_since))
        (lab.root / name).parent.mkdir(parents=True, exist_ok=True)
        with open_record(lab, write=True) as record, record.transaction():
            change = Change("upload", name, None, sha256_of(shown.upload.path))
            audit.log(record, opened.settings.now(), [change.by(actor)])
            shown.upload.path.replace(lab.root / name)
        uploads.discard(shown.upload)
    return name
