"""Closing alerts, and releasing the samples that they hold."""

from collections import Counter
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import polars as pl

from ...lab.actor import Actor
from ...lab.errors import AlreadyDone, require_words
from ...lab.operator_codes import Codes
from ...lab.record import alerts, holds, runs
from ...lab.record import evaluation as stored
from ...lab.record.alerts import Closure
from ...lab.settings import Settings
from ...reports.messages.words import words
from .changing import Changing, changing, sample_named


def close_alerts(path: Path, actor: Actor, alert_ids: list[int], closure: Closure) -> list[dict[str, Any]]:
    """One that is closed has its closure added to. Gives the alerts as they were."""
    with changing(path, "ack") as lab:
        found = alerts.close(lab.record, lab.now, alert_ids, actor, closure)
        held = holds.all_holds(lab.record).filter(state="held")["alert_id"].to_list()
        return [lab.settings.codes.in_row(alert) | {"held": held.count(alert["alert_id"])} for alert in found]


def _known_until(lab: Changing) -> datetime:
    """A release speaks only for what the nights have judged so far."""
    judged = runs.nights(lab.record, lab.now)["furthest"]
    judged = judged or date.fromisoformat(stored.last_evaluation(lab.record)["as_of"])
    return min(lab.now, datetime.combine(judged, time(23, 59, 59)))


def hold_names(own: pl.DataFrame, codes: Codes) -> list[str]:
    """A name for each of an alert's holds: its sample's, with the day and material where that name comes again."""
    names = [codes.sample(one) for one in own["sample"]]
    counts = Counter(names)
    return [
        f"{name} ({words(day, material)})" if counts[name] > 1 else name
        for name, day, material in zip(names, own["day"], own["material"], strict=True)
    ]


def _named(own: pl.DataFrame, samples: list[str], settings: Settings) -> pl.DataFrame:
    """The name of a hold means that one alone, and that of a sample all of its holds."""
    places = {name: place for place, name in enumerate(hold_names(own, settings.codes))}
    named = [own[places[one]] if one in places else sample_named(own, one, settings, "held sample") for one in samples]
    return pl.concat([own.clear(), *named]).unique(maintain_order=True)


def release_samples(
    path: Path, actor: Actor, alert_id: int, samples: list[str] | None, reason: str, *, whole_if_all: bool = False
) -> list[str]:
    """Gives their names. Releasing the whole alert also ends the stretch of a lot that another takes over from.

    That is so with no `samples`, or with `whole_if_all` where they are all that it holds.
    """
    require_words(reason=reason)
    with changing(path, "release") as lab:
        alert = alerts.alert_numbered(lab.record, alert_id)
        hide = lab.settings.codes.sample
        own = holds.all_holds(lab.record).filter(alert_id=alert_id)
        every = held = own.filter(state="held")
        if samples is not None:
            held = _named(own, samples, lab.settings).filter(state="held")
        whole = samples is None or (whole_if_all and held.height == every.height)
        ends = whole and alert["kind"] == "signal" and not holds.has_ended(lab.record, alert_id)
        if held.is_empty() and not ends:
            raise AlreadyDone(
                f"Nothing was changed: alert {alert_id} {'no longer holds it' if samples else 'holds no sample'}."
            )
        holds.release(lab.record, lab.now, alert, held, _known_until(lab) if ends else None, actor, reason)
        return [hide(one) for one in held["sample"]]
