"""What an import tells people: its audit entries and its findings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import polars as pl

from ..columns import RESULT
from ..messages import coded
from ..names import result_name
from .audit import Change
from .reconcile import IDENTIFIERS, RUN, Known, Outcome

COUNTS = ["rows_read", "taken", "known", "skipped", "rejected", "corrected", "withdrawn"]


@dataclass
class Import:
    """One reading of one file."""

    file: str
    sha256: str | None
    archived: str | None
    reading_hash: str
    complete: bool = False
    read_again: bool = False
    refusal: str | None = None
    hint: str = ""  # what to set, so that it is not refused
    notes: list[str] = field(default_factory=list)
    findings: list[tuple[str, str | None, datetime | None, str]] = field(default_factory=list)
    validations: list[dict[str, Any]] = field(default_factory=list)
    span: tuple[datetime, datetime] | None = None
    due_again: date | None = None  # when a row rejected as in the future no longer is
    unreadable: list[str] = field(default_factory=list)  # earlier versions whose results must stay as they are
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))


def _described(entry: dict[str, Any], beside: dict[str, Any]) -> str:
    value = f"{entry['qualifier'] or ''}{'' if entry['value'] is None else format(entry['value'], '.15g')}"
    others = [
        f"{name} {entry[name]}" for name in RESULT if name not in ("value", "qualifier") and entry[name] != beside[name]
    ]
    return ", ".join([value, *others])


def changes_of(one: Import, entries: pl.DataFrame, earlier: pl.DataFrame) -> Iterator[Change]:
    replacing = entries.drop_nulls("replaces")
    old = replacing.select(entry_id="replaces").join(earlier, on="entry_id", maintain_order="left")
    cause = "read again under changed settings" if one.read_again else "as exported"
    for before, after in zip(old.iter_rows(named=True), replacing.iter_rows(named=True), strict=True):
        subject = result_name(after)
        place = f"{one.file}, row {after['row']}"
        if after["change"] == "withdrawn":
            yield Change("withdrawal", subject, _described(before, before), None, f"no longer in {one.file}, {cause}")
        elif after["change"] == "reinstated":
            yield Change("reinstatement", subject, None, _described(after, after), f"{place}, {cause}")
        else:
            yield Change(
                "correction", subject, _described(before, after), _described(after, before), f"{place}, {cause}"
            )


def findings_of(
    one: Import, outcome: Outcome, known: Known, entries: pl.DataFrame
) -> Iterator[tuple[str, str, datetime, str]]:
    own = known.holdings.filter("live").select("result_id")
    others = known.entries.join(own, on="result_id", how="anti").join(outcome.rows, on="result_id", how="anti")
    missing = outcome.left.filter(fate="missing").select("entry_id")
    unidentified = entries.filter(pl.all_horizontal(pl.col(IDENTIFIERS).is_null()), change="added")
    outdated = known.entries.join(entries, left_on="entry_id", right_on="replaces", how="anti")
    restored = entries.filter(change="corrected").join(outdated, on=["result_id", "value", "date"], how="semi")
    cases = {
        "further_result": unidentified.join(others, on=RUN, how="semi", nulls_equal=True),
        "left_newest_end": known.entries.join(missing, on="entry_id"),
        "went_back": restored.filter(not one.read_again),
        "withdrawn": entries.filter(change="withdrawn"),
        "reinstated": entries.filter(change="reinstated"),
    }
    for check, found in cases.items():
        methods = found.group_by("method").agg(pl.len(), pl.col("date").max(), pl.col("result_id").sort().head(10))
        for method, count, last, ids in methods.sort("method").rows():
            how = coded(f"change.{check}")
            yield check, method, last, coded("file.changed", file=one.file, count=count, last=last, ids=ids, how=how)


def summary_of(one: Import) -> Change:
    counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in one.counts.items() if count) or "no rows"
    counts += ", under changed settings" if one.read_again else ""
    action = "refusal" if one.refusal else "import"
    return Change(action, one.file, None, one.sha256, one.refusal or counts)
