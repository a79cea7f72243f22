"""The monthly report's first page: what needs attention, and where each method stands."""

from collections.abc import Iterator

import polars as pl

from ...lab.columns import SAMPLE_KEY
from ...transforms.findings.checks import Weight
from ..document.blocks import Block, Heading, Table, Text
from ..messages.catalogue import FOR_A_REPORT, HEADLINE, alert_words, said
from ..messages.filters import listed
from ..messages.words import (
    NONE,
    approved_u,
    counted,
    coverage,
    day,
    scope_name,
    state_of,
    stated_u,
    u_figure,
)
from .order import Order
from .period import Month
from .scopes import scope_rows
from .tables import MonthTables

c = pl.col
_ON_PAGE_ONE = 8


def overview_table(tables: MonthTables, month: Month, order: Order) -> Table:
    before = tables.standing_before()
    rows = []
    places = {name: place for place, name in enumerate(order.every)}
    for scope in sorted(scope_rows(tables, month), key=lambda scope: places[scope.row["method"]]):
        row = scope.row
        earlier = before.get(scope_name(row))
        rows.append(
            (
                scope_name(row),
                state_of(row) + (f" ({day(row['last'])})" if row["last"] else ""),
                str(scope.results or "none"),
                str(scope.failed_runs),
                stated_u(row),
                u_figure(earlier) if earlier else NONE,
                approved_u(row),
            )
        )
    return Table(
        ["Method", "State", "Results", "Failed", "U", "Last month", "Approved"], "wwnnwnn", rows, verdicts="State"
    )


def _attention(tables: MonthTables, month: Month) -> Iterator[Block]:
    alerts = tables.registers.alerts.filter(state="open").sort(
        "severity", "date", "alert_id", descending=[False, True, True]
    )
    items = [(f"Alert {alert['alert_id']}", alert_words(alert, HEADLINE)) for alert in alerts.to_dicts()]
    held = tables.registers.holds.filter(state="held").unique(SAMPLE_KEY)
    if held.height:
        names = listed(held["sample"].unique().sort().to_list(), 8)
        items.insert(0, ("Held", f"{counted(held.height, 'sample awaits', 'samples await')} a release: {names}."))
    failing = tables.evaluation.series.filter(
        "active", c("verdict") == "out_of_control", ~c("method").is_in(alerts.filter(kind="signal")["method"].implode())
    )
    items += [
        ("Out of control", f"{name}, at its last run on {day(last)}.")
        for name, last in failing.select("name", "last").rows()
    ]
    if untold := [f"{name} ({count})" for name, count in tables.failures_without_alert(month).rows()]:
        why = "These runs failed, but came to light too late for an alert, so no action is on record"
        items.append(("No alert", f"{why}: {listed(untold, 6, '; ')}."))
    findings = tables.findings.filter(
        (c("weight") == Weight.GRAVE.value) & ~c("message").is_in(alerts["message"].implode())
    )
    items += [
        (check.replace("_", " ").capitalize(), said(message, FOR_A_REPORT))
        for check, message in findings.select("check", "message").rows()
    ]
    if rejected := tables.registers.rejected.height:
        items.append(("Not taken", f"{counted(rejected, 'row or file was', 'rows or files were')} rejected."))
    yield Heading("Needs attention", "7.7.3")
    yield (
        Table(["What", "Detail"], "tw", items[:_ON_PAGE_ONE])
        if items
        else Text("Nothing: no alert is open, and no method is out of control or overdue.")
    )
    if len(items) > _ON_PAGE_ONE:
        yield Text(f"And {len(items) - _ON_PAGE_ONE} more, in the methods’ sections and under Alerts.", "quiet")


def summary_blocks(tables: MonthTables, overview: Table, month: Month) -> Iterator[Block]:
    if tables.registers.results.filter(month.holds()).is_empty():
        yield Text(
            f"There are no results in {month.first:%B %Y}. "
            "States and uncertainties are those that earlier results give.",
            "attention",
        )
    yield from _attention(tables, month)
    yield Heading("Methods at the end of the period", "7.6, 7.7")
    yield overview if overview.rows else Text("No method has results yet.")
    coverages = sorted(set(map(coverage, tables.methods.drop_nulls("expanded")["coverage"]))) or ["about 95 %"]
    level = coverages[0] if len(coverages) == 1 else f"the k of its method’s section ({' or '.join(coverages)})"
    yield Text(
        "State is the verdict on the newest control runs, with their date. "
        f"Results, and runs that failed, are those of this period. U is the expanded uncertainty, at {level}, with "
        "the dates of its data. Methods with trouble come first, in full. One with no results has only this row. "
        "Diagnostics are shown where they fail; the workbook has them all.",
        "quiet",
    )
