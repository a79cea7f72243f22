"""Which export each archived version came from, in the order of their coming.

It stands outside the record, so that versions can wait there to be read, and a lost record can be rebuilt.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from . import archive
from .folder import Lab, write_whole


@dataclass(frozen=True)
class Archived:
    file: str  # such as inbox/2021/oct.csv
    name: str  # in the archive

    @property
    def sha256(self) -> str:
        return archive.sha256_in(self.name)


def _written(lab: Lab) -> list[Archived]:
    """A damaged line is passed over."""
    found = []
    with suppress(FileNotFoundError):
        for line in lab.archive_list.read_bytes().splitlines():
            with suppress(ValueError, TypeError):
                one = Archived(**json.loads(line))
                found += [one] if isinstance(one.file, str) and archive.NAME.fullmatch(one.name) else []
    return found


def _by_file(versions: Iterable[Archived]) -> dict[str, list[Archived]]:
    own = defaultdict[str, list[Archived]](list)
    for one in versions:
        own[one.file].append(one)
    return own


def _without_repeats(imported: list[Archived]) -> list[Archived]:
    """Reading a version again makes no new one."""
    places = defaultdict[str, list[int]](list)
    for place, one in enumerate(imported):
        places[one.file].append(place)
    firsts = (next(same) for own in places.values() for _, same in groupby(own, key=lambda place: imported[place]))
    return [imported[place] for place in sorted(firsts)]


def _export_of(file: str) -> str:
    """One that is saved under each day's date is still the same export."""
    return re.sub(r"\d+", "0", file)


class ArchiveList:
    def __init__(self, lab: Lab, imported: list[Archived]) -> None:
        """`imported` is what the record has read, oldest first. It supplies whatever the list lacks."""
        self._lab = lab
        self._saved = _written(lab)
        read = _without_repeats(imported)
        listed, on_record = _by_file(self._saved), _by_file(read)
        lacking = {file for file, own in on_record.items() if listed[file][: len(own)] != own}
        self.versions: list[Archived] = []
        self.unread: list[Archived] = []
        self._of_file = defaultdict[str, list[str]](list)
        self._of_export = defaultdict[str, list[str]](list)
        for one in [
            *(one for one in read if one.file in lacking),
            *(one for one in self._saved if one.file not in lacking or one not in on_record[one.file]),
        ]:
            self._note(one, is_read=len(self._of_file[one.file]) < len(on_record[one.file]))

    def _note(self, one: Archived, *, is_read: bool) -> None:
        self.versions.append(one)
        self.unread += [] if is_read else [one]
        self._of_file[one.file].append(one.name)
        self._of_export[_export_of(one.file)].append(one.name)

    def newest_of(self, file: str) -> str | None:
        return next(reversed(self._of_file[file]), None)

    def add(self, one: Archived, content: bytes) -> None:
        """Archive a file's newest version."""
        archive.keep(self._lab, one.name, content, self._of_export[_export_of(one.file)])
        if one.name != self.newest_of(one.file):
            self._note(one, is_read=False)

    def save(self) -> None:
        if self.versions != self._saved:
            lines = (json.dumps(vars(one), ensure_ascii=False) + "\n" for one in self.versions)
            write_whole(self._lab.archive_list, "".join(lines), durable=True)
            self._saved = list(self.versions)
