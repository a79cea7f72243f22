"""The one evaluation: from any set of methods' results up to a day, to every table that alerts and reports are made
of."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl

from ..lab.columns import SAMPLE_KEY
from ..lab.settings import Settings
from .alerts.causes import claim_causes, expiry_causes, operator_causes, proficiency_causes
from .alerts.signal_causes import signal_causes
from .at_stake.batches import missing_qc_signals
from .at_stake.samples import samples_at_stake
from .at_stake.stretches import failed_results, failed_stretches
from .comparisons.compare import compare
from .comparisons.proficiency import proficiency_table
from .conformity import revisions
from .conformity.decisions import decide_samples, with_uncertainty
from .conformity.risks import risk_tables
from .conformity.specifications import against_specifications, specifications_of
from .control_charts.charting import Charts, arrange, chart
from .control_charts.published import point_members, published_points, published_signals, recoveries
from .control_charts.staleness import benches
from .control_charts.state import series_standing
from .findings.checks import checked
from .findings.of_batches import batch_findings
from .findings.of_comparisons import comparison_findings
from .findings.of_decisions import decision_findings
from .findings.of_names import similar_materials, unused_settings
from .findings.of_results import OTHER_UNIT, repeated_ids, result_findings
from .findings.of_series import series_findings
from .findings.of_uncertainty import uncertainty_findings
from .intake.spelling import in_other_units
from .recorded import Recorded
from .tables import Evaluation
from .uncertainty.budgets import by_method, contributions
from .uncertainty.detection_limits import detection_limits
from .uncertainty.evidence import gather_evidence
from .uncertainty.hardness import hardness_table
from .uncertainty.ratings import rating_tables
from .uncertainty.rolling import roll
from .uncertainty.routes import by_route, named_days

c = pl.col


@dataclass(frozen=True)
class Evaluated:
    tables: Evaluation
    charts: Charts  # with the new limits and failed points for the record
    revisions: pl.DataFrame  # of decisions, for the record
    fresh_decisions: pl.DataFrame  # as today's settings would make them


def evaluate(
    results: pl.DataFrame, settings: Settings, as_of: date, recorded: Recorded, listed: Iterable[str]
) -> Evaluated:
    """`results` and `recorded` are those of the same methods. The `listed` ones appear even with no results."""
    strange = in_other_units(results, settings)
    if strange.height:
        results = results.join(strange, on=strange.columns, how="anti", nulls_equal=True)

    arranged = arrange(results, settings, as_of, recorded, listed)
    known = arranged.catalogue
    charts = chart(arranged)
    stretches = failed_stretches(charts)
    series = series_standing(charts, stretches)
    in_use = series.filter("active", "vouches")
    on_benches = benches(charts.control_days, in_use, charts.rows, known)
    at_stake = samples_at_stake(charts, stretches, in_use)
    compared = compare(arranged)

    evidence = gather_evidence(arranged)
    rolled = roll(evidence)
    budgets = by_method(recorded.budgets, known)
    scopes = evidence.scopes
    hardness = hardness_table(charts.usable, charts.points, charts.signals, known, settings)
    uncertainty, days = by_route(rolled, known, scopes, budgets, hardness)
    ratings, panels = rating_tables(evidence.objects, uncertainty)

    detection = detection_limits(charts)
    proficiency = proficiency_table(arranged, scopes, days)

    specifications, terms = specifications_of(known)
    samples = with_uncertainty(charts.samples, scopes, days, uncertainty, hardness)
    held = samples.join(recorded.marked, on=SAMPLE_KEY, how="semi", nulls_equal=True)
    marked = pl.concat([at_stake.samples["result_id"], held["result_id"]])
    samples = samples.with_columns(out_of_control=c("result_id").is_in(marked.implode()))
    fresh = decide_samples(against_specifications(samples, terms))
    revised = revisions.revisions(fresh, recorded.decisions, as_of)
    if recorded.looks_back(as_of):
        revised = revised.filter(c("before").is_null())
    decisions = revisions.standing(recorded.decisions, revised, as_of)
    risks, risk_curves = risk_tables(fresh, specifications, known, scopes, uncertainty)

    findings = [
        checked(strange, [OTHER_UNIT]),
        repeated_ids(results.filter(c("id").is_not_null(), c("date").dt.date() <= as_of)),
        result_findings(charts),
        series_findings(charts, series, on_benches),
        similar_materials(known),
        unused_settings(known, settings),
        batch_findings(charts, detection, settings),
        uncertainty_findings(evidence, uncertainty, rolled.materials),
        comparison_findings(known, compared.diagnostics, compared.operators, proficiency, panels),
        decision_findings(fresh, decisions, risks, hardness),
    ]
    causes = [
        signal_causes(charts, series, on_benches, at_stake),
        operator_causes(compared.operators),
        proficiency_causes(proficiency),
        claim_causes(uncertainty, as_of),
        expiry_causes(series),
    ]
    operators_seen = charts.usable.select("series_id", "operator").unique().drop_nulls()
    tables = Evaluation(
        method_units=known.methods,
        operators_seen=known.of_series(operators_seen, "method_id")
        .select("method_id", c("operator").cast(pl.String))
        .unique()
        .sort("operator"),
        series=series,
        benches=on_benches,
        uncertainty=uncertainty,
        points=published_points(charts),
        point_members=point_members(charts),
        signals=pl.concat([published_signals(charts), missing_qc_signals(at_stake.missing_qc)], how="diagonal"),
        recoveries=recoveries(charts),
        detection_limits=detection,
        failures=failed_results(charts, stretches),
        at_stake=at_stake.samples,
        rolling=named_days(days, scopes),
        materials=rolled.materials,
        contributions=contributions(budgets),
        hardness=hardness,
        ratings=ratings,
        panels=panels,
        **compared.by_name(),
        proficiency=proficiency,
        decisions=decisions,
        risks=risks,
        risk_curves=risk_curves,
        findings=pl.concat(findings).sort("method", "check", "message"),
        causes=pl.concat(causes),
    )
    return Evaluated(tables, charts, revised, fresh)
