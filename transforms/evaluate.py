"""From the results to every table that alerts and reports are made of, as of one day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ..lab.record.evaluation import DECISION_KEY
from ..lab.settings import Settings
from ..lab.units import same_unit
from ..stats import Budget
from . import decisions, diagnostics
from .budgets import contributions
from .charting import Charts, chart, roll
from .findings import FINDING, evaluation_findings, finding
from .hardness import hardness_table, is_hardness
from .limits import NO_LIMITS
from .operators import flag_operators, operator_statistics
from .proficiency import proficiency_table
from .ratings import rating_tables
from .risks import risk_tables
from .routes import by_route, named_days
from .samples import mark_out_of_control, uncertainty_on_the_day
from .spelling import stated_unit
from .standing import method_standing, series_standing
from .suspects import data_findings, repeated_ids
from .uncertainty_findings import uncertainty_findings

c = pl.col
UNTIL_NEW_RESULTS = ("operators", "positions", "diagnostics", "mandel", "exposure", "rolling")


@dataclass(frozen=True)
class Recorded:
    """What earlier runs fixed for good, and the methods' budgets."""

    limits: pl.DataFrame = field(default_factory=NO_LIMITS.clone)
    decisions: pl.DataFrame = field(default_factory=decisions.NO_DECISIONS.clone)
    budgets: dict[str, Budget] = field(default_factory=dict)  # by the name of their file


@dataclass(frozen=True)
class Evaluation:
    as_of: date
    charts: Charts
    tables: dict[str, pl.DataFrame]
    fresh_decisions: pl.DataFrame  # as today's settings would make them
    revisions: pl.DataFrame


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
    samples = mark_out_of_control(uncertainty_on_the_day(samples, scopes, days), charts.verdicts, charts.catalogue)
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
    tables["series"] = series_standing(known, charts.rows, charts.points, charts.verdicts, charts.limits, as_of)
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
        finding(charts.censored_failures.group_by("series_id").tail(5), "censored_control", True, "{message}"),
        *evaluation_findings(tables, settings, as_of),
        *uncertainty_findings(tables),
        repeated_ids(results.filter(c("date").dt.date() <= as_of) if results["id"].count() else results.clear()),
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
