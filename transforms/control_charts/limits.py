"""Which version of its limits judges each point, and which new versions the record must take.

A version judges the points after its start, until a newer one starts. Limits that a person adopted stand above all.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from itertools import count

import polars as pl

from ...lab.columns import KEY, LIMITS, SERIES_KEY
from ...lab.kinds import CHARTED
from ...lab.record.audit import PROGRAM
from ...lab.record.limits import described
from ...lab.tables import declared
from ..expressions import looked_up
from ..series.catalogue import Catalogue
from ..series.points import commonest
from ..series.tables import FixedSizes
from .baselines import Baseline, gather_baselines
from .borrowing import with_borrowed
from .limit_stages import Row, Stages, Version, first_plan, gives_figures, is_staged, second_plan, stages_of

c = pl.col
FIGURES = ["centre", "sd", "s_r"]
_FIELDS = [one.name for one in fields(Version)]
_IN_FORCE = (
    {"series_id": KEY}
    | {name: LIMITS[name] for name in ("limit_id", "source", *FIGURES, "stage", "until", "valid_from", "after_result")}
    | {"lent_by": pl.String(), "after_shown": pl.Boolean()}
)
_BASELINES = {"series_id": KEY, "baseline_runs": pl.UInt32, "baseline_days": pl.UInt32, "drifted": pl.Boolean}
_OUTLIERS = {"series_id": KEY, "value": pl.Float64, "date": pl.Datetime("us"), "left_out": pl.Boolean}
Start = tuple[datetime, int]  # a version judges what comes after this result, at this moment
_ALWAYS: Start = (datetime.min, 0)
_KEPT_AS_SHOWN = "; the points that an alert or a report has shown keep their limits"


@dataclass(frozen=True)
class Limits:
    versions: pl.DataFrame  # of every series, in rising order of precedence
    baselines: pl.DataFrame  # how far each series' baseline has got
    outliers: pl.DataFrame
    new: pl.DataFrame  # versions for the record


@dataclass(frozen=True)
class SettingsChange:
    """Who is credited with limits that new settings give, and where those start in each series."""

    who: str
    after: dict[int, Start]


@dataclass
class History:
    """A series' recorded versions."""

    automatic: list[Version] = field(default_factory=list)
    adopted: list[Version] = field(default_factory=list)
    reaches_ahead: bool = False  # it has versions from after the day that is judged

    @property
    def first(self) -> Version | None:
        return next((version for version in reversed(self.automatic) if version.stage != "final"), None)

    @property
    def final(self) -> Version | None:
        return self.automatic[-1] if self.automatic and self.automatic[-1].stage == "final" else None


def histories(stored: pl.DataFrame, catalogue: Catalogue, end: datetime) -> dict[int, History]:
    found: dict[int, History] = defaultdict(History)
    versions = stored.join(catalogue.series.select("series_id", *SERIES_KEY), on=SERIES_KEY, nulls_equal=True)
    for series_id, *values in versions.sort("limit_id").select("series_id", *_FIELDS).iter_rows():
        version = Version(*values)
        history = found[series_id]
        begun = max(version.until or datetime.min, version.valid_from or datetime.min) < end
        if version.source == "adopted":
            history.adopted += [version] if begun else []
        elif begun:
            history.automatic.append(version)
        else:
            history.reaches_ahead = True
    for history in found.values():  # of those that start on one day, the one that was adopted last stands
        history.adopted.sort(key=lambda version: _start(version)[0].date())
    return found


def fixed_sizes(rows: pl.DataFrame, recorded: dict[int, History], *, looking_back: bool) -> FixedSizes:
    """The number of results in a point that each series' fixed or adopted limits were made for: its `fixed_size`.

    The first release recorded none, so its limits take that of their baseline's runs.
    """
    sizes = {}
    members = []
    for series_id, history in recorded.items():
        first = history.first
        fixed = [first] if first and (first.until or looking_back) else []
        if stated := [one.results_per_point for one in (*fixed, *history.adopted) if one.results_per_point]:
            sizes[series_id] = stated[-1]
        elif first and first.members and first.source != "target":
            members += first.members
    if members:
        own_moment = pl.when(c("label").is_null()).then("measured")
        runs = rows.filter(c("result_id").is_in(members)).group_by("series_id", "run_id", own_moment).len()
        sizes |= dict(runs.group_by("series_id").agg(commonest(c("len"))).rows())
    return pl.DataFrame(list(sizes.items()), schema=declared(FixedSizes).schema, orient="row")


