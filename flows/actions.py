"""What a person does to a lab. Each takes the lab, and leaves its mark in the audit trail."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import polars as pl

from ..lab.columns import SERIES_KEY
from ..lab.errors import SettingsError
from ..lab.names import fold, nearest
from ..lab.record import alerts, audit, decisions, limits, results
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..stats.inputs import finite, positive
from ..transforms.catalogue import CHARTED
from ..transforms.evaluate import evaluate
from ..transforms.review import review_limits
from ..transforms.revisions import as_revisions, beside_recorded
from .evaluating import load_inputs
from .index import refresh_index
from .night import night_steps
from .opening import OpenLab, open_lab
from .steps import Steps

c = pl.col


@contextmanager
def _changing(path: Path, command: str) -> Iterator[tuple[OpenLab, Record, datetime]]:
    opened = open_lab(path)
    with opened.lab.held(command):
        with open_record(opened.lab):
            pass  # a lab that has never run says so
        with open_record(opened.lab, write=True) as record:
            yield opened, record, opened.settings.now()
        refresh_index(opened.lab, opened.settings)


def _known(name: str, names: list[str], what: str) -> str:
    for known in names:
        if fold(known) == fold(name):
            return known
    hint = f' The nearest is "{nearest(name, names)}".' if names else ""
    raise SettingsError(f'There is no {what} "{name}".{hint}')


def acknowledge(path: Path, alert_id: int, who: str, action: str, cause: str | None, impact: str | None) -> str:
    with _changing(path, "ack") as (_, record, now):
        return alerts.close(record, now, alert_id, who, action, cause, impact)


def exclude(path: Path, result_id: int, who: str, reason: str, *, undo: bool) -> str:
    with _changing(path, "exclude") as (_, record, now):
        return results.exclude(record, now, result_id, who, reason, undo=undo)


def add_note(path: Path, method: str, day: date, who: str, text: str) -> str:
    with _changing(path, "note") as (opened, record, now):
        method = _known(method, [*results.methods(record), *opened.settings.method], "method")
        results.add_note(record, now, method, day, who, text)
        return method


@dataclass(frozen=True)
class Choice:
    """Which series a command means."""

    method: str | None = None
    material: str | None = None
    lot: str | None = None
    instrument: str | None = None

    def among(self, series: pl.DataFrame) -> pl.DataFrame:
        for key, name in vars(self).items():
            if name is not None:
                series = series.filter(c(key) == _known(name, series[key].drop_nulls().unique().sort().to_list(), key))
        return series


def _charted(record: Record, choice: Choice) -> pl.DataFrame:
    return choice.among(stored.table(record, "series").filter(c("kind").is_in(CHARTED)))


def limit_history(path: Path, choice: Choice) -> pl.DataFrame:
    with open_record(open_lab(path).lab) as record:
        series = choice.among(stored.table(record, "series")).select(*SERIES_KEY, "name")
        versions = series.join(limits.versions(record), on=SERIES_KEY, nulls_equal=True).sort("name", "limit_id")
    newest = versions.sort("valid_from", "limit_id").group_by("name").agg(c("limit_id").last())["limit_id"]
    return versions.drop("members", "stated").with_columns(in_force=c("limit_id").is_in(newest.implode()))


def review(path: Path, choice: Choice) -> pl.DataFrame:
    with open_record(open_lab(path).lab) as record:
        series = _charted(record, choice).filter(c("kind") == "control")
        reviewed = review_limits(series, stored.table(record, "points"))
    return (
        series.select("series_id", *SERIES_KEY, "name")
        .join(reviewed, on="series_id", maintain_order="left")
        .drop("series_id")
    )


def adopt(
    path: Path, choice: Choice, start: date, figures: tuple[float | None, float | None], who: str, reason: str
) -> str:
    """Put limits in force from a date: those given, or where one is missing, the review's."""
    audit.require_words(by=who, reason=reason)
    with _changing(path, "limits") as (_, record, now):
        series = _charted(record, choice)
        if series.height != 1:
            raise SettingsError(
                "Limits are adopted for one series at a time. "
                f"Choose with --method, --material, --lot or --instrument among: {'; '.join(series['name'].head(20))}."
            )
        (one,), (centre, sd) = series.to_dicts(), figures
        if centre is None and sd is None:
            proposal = next(
                iter(review_limits(series, stored.table(record, "points")).to_dicts()), {"new_sd": None, "advice": ""}
            )
            if proposal["new_sd"] is None:
                raise SettingsError(
                    f"The review has no limits to propose. {proposal['advice']} Give --centre and --sd."
                )
            centre, sd = proposal["new_centre"], proposal["new_sd"]
        centre, sd = one["centre"] if centre is None else centre, one["sd"] if sd is None else sd
        if centre is None or sd is None:
            raise SettingsError("This series has no limits to start from: give both --centre and --sd.")
        finite(centre=centre)
        positive(sd=sd)
        version = {key: one[key] for key in SERIES_KEY} | {
            "limit_id": record.next_id("limits", "limit_id"),
            "valid_from": datetime.combine(start, time()),
        }
        version |= {
            "source": "adopted",
            "centre": centre,
            "sd": sd,
            "s_r": None,
            "members": None,
            "who": who,
            "reason": reason,
            "before": limits.described(one),
        }
        with record.transaction():
            limits.add(record, now, pl.DataFrame([version]))
        return f"{one['name']}: {limits.described(version)}"


def revise(path: Path, method: str, sample: str | None, who: str, reason: str) -> int:
    """Make recorded decisions anew under today's settings and U. Gives how many changed."""
    audit.require_words(by=who, reason=reason)
    opened = open_lab(path)
    with opened.lab.held("revise"):
        with open_record(opened.lab) as record:
            method = _known(method, results.methods(record), "method")
            as_of = date.fromisoformat(str(stored.last_evaluation(record).get("as_of") or opened.settings.now().date()))
        night_steps(opened, as_of, Steps())  # so that the settings behind the revision are themselves on record
        with open_record(opened.lab, write=True) as record:
            rows, recorded = load_inputs(record, opened)
            fresh = evaluate(rows, opened.settings, as_of, recorded).fresh_decisions.filter(method=method)
            if sample is not None:
                fresh = fresh.filter(sample=_known(sample, fresh["sample"].to_list(), "judged sample"))
            revised = as_revisions(beside_recorded(fresh, recorded.decisions), pl.lit(reason))
            revised = revised.filter(c("statement") != c("before"))
            with record.transaction():
                decisions.add(record, opened.settings.now(), revised, who)
        night_steps(opened, as_of, Steps())
    return revised.height
