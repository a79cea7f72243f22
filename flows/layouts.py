"""The layouts that a lab has settled, with those that it brings from format 1."""

from functools import partial

from ..lab import archive
from ..lab.folder import Lab
from ..lab.reading import Export, read_exports
from ..lab.reading.settled import Settled
from ..lab.record import files
from ..lab.record.connection import Record
from ..lab.settings import Settings
from ..stats.arithmetic import Arithmetic

_BEGUN = "begun"


def settled_layouts(lab: Lab, record: Record, settings: Settings) -> tuple[Settled, set[str]]:
    """Also gives the files whose mapping from format 1 is found, only now, to differ from a new lab's."""
    settled = Settled(files.layouts(record))
    differing = set[str]()
    if _BEGUN in settled.kept:
        return settled, differing
    settled.new[_BEGUN] = "yes"
    for one in files.one_of_each_layout(record):
        export = Export(one["file"], partial(archive.read, lab, one["archived"]), settings.source_of(one["file"]))
        before, afresh = (
            read_exports([export], settings.lab.timezone, settings.now().date(), Arithmetic, settled=how).accounts[0]
            for how in (Settled(all_by_synonyms=True), Settled())
        )
        for place, layout in enumerate(before.layouts):
            if layout.by_synonyms and settled.keep_format_1(layout, next(iter(afresh.layouts[place:]), None)):
                differing.add(one["file"])
    return settled, differing