def _first_baselines(rows: pl.DataFrame, series: list[Row], recorded: dict[int, History]) -> dict[int, Baseline]:
    plans = [first_plan(one, recorded[one["series_id"]].first) for one in series]
    found = gather_baselines(rows, plans)
    # A baseline that has lost its results starts again at once, so that a second evaluation finds nothing to change.
    lost = [
        first_plan(one, None)
        for one, plan in zip(series, plans, strict=True)
        if plan.until and not gives_figures(one, found.get(plan.series_id))
    ]
    for plan in lost:
        found.pop(plan.series_id, None)
    return found | gather_baselines(rows, lost)


def _start(version: Version | None) -> Start:
    return (version.valid_from, version.after_result or 0) if version and version.valid_from else _ALWAYS


def _moved(new: Version, old: Version) -> bool:
    """Whether a figure differs by more than the order of a sum can do."""
    pairs = [(getattr(new, name), getattr(old, name)) for name in FIGURES]
    dust = 1e-9 * (new.sd or 0)
    return any(
        now != then if now is None or then is None else abs(now - then) > 1e-14 * abs(then) + dust
        for now, then in pairs
    )


def _settings_differ(new: Version, old: Version) -> bool:
    def figures(version: Version) -> list[float | None]:
        return [None if word == "-" else float(word) for word in (version.stated or "").split()]

    return figures(new) != figures(old) or (None not in (new.stage, old.stage) and new.stage != old.stage)


def _why(new: Version, old: Version | None) -> tuple[str, str] | None:
    """The cause of a new version and its reason in words; None if the old one stands."""
    if old and _settings_differ(new, old):
        return "settings", "the settings changed"
    if old and old.results_per_point not in (None, new.results_per_point):
        return "results", f"a point is now {new.results_per_point} result(s), not {old.results_per_point}"
    if old and not _moved(new, old) and (new.source, new.until) == (old.source, old.until):
        return None
    if old and old.until:
        return "correction", "a baseline result was corrected, excluded, withdrawn or replaced"
    if new.until:
        return "results", f"the baseline of {new.baseline} runs is full"
    if new.lent_by:
        return "results", f"a new instrument borrows the limits of {new.lent_by}"
    if new.source == "borrowed":
        return "results", "a new lot borrows the relative sd of the lot before it"
    return ("results", "from the settings") if old or new.sd is not None or new.s_r is not None else None


def _starting(version: Version, start: Start, cause: str, reason: str) -> Version:
    moment, result = (None, None) if start == _ALWAYS else start
    return replace(version, valid_from=moment, after_result=result, cause=cause, reason=reason)


def _new_versions(
    stages: Stages, second: Baseline | None, history: History, failed: Start, shown: Start
) -> Iterator[tuple[Version, Version | None]]:
    """Each with the one that it replaces. Further results never move the limits of the points up to the `failed`
    one, nor new settings those up to the `shown` one."""
    old = history.first
    start = _start(history.first)
    why = _why(stages.first, old)
    if not why and history.final and not stages.final:
        why = "correction", "the second baseline no longer gives limits"
    if why:
        cause, reason = why
        if cause == "settings" and history.reaches_ahead:
            return
        if cause == "settings":
            start = shown if old and (old.sd or old.s_r) else _ALWAYS
            reason += _KEPT_AS_SHOWN if start != _ALWAYS else ""
        elif cause == "results" and old and (old.sd or old.s_r):
            start = max(start, failed)
        yield _starting(stages.first, start, cause, reason), old
    if stages.final and second and (again := _why(stages.final, history.final) or why):
        full = (second.dates[-1], second.results[-1])
        own_start = _start(history.final) if history.final and second.plan.until else max(full, failed)
        yield _starting(stages.final, max(start, own_start), *again), history.final or stages.first


def _newest_failures(rows: pl.DataFrame) -> dict[int, Start]:
    newest = rows.drop_nulls("failed_point").unique("series_id", keep="last", maintain_order=True)
    return {key: (moment, result) for key, moment, result in newest.select("series_id", "date", "result_id").rows()}


