"""Typing in a result, and correcting one that was typed. The next night's steps store and judge it."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from ...lab.actor import Actor
from ...lab.errors import AlreadyDone, BadField, require_words
from ...lab.folder import Lab, sha256_of, write_whole
from ...lab.names import TYPED_FOLDER
from ...lab.reading import Export, read_exports
from ...lab.record import audit, files, tracing
from ...lab.record import evaluation as stored
from ...lab.record.audit import Change
from ...lab.record.connection import Record, open_record
from ...lab.record.tracing import Row, Trace
from ...lab.settings.source import TYPED
from ...lab.sources import typed
from ...lab.sources.typed import Entry
from ...reports.messages.catalogue import FOR_A_REPORT, said
from ...stats.arithmetic import Arithmetic
from ...transforms.intake.row_checks import check_rows
from ...transforms.intake.spelling import Spellings, unify
from ..night.upgrading import readable_lab
from ..open_lab import OpenLab, open_lab
from .typed_series import in_its_series

_MOST_VALUES = 100


def _completed(entry: Entry, actor: Actor, record: Record, opened: OpenLab) -> Entry:
    now = opened.settings.now()
    moment = entry.date or now
    values = typed.typed_values(entry.values)
    if not 0 < len(values) <= _MOST_VALUES:
        raise BadField("value", f"Type a value, or up to {_MOST_VALUES} replicates with spaces between them.")
    if moment > now:
        raise BadField("date", f"This is in the future: the laboratory's clock shows {now:%Y-%m-%d %H:%M}.")
    entry = replace(
        entry,
        values=values,
        added=entry.added and typed.typed_number("added", entry.added),
        date=moment,
        operator=entry.operator or actor.name,
    )
    return in_its_series(entry, record, opened.settings, moment)


def _require_it_passes(content: bytes, opened: OpenLab, known: Spellings) -> None:
    """The person is still there to mend a slip, so it is told and not stored as a rejected row."""
    settings = opened.settings
    today = opened.settings.now().date()
    reading = read_exports([Export("typed", lambda: content, TYPED)], settings.lab.timezone, today, Arithmetic)
    if refusal := reading.accounts[0].refusal:
        raise BadField("value", f"Nothing was stored: {refusal}")
    rows = unify(reading.rows.rename({"file": "job"}), settings, known)[0]
    rejected = opened.checked_for_a_person(check_rows(rows, today)).rows.drop_nulls("reason")
    if rejected.height:
        field = "unit" if rejected["check"][0] == "unit" else "value"
        raise BadField(field, f"Nothing was stored: {said(rejected['reason'][0], FOR_A_REPORT)}")


def _next_number(lab: Lab, record: Record) -> int:
    names = [*files.latest_imports(record), *(f"{TYPED_FOLDER}/{path.name}" for path in lab.typed.glob("*"))]
    return max(filter(None, map(typed.number_of, names)), default=0) + 1


def enter_results(path: Path, actor: Actor, entry: Entry, corrects: int | None = None, reason: str = "") -> int:
    """Gives the entry's number. One that `corrects` another takes its place, and its date unless it has its own."""
    opened = open_lab(readable_lab(path).root)
    lab = opened.lab
    with lab.held("enter"), open_record(lab, write=True) as record:
        if corrects is not None:
            require_words(reason=reason)
            earlier = typed.entry_numbered(lab, corrects)
            entry = replace(entry, date=entry.date or earlier.date, operator=entry.operator or earlier.operator)
        entry = _completed(entry, actor, record, opened)
        opened.require_judged(entry.method)
        number = corrects or _next_number(lab, record)
        file = typed.file_of(number)
        content = typed.as_file(entry, number)
        sha256 = hashlib.sha256(content).hexdigest()
        change = Change(audit.TYPED_IN, file, None, sha256, f"{entry.method}: {' '.join(entry.values)}")
        if corrects is not None:
            change = Change(audit.TYPED_AGAIN, file, sha256_of(lab.root / file), sha256, reason)
            if change.before == sha256:
                raise AlreadyDone(f"Nothing was changed: entry {number} already reads so.")
            if files.latest_imports(record).get(file, {}).get("sha256") != change.before:
                raise AlreadyDone(f"Entry {number} is not archived yet, so it cannot be corrected. Run the lab first.")
        _require_it_passes(content, opened, files.spellings(record))
        lab.typed.mkdir(exist_ok=True)
        with record.transaction():
            audit.log(record, opened.settings.now(), [change.by(actor)])
            write_whole(lab.root / file, content, durable=True)
    return number


@dataclass(frozen=True)
class Verdicts:
    points: list[Trace]  # one result of each point that the entry is in
    method: Row | None  # where that now stands


def verdicts_of(record: Record, number: int) -> Verdicts:
    traces = [tracing.trace(record, result_id) for result_id in tracing.held_by_file(record, typed.file_of(number))]
    points = {(one.point or one.result)["result_id"]: one for one in traces}
    methods = stored.table(record, "methods").filter(method=traces[0].result["method"]).to_dicts() if traces else []
    return Verdicts(list(points.values()), methods[0] if methods else None)
