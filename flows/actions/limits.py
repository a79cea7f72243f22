"""Showing, reviewing and adopting control limits."""

from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import polars as pl

from ...lab.actor import Actor
from ...lab.columns import SERIES, SERIES_KEY
from ...lab.errors import SettingsError, require_words
from ...lab.kinds import CHARTED
from ...lab.names import known_name
from ...lab.record import approvals, limits, results
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record, open_record
from ...lab.settings import load_settings
from ...reports.messages.tables import worded
from ...stats.inputs import finite, positive
from ...transforms.control_charts.limit_review import review_limits
from ...transforms.control_charts.limit_stages import Version
from ..night.upgrading import readable_lab
from .changing import Changing, changing

c = pl.col


@dataclass(frozen=True)
class Choice:
    """Which series a command means."""

    method: str | None = None
    material: str | None = None
    lot: str | None = None
    instrument: str | None = None
    series_id: int | None = None

    def among(self, series: pl.DataFrame) -> pl.DataFrame:
        if self.series_id is not None:
            series = series.filter(series_id=self.series_id)
        for key in SERIES:
            if (name := getattr(self, key)) is not None:
                series = series.filter(
                    c(key) == known_name(name, series[key].drop_nulls().unique().sort().to_list(), key)
                )
        return series


def _charted(record: Record, choice: Choice) -> pl.DataFrame:
    return choice.among(stored.method_table(record, "series").filter(c("kind").is_in(CHARTED)))


def limit_history(path: Path, choice: Choice) -> pl.DataFrame:
    lab = readable_lab(path)
    with open_record(lab) as record:
        return versions_of(record, choice.among(stored.method_table(record, "series")), load_settings(lab).now())


def versions_of(record: Record, series: pl.DataFrame, now: datetime) -> pl.DataFrame:
    named = series.select(*SERIES_KEY, "name")
    versions = named.join(limits.versions(record), on=SERIES_KEY, nulls_equal=True).sort("name", "limit_id")
    adopted_from = pl.when(c("source") == "adopted").then(c("valid_from").dt.date())
    begun = versions.filter((adopted_from <= now.date()).fill_null(True))
    newest = begun.sort(adopted_from, "limit_id").group_by("name").agg(c("limit_id").last())["limit_id"]
    return versions.drop("members", "stated", "cause").with_columns(in_force=c("limit_id").is_in(newest.implode()))


def reviewed_series(record: Record, series: pl.DataFrame) -> pl.DataFrame:
    points = stored.method_table(record, "points", series["method_id"].unique().to_list())
    return worded(review_limits(series, points), "advice")


def review(path: Path, choice: Choice) -> pl.DataFrame:
    with open_record(readable_lab(path)) as record:
        series = _charted(record, choice).filter(c("kind") == "control")
        series = series.filter(c("active") | (pl.len() == 1))
        reviewed = reviewed_series(record, series)
    names = series.select("series_id", *SERIES_KEY, "name")
    return names.join(reviewed, on="series_id", maintain_order="left").drop("series_id")


class SeveralSeries(SettingsError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(
            "This needs one series or, with no figures of your own, one method; and these fit: "
            f"{'; '.join(names[:20])}."
        )


class NoFigures(SettingsError):
    """Neither the review nor the limits in force give a centre and an sd."""


def _chosen(lab: Changing, choice: Choice, *, several: bool) -> pl.DataFrame:
    series = _charted(lab.record, choice)
    if series.height != 1 and not (several and choice.method and series.height):
        raise SeveralSeries(series["name"].to_list())
    lab.opened.require_judged(series["method"][0])
    return series


def _proposals(record: Record, series: pl.DataFrame) -> dict[int, tuple[float, float]]:
    """For those series that have one; of several, only for those in use."""
    reviewed = reviewed_series(record, series.filter(c("active") | (pl.len() == 1)))
    found = reviewed.drop_nulls(["new_centre", "new_sd"]).select("series_id", "new_centre", "new_sd").rows()
    if not found:
        raise NoFigures(" ".join(["The review has no limits to propose.", *reviewed["advice"].head(1)]))
    return {key: (centre, sd) for key, centre, sd in found}


def _begins(lab: Changing, series: dict[str, Any], start: date | None) -> tuple[datetime, int | None]:
    """With no `start`, after the results of today that are on record: those keep their verdicts."""
    newest = None if start else results.newest_of_day(lab.record, lab.now.date(), series)
    if newest:
        return newest, lab.record.next_id("entries", "result_id") - 1
    return datetime.combine(start or lab.now.date(), time()), None


def _adopted(
    one: dict[str, Any], figures: tuple[float | None, float | None], begins: tuple[datetime, int | None], reason: str
) -> Version:
    centre, sd = (one[name] if given is None else given for name, given in zip(("centre", "sd"), figures, strict=True))
    if centre is None or sd is None:
        raise NoFigures("This series has no limits to start from.")
    finite(centre=centre)
    positive(sd=sd)
    moment, after = begins
    return Version("adopted", centre, sd, None, one["usual_size"], valid_from=moment, after_result=after, reason=reason)


def adopt_limits(
    path: Path,
    actor: Actor,
    choice: Choice,
    start: date | None,
    figures: tuple[float | None, float | None],
    reason: str,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Put limits in force from a date, or from the next point: the review's, or those given, with the one in force
    for any left out.

    Gives the new versions, and the series for which the review proposes none.
    """
    require_words(reason=reason)
    with changing(path, "limits") as lab:
        by_review = figures == (None, None)
        series = _chosen(lab, choice, several=by_review)
        chosen = _proposals(lab.record, series) if by_review else {series["series_id"][0]: figures}
        taken = c("series_id").is_in(list(chosen))
        versions = [
            {key: one[key] for key in SERIES_KEY}
            | vars(_adopted(one, chosen[one["series_id"]], _begins(lab, one, start), reason))
            | {"limit_id": limit_id, "who": actor.name, "before": limits.described(one)}
            for limit_id, one in enumerate(series.filter(taken).to_dicts(), lab.record.next_id("limits", "limit_id"))
        ]
        with lab.record.transaction():
            limits.add(lab.record, lab.now, pl.DataFrame(versions), actor.login)
        return versions, series.filter(~taken, "active")["name"].to_list()


def keep_limits(path: Path, actor: Actor, choice: Choice, reason: str) -> list[dict[str, Any]]:
    """Record a review that keeps them. Gives the series."""
    require_words(reason=reason)
    with changing(path, "limits") as lab:
        series = _chosen(lab, choice, several=True).filter(c("active") | (pl.len() == 1), c("sd") > 0)
        if series.is_empty():
            raise SettingsError("There are no limits in force to keep.")
        kept = [one | {"described": limits.described(one)} for one in series.to_dicts()]
        approvals.keep_limits(lab.record, lab.now, kept, actor, reason)
        return kept
