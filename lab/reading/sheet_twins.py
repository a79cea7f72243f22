"""Sheets that hold the same measurements: a copy, or another view of them such as their intensities."""

import re
from dataclasses import replace

from .contents import says
from .context import Account
from .found import Found
from .questions import Candidate, OpenQuestion

_LEAST_SHARED = 0.8  # of the smaller sheet's rows


def _overlap(first: set[str], second: set[str]) -> set[str]:
    shared = first & second
    return shared if len(shared) > 1 and len(shared) >= _LEAST_SHARED * min(len(first), len(second)) else set()


def _lines(table: Found) -> set[str]:
    return {line for line in table.block.body.split("\n") if re.search(r"\d", line)}


def _measurements(table: Found) -> set[str]:
    """The sampled results by date, sample and method, where the table has all three."""
    roles = dict(table.layout.roles)
    methods = [""] if "method" in roles else []
    if table.layout.spread_as == "method":
        methods = [one.name for one in table.layout.spread]
    if table.layout.by_synonyms or not {"date", "sample"} <= roles.keys():
        return set()
    labels = [roles[role] for role in ("date", "time", "sample", "method") if role in roles]
    rows = (cells for cells in table.block.rows if len(cells) > max(labels))
    return {"\t".join([*(cells[at] for at in labels), method]) for cells in rows for method in methods}


def ask_between_views(tables: list[Found]) -> None:
    """`tables` has one for each sheet."""
    measured = [(table, _measurements(table)) for table in tables] if len(tables) > 1 else []
    views = [
        table
        for table, own in measured
        if any(
            _overlap(own, theirs) and not _overlap(_lines(table), _lines(other))
            for other, theirs in measured
            if other is not table
        )
    ]
    if not views:
        return

    def unlikeliness(table: Found) -> tuple[bool, bool, int]:
        name = table.sheet.name or ""
        return (
            says(name, "rsd* sd intens cps raw counts internal unfactored uncorrected"),
            not says(name, "conc* result final report"),
            -len(table.block.rows),
        )

    names = [table.sheet.name or "" for table in sorted(views, key=unlikeliness)]
    doubt = "several sheets give different figures for the same measurements. Which holds the results?"
    raise OpenQuestion("sheet", doubt, [Candidate(name, (), {"sheet": [name]}) for name in names])


def without_copies(tables: list[Found], account: Account) -> list[Found]:
    if len({table.sheet.name for table in tables}) == 1:
        return tables
    kept: list[tuple[Found, set[str]]] = []
    for table in tables:
        lines = table.block.body.split("\n")
        own = _lines(table)
        for earlier, theirs in kept:
            alike = earlier.sheet is not table.sheet and (earlier.layout, earlier.day) == (table.layout, table.day)
            if alike and (shared := _overlap(own, theirs)):
                account.doubt("sheet_copied", copy=table.sheet.name, original=earlier.sheet.name)
                account.skipped += sum(line in shared for line in lines) * (len(table.layout.spread) or 1)
                lines = ["" if line in shared else line for line in lines]
        kept.append((replace(table, block=replace(table.block, body="\n".join(lines))), own))
    return [table for table, _ in kept]
