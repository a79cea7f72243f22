"""The audit trail. Each entry's hash covers the one before, so that none can be changed or dropped unseen."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from ..actor import Actor
from .connection import Record
from .seals import PERMANENT, Tally, tallies

PROGRAM = "guardband"
SEALED_AS_FOUND = "sealed as found"
TYPED_IN = "typed in"
TYPED_AGAIN = "typed again"
HEAD_IN_A_REPORT = "Audit trail up to entry"
SINCE_ISSUE = "seq > (SELECT max(seq) FROM audit WHERE action = 'report issued' AND subject = ?)"  # of a report's file


@dataclass(frozen=True)
class Change:
    action: str
    subject: str
    before: str | None = None
    after: str | None = None
    reason: str | None = None
    who: str = PROGRAM
    login: str | None = None

    def by(self, actor: Actor) -> "Change":
        return replace(self, who=actor.name, login=actor.login)


def _hash(previous: str, entry: dict[str, Any]) -> str:
    fields = [entry[name] for name in ("seq", "who", "action", "subject", "before", "after", "reason")]
    fields += [entry["seal"]] if entry.get("seal") else []
    fields += [{"login": entry["login"]}] if entry.get("login") else []
    return hashlib.sha256(json.dumps([previous, entry["at"].isoformat(), *fields]).encode()).hexdigest()


def log(record: Record, at: datetime, changes: Iterable[Change]) -> None:
    """Add entries, inside the transaction that makes the changes."""
    previous = record.meta().get("audit_head", "")
    entries = []
    for seq, change in enumerate(changes, record.next_id("audit", "seq")):
        entry = vars(change) | {"seq": seq, "at": at}
        previous = _hash(previous, entry)
        entries.append(entry | {"hash": previous})
    if entries:
        record.append("audit", pl.DataFrame(entries, infer_schema_length=None))
        record.set_meta("audit_head", previous)


def lab_time(record: Record) -> datetime:
    zone = json.loads(record.meta().get("settings", "{}")).get("lab", {}).get("timezone")
    return datetime.now(ZoneInfo(zone) if zone else None).replace(tzinfo=None, microsecond=0)


def seal(record: Record, changed: dict[str, Tally], *, has_entry: bool) -> None:
    """Put a transaction's changes to the tallies on its last entry, or on one of their own."""
    if not has_entry:
        log(record, lab_time(record), [Change("seal", ", ".join(PERMANENT[table] for table in changed))])
    last, *earlier = record.rows("SELECT * FROM audit ORDER BY seq DESC LIMIT 2")
    last["seal"] = json.dumps(changed)
    sealed = _hash(earlier[0]["hash"] if earlier else "", last)
    record.execute("UPDATE audit SET seal = ?, hash = ? WHERE seq = ?", last["seal"], sealed, last["seq"])
    record.set_meta("audit_head", sealed)


def seal_as_found(record: Record, tables: Iterable[str]) -> None:
    """For a record that had no seals. They replace whatever the open transaction has changed so far."""
    reason = "the record was sealed as it was found; earlier changes to it cannot be detected"
    log(record, lab_time(record), [Change(SEALED_AS_FOUND, "the record", reason=reason)])
    if record.unsealed is not None:
        record.unsealed.update(tallies(record, tables))


def head(record: Record) -> tuple[int, str]:
    """The number and the hash of the newest entry."""
    return record.next_id("audit", "seq") - 1, record.meta().get("audit_head", "none")


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _flat(inner, f"{path}.{key if key.isidentifier() else json.dumps(key, ensure_ascii=False)}")
    elif isinstance(value, list) and value and all(isinstance(inner, dict) for inner in value):
        for index, inner in enumerate(value, 1):
            yield from _flat(inner, f"{path}[{index}]")
    elif path:
        yield path.lstrip("."), json.dumps(value, ensure_ascii=False)


def recorded_settings(record: Record) -> dict[str, Any] | None:
    return json.loads(record.meta().get("settings", "null"))


def log_settings(
    record: Record, at: datetime, written: dict[str, Any], actor: Actor, reason: str = "lab.toml was changed"
) -> bool:
    """One entry for the first settings, then one for each key that changes. Gives whether there were any."""
    stored = record.meta().get("settings")
    text = json.dumps(written, sort_keys=True, ensure_ascii=False)
    if stored == text:
        return False
    changes = [Change("settings", "lab.toml", None, text, "first settings")]
    if stored is not None:
        before, after = dict(_flat(json.loads(stored))), dict(_flat(written))
        keys = [key for key in sorted(before | after) if before.get(key) != after.get(key)]
        changes = [Change("settings", key, before.get(key), after.get(key), reason) for key in keys]
    with record.transaction():
        log(record, at, [change.by(actor) for change in changes])
        record.set_meta("settings", text)
        settings_id = record.next_id("settings", "settings_id")
        record.insert("settings", settings_id=settings_id, at=at, who=actor.name, written=text)
    return True


def settings_since_issue(record: Record, file: str) -> pl.DataFrame:
    """The changes to the keys that methods are judged by, since a report's file was issued. Each has its `method`,
    which is empty where it is for all. Who edited the file by hand is not known."""
    return record.frame(
        rf"""SELECT subject, before, after, if(login IS NULL, NULL, who) AS who,
            trim(regexp_extract(subject, '^method\.("[^"]*"|[^.]+)', 1), '"') AS method FROM audit
        WHERE action = 'settings' AND split_part(subject, '.', 1) IN ('method', 'defaults', 'equipment')
            AND {SINCE_ISSUE} ORDER BY seq""",
        file,
    )


def retyping(record: Record, file: str, sha256: str | None) -> tuple[Actor, str] | None:
    """Who corrected a typed entry to this version, and why."""
    sql = "SELECT * FROM audit WHERE action = ? AND subject = ? AND after = ? ORDER BY seq DESC"
    found = record.rows(sql, TYPED_AGAIN, file, sha256)
    return (Actor(found[0]["who"], found[0]["login"]), found[0]["reason"]) if found else None


def trail(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM audit ORDER BY seq")


def is_chained(previous: str, entry: dict[str, Any]) -> bool:
    return entry["at"] is not None and _hash(previous, entry) == entry["hash"]
