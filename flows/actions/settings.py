"""Changing the settings from a form."""

import re
from pathlib import Path

from ...lab.actor import Actor, at_this_computer
from ...lab.errors import AlreadyDone, SettingsError, require_words
from ...lab.folder import Lab
from ...lab.record import audit
from ...lab.record.connection import open_record
from ...lab.settings import editing
from ...lab.settings.editing import Changes
from ...lab.settings.mistakes import read_toml_text
from ..open_lab import OpenLab, open_lab, opened_with


class ChangedMeanwhile(SettingsError):
    def __init__(self) -> None:
        super().__init__(
            "The settings were changed after this page was opened, so nothing was saved. "
            "The form now shows them as they are, with your changes. Look it over, and save again."
        )


def _with_no_new_mistake(before: OpenLab, text: str) -> OpenLab:
    """One that a method has already does not keep the others' settings from being changed."""

    def apart_from_its_line(mistake: SettingsError) -> str:
        return re.sub(r"line \d+", "", str(mistake))

    after = opened_with(before.lab, text)
    known = set(map(apart_from_its_line, before.set_aside.values()))
    for mistake in after.set_aside.values():
        if apart_from_its_line(mistake) not in known:
            raise mistake
    return after


def put_in_force(lab: Lab, actor: Actor, text: str, reason: str) -> None:
    """The caller holds the lab. An edit of the file that no night has seen yet is not put down to this person."""
    before = open_lab(lab.root)
    after = _with_no_new_mistake(before, text)
    with open_record(lab, write=True) as record:
        audit.log_settings(record, before.settings.now(), before.written, at_this_computer())
        with record.transaction():
            audit.log_settings(record, after.settings.now(), after.written, actor, reason)
            editing.save(lab, text)


def change_settings(path: Path, actor: Actor, changes: Changes, version: str, reason: str) -> None:
    """`version` is that of the file on which the changes were made."""
    lab = Lab.at(path)
    with lab.held("settings"):
        text = read_toml_text(lab.settings_file)
        if editing.version_of(text) != version:
            raise ChangedMeanwhile
        if not changes:
            raise AlreadyDone("Nothing was changed: every field is as it was.")
        edited = editing.with_changes(text, changes)
        _with_no_new_mistake(open_lab(path), edited)  # a wrong figure is told before a missing reason
        require_words(reason=reason)
        put_in_force(lab, actor, edited, reason)