def settle_limits(
    rows: pl.DataFrame,
    series_frame: pl.DataFrame,
    recorded: dict[int, History],
    first_id: int | None,
    change: SettingsChange,
) -> Limits:
    """`rows` are the usable results in chart order. New versions are numbered from `first_id`; None records none."""
    series = series_frame.filter(c("kind").is_in([*CHARTED, "duplicate"])).to_dicts()
    firsts = _first_baselines(rows, series, recorded)
    staged = [
        one["series_id"]
        for one in series
        if one["series_id"] in firsts and is_staged(one, firsts[one["series_id"]].plan)
    ]
    seconds = gather_baselines(rows, [second_plan(firsts[key].plan, recorded[key].final) for key in staged])
    stages = {
        one["series_id"]: stages_of(one, firsts.get(one["series_id"]), seconds.get(one["series_id"])) for one in series
    }
    adopted = {key: history.adopted[-1] for key, history in recorded.items() if history.adopted}
    stages = with_borrowed(series, stages, firsts, adopted, rows)

    ids = count(first_id or 0)
    failures = _newest_failures(rows)
    versions, new, baselines, outliers = [], [], [], []
    for one in series:
        key = one["series_id"]
        history = recorded[key]
        own = stages[key]
        chain = list(history.automatic) or [own.first]
        starts = failures.get(key, _ALWAYS), change.after.get(key, _ALWAYS)
        for version, old in _new_versions(own, seconds.get(key), history, *starts):
            if first_id is not None and not history.reaches_ahead:
                version = replace(version, limit_id=next(ids))
                names = {name: one[name] for name in SERIES_KEY}
                who = change.who if version.cause == "settings" else PROGRAM
                new.append(names | vars(version) | {"who": who, "before": old and described(vars(old))})
            chain.append(version)
        automatic, newest = chain[-1], own.final or own.first
        chain += [replace(version, s_r=automatic.s_r) for version in history.adopted]
        versions += [
            vars(version) | {"series_id": key, "after_shown": version.spares_shown_points} for version in chain
        ]
        counted = seconds.get(key) if own.final else firsts.get(key)
        runs, days = (len(counted.values), counted.days) if counted else (0, 0)
        # In a look back, the limits of that time may be others than today's settings would give.
        if automatic.until and (automatic.stage, automatic.baseline) != (newest.stage, newest.baseline):
            runs = automatic.baseline or runs
        baselines.append((key, runs, days, own.drifted))
        outliers += [(key, *outlier, own.first.stage == "preliminary") for outlier in own.outliers]
    return Limits(
        pl.DataFrame(versions, schema=_IN_FORCE),
        pl.DataFrame(baselines, schema=_BASELINES, orient="row"),
        pl.DataFrame(outliers, schema=_OUTLIERS, orient="row"),
        pl.DataFrame(
            new, schema={name: dtype for name, dtype in LIMITS.items() if name != "at"} | {"before": pl.String}
        ),
    )


def with_limits(points: pl.DataFrame, rows: pl.DataFrame, limits: Limits) -> pl.DataFrame:
    """Each point with the limits that judge it, and the `adoption` that its patterns start from."""
    if points.is_empty():
        rows = rows.clear()
    after = rows.select(after_result="result_id", sequence="sequence")
    versions = limits.versions.sort("series_id", maintain_order=True).with_row_index("rank")
    starts = versions.join(after, on="after_result", how="left").select(
        "series_id",
        "rank",
        date=c("valid_from").fill_null(datetime.min),
        # Adopted limits follow all the results that were then on record, in whichever order those stand.
        sequence=pl.coalesce(pl.when(c("source") != "adopted").then("sequence"), "after_result", float("-inf")),
    )
    placed = pl.concat([points.select("series_id", "date", "sequence").with_row_index(), starts], how="diagonal")
    placed = placed.sort("series_id", "date", "sequence", maintain_order=True)
    ranks = placed.select("index", c("rank").fill_null(0).cum_max()).drop_nulls("index").sort("index")["rank"]
    adoption = pl.when(c("source") == "adopted").then("limit_id")
    versions = versions.select("rank", "limit_id", "source", "lent_by", *FIGURES, adoption=adoption)
    return looked_up(points.with_columns(ranks), versions, "rank").drop("rank")


def in_force(limits: Limits) -> pl.DataFrame:
    """For each series, the limits that will judge its next point."""
    newest = limits.versions.unique("series_id", keep="last", maintain_order=True).drop("after_result", "after_shown")
    return newest.join(limits.baselines, on="series_id")
