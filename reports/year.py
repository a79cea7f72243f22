"""The year's review: the input from quality control to the management review."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import polars as pl

from ..lab.columns import SAMPLE_KEY
from ..lab.names import fold
from ..lab.settings import Settings
from ..transforms.control_charts.limit_review import review_limits
from ..transforms.operator_codes import with_codes
from .document.blocks import Block, Heading, Section, Table, Text
from .issue import Contents, approved_of, provenance_of
from .messages.catalogue import FOR_A_REPORT, said
from .messages.filters import listed
from .messages.words import (
    NONE,
    Row,
    approved_u,
    beside_sd,
    counted,
    day,
    figure,
    round_verdict,
    scope_name,
    stated_u,
    u_figure,
    with_unit,
)
from .monthly.period import Year
from .monthly.registers import capped, provenance_blocks
from .monthly.scopes import scope_rows
from .monthly.tables import MonthTables
from .sections.batches import MAY_STAY, VERDICTS

c = pl.col
_KINDS = {
    "signal": "A control failed", "uncontrolled": "Samples with no recent control", "claim": "Approved U outgrown",
    "expired": "Expired material", "overdue": "Calibration overdue", "proficiency": "Proficiency score",
    "operator": "Operator stands out", "refused": "File refused", "rejected": "Rows rejected",
    "stopped": "Exports stopped", "failed": "A run failed", "pull": "A pull failed",
    "settings": "A mistake in a method’s settings", "held_back": "Results held back",
}  # fmt: skip


def _is_outgrown(row: Row, outgrown: set[str]) -> bool:
    """`outgrown` are methods, of which a row may be one range."""
    return row["method"] in outgrown and row["expanded"] > (row["claimed_alike"] or math.inf)


def _standing(row: Row, outgrown: set[str]) -> str:
    if not row["claimed_expanded"]:
        return "not approved"
    if row["expanded"] <= (row["claimed_alike"] or math.inf):
        return "holds"
    return "outgrown" if _is_outgrown(row, outgrown) else "above, within chance"


def _uncertainties(tables: MonthTables, year: Year, outgrown: set[str]) -> Table:
    before = tables.standing_before()
    rows = [
        (
            scope_name(row),
            str(results or "none"),
            u_figure(earlier) if (earlier := before.get(scope_name(row))) else NONE,
            stated_u(row),
            approved_u(row),
            _standing(row, outgrown) if row["expanded"] else NONE,
        )
        for row, results in ((scope.row, scope.results) for scope in scope_rows(tables, year))
    ]
    return Table(
        ["Method", "Results", "U a year before", "U", "Approved", "The approved U"],
        "wnnwnt",
        rows,
        verdicts="The approved U",
    )


def limits_reviewed(tables: MonthTables, year: Year) -> pl.DataFrame:
    """The review of each control series that had runs in the year."""
    points = tables.evaluation.points
    registers = tables.registers
    runs = (
        points.filter(year.holds())
        .group_by("series_id")
        .agg(runs=pl.len(), failed=(c("verdict") == "out_of_control").sum())
    )
    series = tables.evaluation.series.filter(kind="control").join(runs, on="series_id", maintain_order="left")
    kept = registers.reviews.group_by("series_id").agg(kept=c("at").max())
    named = series.select(
        "series_id", "name", "runs", "failed", adopted=pl.when(c("source") == "adopted").then("valid_from")
    )
    reviewed = named.join(review_limits(series, points), on="series_id", maintain_order="left")
    return reviewed.join(kept, on="series_id", how="left", maintain_order="left")


def _reviewed(r: Row) -> str:
    acts = {"They were adopted from {}.": r["adopted"], "They were reviewed and kept on {}.": r["kept"]}
    points = f"From {counted(r['points'], 'point')}" + (
        f", less {r['left_out']}." if r["left_out"] and r["new_sd"] else "."
    )
    return " ".join(
        [points, said(r["advice"], FOR_A_REPORT), *(text.format(day(at)) for text, at in acts.items() if at)]
    )


def _limits(reviews: list[Row]) -> Table:
    rows = [
        (
            r["name"],
            f"{r['failed']} of {r['runs']}",
            f"{beside_sd(r['centre'], r['sd'])}; {figure(r['sd'])}" if r["sd"] else NONE,
            f"{beside_sd(r['new_centre'], r['new_sd'])}; {figure(r['new_sd'])}" if r["new_sd"] else NONE,
            _reviewed(r),
        )
        for r in reviews
    ]
    return Table(["Series", "Failed runs", "Centre; sd", "Newest points", "Review"], "wnttw", rows)


def _detection_limits(limits: list[Row]) -> Table:
    rows = [
        (
            r["method"],
            f"{r['n_spikes']}; {r['n_blanks']}",
            *(with_unit(figure(r[key]), r["unit"]) for key in ("mdl", "stated")),
            VERDICTS[r["may_stay"]] if r["stated"] else NONE,
            said(r["reason"], FOR_A_REPORT) if r["reason"] else NONE,
        )
        for r in limits
        if r["n_spikes"] or r["stated"]
    ]
    return Table(
        ["Method", "Spikes; blanks", "Found", "Stated", "The stated limit", "Remarks"],
        "wnnntw",
        rows,
        verdicts="The stated limit",
    )


def _proficiency(rounds: list[Row]) -> Table:
    rows = [
        (
            r["method"],
            day(r["date"]),
            r["sample"] or NONE,
            *(NONE if r[key] is None else f"{r[key]:.2f}" for key in ("z", "zeta", "en")),
            round_verdict(r),
        )
        for r in rounds
    ]
    return Table(["Method", "Date", "Round", "z", "zeta", "En", "Verdict"], "wtwnnnt", rows, verdicts="Verdict")


def _operators(people: pl.DataFrame) -> Table:
    rows = [
        (
            method,
            str(len(own)),
            str(sum(one["judged"] for one in own)),
            " ".join(f"{one['operator']} {said(one['message'], FOR_A_REPORT)}" for one in own if one["flags"])
            or "Nobody",
        )
        for method, own in people.rows_by_key("method", named=True).items()
        if len(own) > 1
    ]
    return Table(["Method", "Operators", "Compared", "Who stands out"], "wnnw", rows)


def _days_to_close(alerts: list[Row]) -> list[float]:
    return [(one["closed"] - one["opened"]).total_seconds() / 86_400 for one in alerts if one["closed"]]


def _grouped(title: str, alerts: list[Row], names: list[str]) -> Table:
    groups = defaultdict(list)
    for name, alert in zip(names, alerts, strict=True):
        groups[name].append(alert)
    rows = [
        (
            name,
            str(len(own)),
            str(sum(not one["closed"] for one in own)),
            *(f"{pick(days):.1f}" if (days := _days_to_close(own)) else NONE for pick in (median, max)),
        )
        for name, own in sorted(groups.items(), key=lambda group: (-len(group[1]), group[0]))
    ]
    return Table([title, "Alerts", "Still open", "Median days to close", "Longest"], "wnnnn", rows)


def _alerts(alerts: list[Row], holds: pl.DataFrame) -> Iterator[Block]:
    if not alerts:
        yield Text("No alert belongs to this year.")
        return
    spelled = {fold(one["cause"]): one["cause"] for one in reversed(alerts) if one["cause"]}
    causes = [
        spelled[fold(one["cause"])] if one["cause"] else "Not recorded" if one["closed"] else "Not yet closed"
        for one in alerts
    ]
    yield from capped(_grouped("Cause that was found", alerts, causes), "alerts", "")
    yield _grouped("What happened", alerts, [_KINDS[one["kind"]] for one in alerts])
    yield from capped(_grouped("Method", alerts, [one["method"] or "None" for one in alerts]), "alerts", "")
    held, still = (one.unique(SAMPLE_KEY).height for one in (holds, holds.filter(state="held")))
    yield Text(f"Samples held: {held}, of which {still} still await a release.")
    yield Text(
        "An alert belongs to the year of its event. Days count from its opening. The workbook lists each.", "quiet"
    )


def year_contents(tables: MonthTables, settings: Settings, year: Year, settings_hash: str) -> Contents:
    evaluation = tables.evaluation
    registers = tables.registers
    reviews = limits_reviewed(tables, year).to_dicts()
    alerts = registers.alerts.filter(year.holds()).to_dicts()
    holds = registers.holds.filter(c("alert_id").is_in([one["alert_id"] for one in alerts]))
    people = with_codes(
        evaluation.operators.filter(c("last").max().over("method").dt.date() >= year.first), settings.codes
    )
    outgrown = set(tables.findings.filter(check="claim_outgrown")["method"])
    stated = tables.methods.drop_nulls("expanded").to_dicts()
    uncertainties = _uncertainties(tables, year, outgrown)
    detection = _detection_limits(evaluation.detection_limits.to_dicts())
    rounds = evaluation.proficiency.filter(year.holds()).to_dicts()
    to_decide = {
        "Out of control at the end": tables.methods.filter(state="out_of_control")["method"]
        .unique(maintain_order=True)
        .to_list(),
        "No recent control": tables.methods.filter("stale")["method"].unique(maintain_order=True).to_list(),
        "Series with failed runs, but no alert": [
            f"{name} ({n})" for name, n in tables.failures_without_alert(year).rows()
        ],
        "Approved U outgrown": [scope_name(row) for row in stated if _is_outgrown(row, outgrown)],
        "No approved U": [scope_name(row) for row in stated if not row["claimed_expanded"]],
        "Limits to reconsider": [one["name"] for one in reviews if one["change"]],
        "Detection limits that may not stay": evaluation.detection_limits.filter(~c("may_stay"))["method"].to_list(),
        "Poor proficiency scores": [r["method"] for r in rounds if r["verdict"] in ("questionable", "unsatisfactory")],
        "Operators who stand out this year": [
            f"{p['operator']} on {p['method']}" for p in people.to_dicts() if p["flags"]
        ],
        "Alerts still open, of any year": [f"alert {one}" for one in registers.alerts.filter(state="open")["alert_id"]],
    }
    summary = [
        Heading("For the review to decide", "8.9.2"),
        Table(
            ["Subject", "Count", "Which"],
            "tnw",
            [(name, str(len(own)), listed(own, 15, "; ") or NONE) for name, own in to_decide.items()],
        ),
        Text(
            "Failures that were old when they were first imported open no alert, and so have no action on record.",
            "quiet",
        ),
        Heading("Each method’s U against the approved one", "7.6"),
        *capped(uncertainties, "methods", "No method has results yet."),
        Text("U is outgrown when its whole 95 % confidence interval lies above the approved one.", "quiet"),
    ]
    provenance = provenance_of(registers.results, settings, settings_hash)
    sections = [
        Section(
            "Review of control limits", "7.7.1", capped(_limits(reviews), "review", "No control was run this year.")
        ),
        Section(
            "Detection limits",
            "7.2.1",
            [
                *capped(detection, "detection_limits", "No method has one."),
                *([Text(MAY_STAY, "quiet")] if detection.rows else []),
            ],
        ),
        Section(
            "Proficiency testing",
            "7.7.2",
            capped(_proficiency(rounds), "proficiency", "No round is on record for this year."),
        ),
        Section("Operators", "6.2.5", capped(_operators(people), "operators", "No method had two named operators.")),
        Section("Alerts and corrective actions", "7.10, 8.7", list(_alerts(alerts, holds))),
        Section("Provenance", "7.5.1, 7.11", provenance_blocks(provenance, registers.files.to_dicts())),
    ]
    figures = {row[0]: f"results {row[1]}, U {row[3]}" for row in uncertainties.rows}
    facts = {"Period": f"{year.first} to {year.last}"}
    title = "Yearly review of quality control"
    kept = approved_of(stated), tables.failures(year)
    return Contents(year.name, title, facts, summary, sections, figures, provenance, year.so_far, *kept)
