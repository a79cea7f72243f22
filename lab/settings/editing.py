"""Changing keys of lab.toml, and leaving its comments, order, line ends and encoding as they are."""

import codecs
import copy
import hashlib
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ..errors import SettingsError
from ..folder import Lab, write_whole
from ..names import fold
from .mistakes import toml_of
from .values import as_list

Keys = tuple[str, ...]  # from the top of the file down to one key
Changes = Mapping[Keys, Any]  # None removes the key
_NOT_BY_A_FORM = "This part of lab.toml is laid out in a way that a form cannot change. Edit the file."
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def version_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _spelled(table: Mapping[str, Any], name: str) -> str:
    return next((key for key in table if fold(key) == fold(name)), name)


def stated_at(written: Mapping[str, Any], keys: Keys) -> Any:
    """What the file has there, or None. Case and spacing do not count in a name."""
    found: Any = written
    for name in keys:
        found = found.get(_spelled(found, name)) if isinstance(found, Mapping) else None
    return found


def _with_inherited(written: Mapping[str, Any], changes: Changes) -> dict[Keys, Any]:
    """A method's own table replaces the whole of that in [defaults], so a new one starts as a copy of it."""
    copies = {}
    for keys in changes:
        if keys[0] == "method" and len(keys) > 3 and stated_at(written, keys[:3]) is None:
            copies[keys[:3]] = stated_at(written, ("defaults", keys[2]))
    return {keys: table for keys, table in copies.items() if table} | dict(changes)


def _new_table(parent: Any, *, has_keys: bool, inline: bool) -> Any:
    if type(parent) is dict:
        return {}
    if inline or isinstance(parent, InlineTable):
        return tomlkit.inline_table()
    return tomlkit.table(is_super_table=not has_keys)


def _apply(document: Any, changes: Changes, *, inline: bool = False) -> None:
    for keys, value in changes.items():
        if value is None and stated_at(document, keys) is None:
            continue
        table = parent = document
        for depth, name in enumerate(keys[:-1], 2):
            name = _spelled(table, name)
            if name not in table:
                table[name] = _new_table(table, has_keys=depth == len(keys), inline=inline)
            table, parent = table[name], table
        if value is None:
            del table[keys[-1]]
            if not table and keys[-2] == "specification":  # an empty one would be a mistake
                del parent[keys[-2]]
        else:
            table[keys[-1]] = copy.deepcopy(value)


def _without_empty(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    inner = {key: _without_empty(value) for key, value in table.items()}
    return {key: value for key, value in inner.items() if value != {}}


def _checked(edited: str, wanted: dict[str, Any], like: str) -> str:
    """tomlkit can put a key in the wrong table of a file that mixes headings with dotted keys."""
    try:
        right = _without_empty(tomllib.loads(edited)) == _without_empty(wanted)
    except tomllib.TOMLDecodeError:
        right = False
    if not right:
        raise SettingsError(_NOT_BY_A_FORM)
    return edited.replace("\n", "\r\n") if "\r\n" in like else edited


def with_changes(text: str, changes: Changes) -> str:
    wanted = toml_of(text, "lab.toml")
    changes = _with_inherited(wanted, changes)
    _apply(wanted, changes)
    for inline in (False, True):  # among dotted keys, a new table cannot have a heading
        with suppress(TOMLKitError, ValueError, SettingsError):
            document = tomlkit.parse(text.replace("\r\n", "\n"))
            _apply(document, changes, inline=inline)
            return _checked(tomlkit.dumps(document), wanted, text)
    raise SettingsError(_NOT_BY_A_FORM)


def _as_inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def with_source(text: str, files: list[str], keys: Mapping[str, Any]) -> str:
    """The keys go to the source for just these files, or to a new one. That stands first: the first to fit counts."""
    wanted = toml_of(text, "lab.toml")
    document = tomlkit.parse(text.replace("\r\n", "\n"))
    plain = wanted.setdefault("source", [])
    written = cast(Any, document.setdefault("source", tomlkit.aot()))
    place = next((at for at, one in enumerate(plain) if as_list(one.get("files", "inbox/*")) == files), None)
    if place is None:
        place = 0
        plain.insert(0, {"files": files})
        written.insert(0, tomlkit.table().add("files", files).add(tomlkit.nl()))
    for key, value in keys.items():
        if as_list(plain[place].get(key)) != as_list(value):
            plain[place][key] = value
            written[place][key] = _as_inline(value)
    return _checked(tomlkit.dumps(document), wanted, text)


def save(lab: Lab, text: str) -> None:
    before = lab.settings_file.read_bytes()
    mode = lab.settings_file.stat().st_mode
    mark = next((mark for mark in _MARKS if before.startswith(mark)), b"")
    write_whole(lab.settings_file, mark + text.encode(_MARKS.get(mark, "utf-8")), durable=True)
    lab.settings_file.chmod(mode)  # it can hold an address with a password
