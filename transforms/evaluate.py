"""From the results to every table that alerts and reports are made of, as of one day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property

import polars as pl

from ..lab.record.evaluation import DECISION_KEY
from ..lab.settings import Settings
from ..lab.units import same_unit
from ..stats import Budget
from . import decisions, diagnostics
from .budgets import contributions
from .catalogue import CHARTED, Catalogue, catalogue
from .controls import LEAST_DAYS, control_groups
from .evidence import gather_evidence
from .findings import FINDING, evaluation_findings, finding
from .hardness import hardness_table, is_hardness
from .limits import NO_LIMITS, Limits, settle_limits, with_limits
from .operators import flag_operators, operator_statistics
from .proficiency import proficiency_table
from .ratings import rated_objects, rating_tables
from .risks import risk_tables
from .routes import by_route, named_days
from .runs import USABLE, number_runs, of_kind, summarise_runs
from .samples import mark_out_of_control, sample_means, uncertainty_on_the_day
from .scopes import in_scopes, scopes_of
from .signals import judge
from .spelling import stated_unit
from .standing import method_standing, series_standing
from .suspects import data_findings
from .uncertainty import Rolled, roll_uncertainty
from .windows import distinct_days, reach_back, window_opens

c = pl.col
UNTIL_NEW_RESULTS = ("operators", "positions", "diagnostics", "mandel", "exposure", "rolling")


@dataclass(frozen=True)
class Recorded:
    """What earlier runs fixed for good, and the methods' budgets."""

    limits: pl.DataFrame = field(default_factory=NO_LIMITS.clone)
    decisions: pl.DataFrame = field(default_factory=decisions.NO_DECISIONS.clone)
    budgets: dict[str, Budget] = field(default_factory=dict)  # by the name of their file


