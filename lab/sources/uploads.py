"""Exports that a person has uploaded. They wait outside the inbox until their reading is confirmed."""

import os
import re
import secrets
import shutil
import time
import unicodedata
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from ..errors import BadField
from ..folder import Lab
from .inbox import PASSED_OVER

ENDINGS = [
    ".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".xml",
    ".htm", ".html",
]  # fmt: skip
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)")
_KEPT_SECONDS = 24 * 3600
_LONGEST_STEM = 150  # bytes


@dataclass(frozen=True)
class Upload:
    token: str
    path: Path
    name: str  # that it will have, such as inbox/oct.csv


def safe_name(sent: str) -> str:
    """A plain file name that every system takes, and that the inbox does not pass over."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", sent)[-1])
    name = "".join(letter if letter.isprintable() and letter not in '<>:"|?*' else "_" for letter in name)
    path = PurePosixPath(name.lstrip(".~ ").rstrip(". "))
    if path.suffix.lower() not in ENDINGS or PASSED_OVER.search(path.name):
        raise BadField(
            "file", f"This is not named like an export. Upload a file that ends in one of: {' '.join(ENDINGS)}"
        )
    stem = path.stem.encode()[:_LONGEST_STEM].decode(errors="ignore")
    return ("_" if _WINDOWS_DEVICE.match(stem) else "") + stem + path.suffix


def _clear_out(lab: Lab) -> None:
    for folder in lab.uploads.glob("*"):
        if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


def keep(lab: Lab, name: str, content: BinaryIO, saved: float | None = None) -> Upload:
    """`name` is a safe one in the inbox, and `saved` the time at which the file was last written."""
    _clear_out(lab)
    token = secrets.token_hex(16)
    path = lab.uploads / token / PurePosixPath(name).name
    path.parent.mkdir(parents=True)
    with path.open("wb") as out:
        shutil.copyfileobj(content, out)
    if saved:
        os.utime(path, (saved, saved))
    return Upload(token, path, name)


def discard(upload: Upload) -> None:
    shutil.rmtree(upload.path.parent, ignore_errors=True)


def unused_name(name: str, taken: set[str]) -> str:
    """`taken` are without case, as on Windows."""
    path = PurePosixPath(name)
    numbered = (str(path.with_stem(f"{path.stem} ({number})")) for number in count(2))
    return next(one for one in numbered if one.casefold() not in taken)
