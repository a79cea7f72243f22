"""The limits that a series' settings and baselines give it today."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from ...lab.kinds import BATCH_CHECKS, CHARTED
from ...stats import baseline as statistics
from .baselines import Baseline, Plan

Row = dict[str, Any]
FIRST_STAGE, SECOND_STAGE = (20, 10), (60, 20)  # runs, and the days that they must be spread over


@dataclass(frozen=True)
class Version:
    """One version of a series' limits, as the record keeps it.

    `stage` is preliminary or final; single where `baseline` is set; and None for targets and the first release's.
    """

    source: str = "none"
    centre: float | None = None
    sd: float | None = None
    s_r: float | None = None
    results_per_point: int | None = None
    stage: str | None = None
    stated: str | None = None  # the settings behind it
    baseline: int | None = None
    members: list[int] | None = None
    until: datetime | None = None
    valid_from: datetime | None = None
    after_result: int | None = None
    limit_id: int | None = None
    reason: str | None = None
    cause: str | None = None
    lent_by: str | None = None

    @property
    def spares_shown_points(self) -> bool:
        """New settings gave it, and it starts after the points that an alert or a report had shown."""
        return self.cause == "settings" and self.stage != "final" and self.valid_from is not None


def is_of_the_first_release(version: Version) -> bool:
    return version.until is not None and version.stage is None


def _is_charted(series: Row) -> bool:
    """A condition, blank or recovery that is held to stated limits gets statistical ones only if a target asks."""
    if series["kind"] == "control" or (series["target_centre"], series["target_sd"]) != (None, None):
        return series["kind"] in CHARTED
    return series["kind"] in CHARTED and series["kind"] != "condition" and series["accept_low"] is None


def _wants_limits(series: Row) -> bool:
    return _is_charted(series) and None in (series["target_centre"], series["target_sd"])


def gives_figures(series: Row, baseline: Baseline | None) -> bool:
    return baseline is not None and baseline.is_full and (_wants_limits(series) or baseline.s_r is not None)


def is_staged(series: Row, plan: Plan) -> bool:
    return _wants_limits(series) and series["baseline"] is None and not plan.by_run


def first_plan(series: Row, recorded: Version | None) -> Plan:
    """The recorded baseline stands while the settings ask for one like it."""
    fresh = Plan(series["series_id"], series["baseline"] or FIRST_STAGE[0], 0, False, series["relative_range"])
    if is_staged(series, fresh):
        fresh = replace(fresh, days=FIRST_STAGE[1])
    if recorded is None or recorded.until is None or recorded.baseline != fresh.runs:
        return fresh
    if series["usual_size"] != (recorded.results_per_point or series["fixed_size"] or series["usual_size"]):
        return fresh
    fixed = replace(fresh, members=recorded.members, until=recorded.until)
    return replace(fixed, days=0, by_run=True) if is_of_the_first_release(recorded) else fixed


def second_plan(first: Plan, recorded: Version | None) -> Plan:
    fixed = recorded if recorded and first.until else Version()
    return replace(first, runs=SECOND_STAGE[0], days=SECOND_STAGE[1], members=fixed.members, until=fixed.until)


def _source(series: Row, centre: float | None, sd: float | None) -> str:
    if centre is None or sd is None:
        return "none"
    targets = sum(series[key] is not None for key in ("target_centre", "target_sd"))
    return ("statistical", "target and statistical", "target")[targets]


def _version(series: Row, baseline: Baseline | None, found: statistics.Estimate | None, stage: str | None) -> Version:
    """The settings' figures, with those of a full `baseline` where they give none."""
    centre, sd, s_r = series["target_centre"], series["target_sd"], series["repeatability_sd"]
    if found:
        centre, sd = found.mean if centre is None else centre, found.sd if sd is None else sd
    takes_s_r = bool(baseline and s_r is None and baseline.s_r is not None and series["kind"] != "condition")
    runs = series["baseline"] or FIRST_STAGE[0]
    stated = ("-" if series[key] is None else series[key] for key in ("target_centre", "target_sd", "repeatability_sd"))
    held_to = [1] if series["kind"] in BATCH_CHECKS and series["accept_low"] is not None else []
    version = Version(
        _source(series, centre, sd),
        centre,
        sd,
        baseline.s_r if baseline and takes_s_r else s_r,
        series["usual_size"],
        stated=" ".join(map(str, [runs, *stated, *held_to])),
        baseline=runs,
    )
    if baseline and (found or takes_s_r):
        return replace(
            version, stage=stage, baseline=baseline.plan.runs, members=baseline.members, until=baseline.until
        )
    return version


@dataclass(frozen=True)
class Stages:
    first: Version
    final: Version | None = None
    outliers: tuple[tuple[float, datetime], ...] = ()  # of the first baseline
    drifted: bool = False  # the later points have moved, so the preliminary limits stay


def stages_of(series: Row, first: Baseline | None, second: Baseline | None) -> Stages:
    if first is None or not first.is_full:
        return Stages(_version(series, None, None, None))
    stage = None if first.plan.by_run else "single"
    if not _wants_limits(series):
        return Stages(_version(series, first, None, stage))
    wild = statistics.outliers(first.values)
    named = tuple((first.values[place], first.dates[place]) for place in wild)
    if not is_staged(series, first.plan):
        found = statistics.estimate(first.values, rounded=not first.plan.by_run)
        return Stages(_version(series, first, found, stage), outliers=named)
    preliminary = statistics.preliminary_limits(statistics.without(first.values, wild))
    stages = Stages(_version(series, first, preliminary, "preliminary"), outliers=named)
    if second is None or not second.is_full:
        return stages
    early = set(first.results)
    found = statistics.final_limits(second.values, [result in early for result in second.firsts], preliminary)
    return replace(stages, final=found and _version(series, second, found, "final"), drifted=found is None)