@dataclass(frozen=True)
class Charts:
    catalogue: Catalogue
    rows: pl.DataFrame  # every result up to the day, in chart order
    usable: pl.DataFrame
    runs: pl.DataFrame
    limits: Limits
    points: pl.DataFrame
    signals: pl.DataFrame

    @cached_property
    def scopes(self) -> pl.DataFrame:
        return scopes_of(self.catalogue)

    @cached_property
    def objects(self) -> pl.DataFrame:
        return rated_objects(self.usable, self.catalogue)

    @cached_property
    def samples(self) -> pl.DataFrame:
        return sample_means(self.rows, self.catalogue)

    @cached_property
    def window_starts(self) -> pl.Series:
        """By `series_id`: where its method's window began on the newest day with controls; null if it is no control."""
        series = self.catalogue.series
        days = distinct_days(
            of_kind(self.runs, self.catalogue, "control").select(scope_id="method_id", day=c("date").dt.date())
        )
        newest = days.unique("scope_id", keep="last", maintain_order=True)
        newest = newest.with_columns(
            opens=window_opens(newest["day"], self.catalogue.methods["window"].gather(newest["scope_id"]))
        )
        starts = newest.select(
            reach_back(newest, days, LEAST_DAYS)["first"].cast(pl.Datetime("us")), method_id="scope_id"
        )
        return (
            series.join(starts, on="method_id", how="left", maintain_order="left")
            .select(pl.when(c("kind") == "control").then("first"))
            .to_series()
        )

    def in_window(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.filter(c("date") >= self.window_starts.gather(frame["series_id"]))


@dataclass(frozen=True)
class Evaluation:
    as_of: date
    charts: Charts
    tables: dict[str, pl.DataFrame]
    fresh_decisions: pl.DataFrame  # as today's settings would make them
    revisions: pl.DataFrame


def chart(results: pl.DataFrame, settings: Settings, as_of: date, stored_limits: pl.DataFrame = NO_LIMITS) -> Charts:
    """Runs, limits and rules."""
    end = datetime.combine(as_of + timedelta(days=1), time())
    results, known = catalogue(results.filter(c("date") < end), settings)
    rows = number_runs(results)
    usable = rows.filter(USABLE)
    runs = summarise_runs(usable, known)
    limits = settle_limits(of_kind(usable, known, *CHARTED, "duplicate"), known, stored_limits, end)
    points, signals = judge(with_limits(of_kind(runs, known, *CHARTED, "duplicate"), limits), known)
    return Charts(known, rows, usable, runs, limits, points, signals)


def roll(charts: Charts, as_of: date, *, daily: bool = True) -> Rolled:
    """The rolling uncertainty."""
    known, scopes = charts.catalogue, charts.scopes
    controls = control_groups(of_kind(charts.runs, known, "control"), known, scopes)
    evidence = gather_evidence(charts.runs, charts.usable, charts.objects, known, scopes)
    return roll_uncertainty(
        controls, evidence, in_scopes(charts.samples, scopes, c("value")), known, scopes, as_of, daily=daily
    )


def _in_other_units(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Results stored under a unit that the settings have since changed, and whose file could not be read again."""
    key = ["method", "material", "kind", "unit"]
    stored = results.select(key).unique().drop_nulls("unit")
    wanted = [stated_unit(settings, method, material, kind) for method, material, kind, _ in stored.rows()]
    differs = [bool(new) and not same_unit(old, new or "") for old, new in zip(stored["unit"], wanted, strict=True)]
    return stored.filter(pl.Series(differs, dtype=pl.Boolean))


def _decide(
    charts: Charts, samples: pl.DataFrame, scopes: pl.DataFrame, days: pl.DataFrame, tables: dict[str, pl.DataFrame]
) -> pl.DataFrame:
    """The samples with the uncertainty of their own day and the state of their method."""
    samples = mark_out_of_control(uncertainty_on_the_day(samples, scopes, days), charts.points, charts.catalogue)
    routes = tables["uncertainty"].unique("method_id").select("method_id", c("route").replace("nordtest", "rolling"))
    own = tables["hardness"].select("run_id", hardness_u=c("expanded") / c("k"), failed=c("check_failed"))
    samples = samples.join(routes, on="method_id", how="left").join(own, on="run_id", how="left")
    by_hardness = (c("route") == "hardness") & ~c("claimed").fill_null(False)
    return samples.with_columns(
        u=pl.when(by_hardness).then("hardness_u").otherwise("u"),
        out_of_control=c("out_of_control") | c("failed").fill_null(False),
    )


def _compare(charts: Charts) -> dict[str, pl.DataFrame]:
    """Operators and diagnostics.

    Their window ends with each method's newest control, so they move only with results.
    """
    rows, runs, known = charts.in_window(charts.usable), charts.in_window(charts.runs), charts.catalogue
    positions = diagnostics.position_table(rows)
    return {
        "operators": flag_operators(operator_statistics(rows, runs, known)),
        "positions": positions,
        "diagnostics": diagnostics.diagnose(rows, runs, positions),
        "mandel": diagnostics.mandel_table(rows),
        "exposure": diagnostics.exposure_table(rows, known),
    }


def evaluate(
    results: pl.DataFrame,
    settings: Settings,
    as_of: date,
    recorded: Recorded,
    kept: Mapping[str, pl.DataFrame] | None = None,
) -> Evaluation:
    """`kept` are the UNTIL_NEW_RESULTS tables of an earlier day, where no result has come or changed since."""
    strange = _in_other_units(results, settings)
    if strange.height:
        results = results.join(strange, on=strange.columns, how="anti", nulls_equal=True)
    charts = chart(results, settings, as_of, recorded.limits)
    known, usable, last_day = charts.catalogue, charts.usable, pl.lit(as_of)
    scopes, objects, samples = charts.scopes, charts.objects, charts.samples
    budgets = {
        method: recorded.budgets[rules.budget]
        for method, rules in zip(known.methods["method"], known.rules, strict=True)
        if rules.budget
    }
    rolled = roll(charts, as_of, daily=not kept)
    tables = {"hardness": hardness_table(usable, charts.points, charts.signals, known, settings)}
    tables["uncertainty"], days = by_route(rolled, scopes, budgets, tables["hardness"], is_hardness(known))
    tables |= {
        "rolling": named_days(days, scopes),
        "materials": rolled.materials,
        "contributions": contributions(budgets),
    }
    tables["ratings"], tables["panels"] = rating_tables(objects, tables["uncertainty"])
    tables["proficiency"] = proficiency_table(charts.runs, known, scopes, days)

    specifications, links = decisions.specifications_of(known, settings)
    fresh = decisions.decide_samples(
        decisions.against_specifications(_decide(charts, samples, scopes, days, tables), specifications, links)
    )
    revisions = decisions.revisions(fresh, recorded.decisions, last_day)
    tables["decisions"] = decisions.standing(recorded.decisions, revisions, last_day)
    tables["risks"], tables["risk_curves"] = risk_tables(
        fresh, specifications, known, scopes, tables["uncertainty"], as_of
    )

    tables |= kept or _compare(charts)
    tables["series"] = series_standing(known, charts.rows, charts.points, charts.limits, as_of)
    tables["methods"] = method_standing(known, tables["series"], tables["uncertainty"])
    stale = fresh.join(tables["decisions"], on=DECISION_KEY, nulls_equal=True, suffix="_recorded").filter(
        c("decision").ne_missing(c("decision_recorded"))
    )
    found = [
        finding(
            strange,
            "other_unit",
            True,
            "{method}: results stored in {unit} are left out, as their file could not be read again under the "
            "new unit.",
        ),
        *evaluation_findings(tables, settings, as_of),
        *data_findings(usable, charts.runs, known, settings),
        finding(
            stale.group_by("method").len(),
            "decisions_differ",
            True,
            "{method}: {len} recorded decision(s) would be different under today's settings and U. "
            "They stand unless you run guardband revise.",
        ),
    ]
    tables["findings"] = pl.concat([pl.DataFrame(schema=FINDING), *found]).sort("method", "check", "message")
    return Evaluation(as_of, charts, tables, fresh, revisions)
