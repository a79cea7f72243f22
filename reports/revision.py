"""A revision's notice: what differs from the issue that it replaces, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .messages.filters import listed
from .messages.words import Row, day

GAPS = "gaps"  # in a stored fingerprint: how many charts could not be drawn
Fingerprint = dict[str, Any]
_MOST = 8
_DONE = {
    "correction": "corrected", "withdrawal": "withdrawn", "reinstatement": "taken again", "exclusion": "excluded",
    "inclusion": "included again",
}  # fmt: skip


@dataclass(frozen=True)
class Since:
    """What the record has of the time since that issue."""

    decisions: list[Row] = field(default_factory=list)  # that have turned
    changes: list[Row] = field(default_factory=list)  # of results
    settings: list[Row] = field(default_factory=list)  # the keys that were changed


def _decision(decision: str | None) -> str:
    return (decision or "no decision").replace("_", " ")


def _change(one: Row) -> str:
    what = f"{one['subject']} was {_DONE[one['action']]}"
    figures = f" from {one['before']} to {one['after']}" if one["action"] == "correction" else ""
    by = f"by {one['who']}" if one["who"] else "by its export"
    return f"{what[0].upper()}{what[1:]}{figures} {by} on {day(one['at'])} ({one['reason']})"


def _setting(one: Row) -> str:
    before, after = ((one[side] or "none").removesuffix(".0") for side in ("before", "after"))
    by = f", by {one['who']}" if one["who"] else ""
    return f"{one['subject'].removeprefix('method.')}: {before} became {after}{by}"


def _changed(old: Fingerprint, new: Fingerprint, part: str) -> list[str]:
    """Nothing where the earlier release, which issued the old one, kept no such part."""
    before, after = old.get(part, new[part]), new[part]
    return [
        f"{name}: {before.get(name, 'none')} became {after.get(name, 'none')}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _matters(old: Fingerprint, new: Fingerprint, since: Since) -> dict[str, list[str]]:
    before, after = old.get("failures", new["failures"]), new["failures"]
    return {
        "Decisions that turned": [
            f"{one['method']}, sample {one['sample']} of {day(one['day'])}: "
            f"{_decision(one['before'])} became {_decision(one['after'])}"
            for one in since.decisions
        ],
        "Failures that came": sorted({*after} - {*before}),
        "Failures that went": sorted({*before} - {*after}),
        "The approved U": _changed(old, new, "approved"),
        "Results that were changed": list(map(_change, since.changes)),
        "Settings that were changed": list(map(_setting, since.settings)),
        "Figures": _changed(old, new, "methods"),
        "The laboratory": _changed(old, new, "laboratory"),
    }


def differences(old: Fingerprint, new: Fingerprint, since: Since) -> Iterator[str]:
    matters = {title: items for title, items in _matters(old, new, since).items() if items}
    yield from (f"{title}. {listed(items, _MOST, '; ')}." for title, items in matters.items())
    told = {"Results": since.changes, "Settings": since.settings}
    further = [
        f"The {name.partition(',')[0].lower()} changed."
        for name, value in new["provenance"].items()
        if old["provenance"].get(name) != value and not told.get(name.partition(",")[0])
    ]
    sections = [
        name
        for name in old["sections"] | new["sections"]
        if old["sections"].get(name) != new["sections"].get(name) and name not in ("Summary", "Provenance")
    ]
    if sections:
        further.append(f"These sections read differently: {listed(sections, 20, '; ')}.")
    elif not matters and not further and old["sections"] != new["sections"]:
        further.append("No decision, failure or U has changed, only the text that goes with them.")
    if old.get(GAPS):
        further.append("That issue lacked charts which could not be drawn.")
    if further or not matters:
        yield " ".join(further) or "The contents are the same; a file of that issue was missing or altered."
