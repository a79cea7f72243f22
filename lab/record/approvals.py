"""What people have approved and signed: uncertainties, reports, and reviews of limits."""

import json
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import polars as pl

from ..actor import Actor
from ..errors import AlreadyDone
from . import audit
from .audit import Change
from .connection import Record


def approvals(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM approvals ORDER BY rowid")


def approve(
    record: Record, at: datetime, approval: Mapping[str, Any], actor: Actor, before: str | None, sign: str
) -> None:
    subject = ", ".join(filter(None, [approval["method"], approval["range"]]))
    now = f"{approval['expanded']:g} {sign}".strip()
    change = Change("approval", subject, before, f"{now}, from {approval['valid_from']}", approval["reason"]).by(actor)
    with record.transaction():
        record.insert("approvals", at=at, who=actor.name, **approval)
        audit.log(record, at, [change])


def signatures(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * FROM signatures ORDER BY rowid")


def sign(record: Record, at: datetime, number: str, files: Mapping[str, str], actor: Actor, meaning: str) -> None:
    signature = {"subject": number, "meaning": meaning, "who": actor.name, "login": actor.login}
    if signature in signatures(record).select(list(signature)).to_dicts():
        raise AlreadyDone(f"{actor.name} has already signed report {number} as {meaning}.")
    with record.transaction():
        record.insert("signatures", at=at, files=json.dumps(files), **signature)
        hashes = ", ".join(files.values())
        audit.log(record, at, [Change("signature", f"report {number}", None, meaning, hashes).by(actor)])


def keep_limits(record: Record, at: datetime, series: Collection[dict[str, Any]], actor: Actor, reason: str) -> None:
    """Each of the `series` has its limits `described`."""
    with record.transaction():
        for one in series:
            reviewed = {"method": one["method"], "series_id": one["series_id"], "until": one["last"], "reason": reason}
            subject = f"limits of {one['name']}"
            record.insert(
                "signatures", subject=subject, meaning="reviewed", who=actor.name, login=actor.login, at=at, **reviewed
            )
        kept = [Change("limits kept", one["name"], None, one["described"], reason).by(actor) for one in series]
        audit.log(record, at, kept)


def reviews(record: Record) -> pl.DataFrame:
    return record.frame("SELECT series_id, until FROM signatures WHERE series_id IS NOT NULL")
