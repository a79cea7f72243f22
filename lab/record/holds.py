"""The samples that alerts hold, and their release by a person."""

from collections.abc import Collection
from datetime import datetime

import polars as pl

from ..actor import Actor
from ..columns import SAMPLE_KEY
from . import audit
from .alerts import Row
from .audit import Change
from .connection import Record, of_methods
from .status import HOLDS


def all_holds(record: Record) -> pl.DataFrame:
    """With whether the failure behind each is no longer in the data."""
    return record.frame(
        f"""SELECT h.*, s.sample IS NULL AS cause_gone FROM ({HOLDS}) h
        LEFT JOIN (SELECT DISTINCT method, sample, material, day FROM evaluation.at_stake) s
            ON (s.method, s.sample, s.day) = (h.method, h.sample, h.day) AND s.material IS NOT DISTINCT FROM h.material
        ORDER BY alert_id, date, h.sample"""
    )


def holds_of_alert(record: Record, alert_id: int) -> pl.DataFrame:
    """Each with the other alerts that it is `still_held_by`."""
    every = all_holds(record)
    own = pl.col("alert_id") == alert_id
    others = every.filter(~own, state="held").group_by(SAMPLE_KEY).agg(still_held_by="alert_id")
    return every.filter(own).join(others, on=SAMPLE_KEY, how="left", nulls_equal=True, maintain_order="left")


def holds_of_result(record: Record, result: Row) -> list[Row]:
    """Those of the sample that a result is of. One with no name is known by its moment."""
    if result["kind"] != "sample":
        return []
    return record.rows(
        f"""SELECT * FROM ({HOLDS}) WHERE method = $1 AND material IS NOT DISTINCT FROM $2 AND day = CAST($3 AS DATE)
            AND if($4 IS NULL, date = $3, sample = $4) ORDER BY alert_id""",
        *(result[name] for name in ("method", "material", "date", "sample")),
    )


def add_holds(record: Record, at: datetime, held: pl.DataFrame) -> None:
    """Those that are not on record yet."""
    holding = record.frame("SELECT alert_id FROM alerts WHERE holds_samples")
    new = held.join(holding, on="alert_id", how="semi", maintain_order="left")
    known = record.frame("SELECT * FROM holds")
    new = new.join(known, on=["alert_id", *SAMPLE_KEY], how="anti", nulls_equal=True, maintain_order="left")
    record.append("holds", new.with_columns(at=at))


def marked_samples(record: Record, methods: Collection[str] | None) -> pl.DataFrame:
    """Those whose decisions keep their mark, whatever the data now say: all that were ever held, but for those
    released after the failed result was corrected."""
    wanted, given = of_methods(methods)
    return record.frame(
        f"""SELECT DISTINCT method, sample, material, day FROM ({HOLDS}) WHERE {wanted} AND (
            state = 'held' OR alert_id NOT IN (
                SELECT alert_id FROM alert_results JOIN entries USING (result_id) WHERE change = 'corrected'))""",
        *given,
    )


def ended_failures(record: Record) -> pl.DataFrame:
    """The results behind alerts that were released whole, each with the moment at which that `ends` its stretch."""
    return record.frame(
        """SELECT result_id, min(ends) AS ends FROM releases JOIN alert_results USING (alert_id)
        WHERE ends IS NOT NULL GROUP BY result_id"""
    )


def has_ended(record: Record, alert_id: int) -> bool:
    return record.value("SELECT count(ends) > 0 FROM releases WHERE alert_id = ?", alert_id)


def release(
    record: Record, at: datetime, alert: Row, held: pl.DataFrame, ends: datetime | None, actor: Actor, reason: str
) -> None:
    signed = {"alert_id": alert["alert_id"], "at": at, "who": actor.name, "reason": reason}
    samples = ", ".join(held["sample"]) or "no sample"
    with record.transaction():
        record.append("releases", held.select(*SAMPLE_KEY, **{name: pl.lit(cell) for name, cell in signed.items()}))
        if ends:
            record.insert("releases", method=alert["method"], ends=ends, **signed)
        audit.log(record, at, [Change("release", f"alert {alert['alert_id']}", None, samples, reason).by(actor)])
