"""The monthly report: what goes in it, and what differs from an earlier issue of it."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import polars as pl

from ..lab.settings import Settings
from ..transforms.evaluate import Evaluation
from ..transforms.plotted import plotted
from .blocks import Block, Heading, Section, Table, Text
from .document import Document
from .method import method_facts
from .registers import register_sections
from .sections import method_blocks
from .words import (
    NONE,
    STATES,
    Row,
    basis_unit,
    day,
    figure,
    measured,
    scope_name,
    software,
    stated_u,
    with_unit,
)

c = pl.col
_ON_PAGE_ONE = 8
_GRAVE = [
    "claim_outgrown",
    "overdue",
    "expired",
    "operator",
    "slipped_decimal",
    "reference_changed",
    "other_unit",
    "decisions_differ",
    "further_result",
    "left_newest_end",
]


@dataclass(frozen=True)
class Month:
    first: date
    last: date  # the month's last day, or today while it runs

    @property
    def name(self) -> str:
        return f"{self.first:%Y-%m}"

    def holds(self, column: str = "date") -> pl.Expr:
        return c(column).dt.date().is_between(self.first, self.last)


@dataclass(frozen=True)
class Contents:
    summary: list[Block]
    sections: list[Section]
    fingerprint: dict[str, Any]  # enough to tell, later, whether and how a new issue would differ


def _overview(tables: Mapping[str, pl.DataFrame], month: Month) -> Table:
    before = {scope_name(row): row for row in tables["methods_before"].iter_rows(named=True)}
    counts = dict(tables["results"].filter(month.holds()).group_by("method").len().rows())
    signals = tables["signals"].filter(month.holds(), severity="action").unique(["series_id", "date"])
    failed = dict(tables["series"]["method"].gather(signals["series_id"]).value_counts().rows())
    rows = []
    for row in tables["methods"].iter_rows(named=True):
        earlier = before.get(scope_name(row))
        long_ago = row["state"] == "in_control" and row["last"].date() < month.first
        rows.append(
            (
                scope_name(row),
                STATES[row["state"]] + (f" ({row['last']:%Y-%m})" if long_ago else ""),
                str(counts.get(row["method"], "none")),
                str(failed.get(row["method"], 0)),
                stated_u(row),
                with_unit(figure(earlier["expanded"]), basis_unit(earlier)) if earlier else NONE,
                with_unit(measured(row["claimed_expanded"]), basis_unit(row)),
            )
        )
    return Table(["Method", "State", "Results", "Failed runs", "U", "Last month", "Claimed"], "wtnnwnn", rows)


def _attention(tables: Mapping[str, pl.DataFrame]) -> Iterator[Block]:
    alerts = tables["alerts"].filter(state="open").sort("severity", "alert_id")
    items = [
        (f"Alert {alert_id}", message.partition(" Centre ")[0].partition(" Rule ")[0])
        for alert_id, message in alerts.select("alert_id", "message").rows()
    ]
    failing = tables["series"].filter(
        "active", c("verdict") == "out_of_control", ~c("method").is_in(alerts.filter(kind="signal")["method"].implode())
    )
    items += [
        ("Out of control", f"{name}, at its last run on {day(last)}.")
        for name, last in failing.select("name", "last").rows()
    ]
    findings = tables["findings"].filter(c("check").is_in(_GRAVE) & ~c("message").is_in(alerts["message"].implode()))
    items += [
        (check.replace("_", " ").capitalize(), message) for check, message in findings.select("check", "message").rows()
    ]
    items += [("Not taken", f"{tables['rejected'].height} row(s) or file(s) were rejected.")] * bool(
        tables["rejected"].height
    )
    yield Heading("Needs attention", "7.7.3")
    yield (
        Table(["What", "Detail"], "tw", items[:_ON_PAGE_ONE])
        if items
        else Text("Nothing: no alert is open, and no method is out of control or overdue.")
    )
    if len(items) > _ON_PAGE_ONE:
        yield Text(f"And {len(items) - _ON_PAGE_ONE} more, in the methods’ sections and under Alerts.", "quiet")


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def monthly_contents(
    evaluation: Evaluation, tables: Mapping[str, pl.DataFrame], settings: Settings, month: Month, settings_hash: str
) -> Contents:
    overview = _overview(tables, month)
    summary: list[Block] = [
        *_attention(tables),
        Heading("Methods at the end of the period", "7.6, 7.7"),
        overview if overview.rows else Text("No method has results yet."),
    ]
    summary.append(
        Text(
            "State is the verdict on the newest control runs, with their month if it is an earlier one. "
            "Results and failed runs count this period. "
            "U is the expanded uncertainty, at about 95 %.",
            "quiet",
        )
    )
    measured_in = set(tables["results"].filter(month.holds())["method"].unique())
    if not measured_in:
        summary.insert(
            0,
            Text(
                f"There are no results in {month.first:%B %Y}. "
                "States and uncertainties are those that earlier results give.",
                "attention",
            ),
        )

    year_ago = datetime.combine(month.last - timedelta(days=365), time())
    methods = tables["methods"]["method"].unique(maintain_order=True).to_list()
    drawn = plotted(
        evaluation,
        settings,
        lambda following: (following < 30) | month.holds() | ((c("date") > year_ago) & (following < 120)),
        most=60,
        normal=True,
    )
    shown = {"signals": tables["signals"].filter(month.holds()), "decisions": tables["decisions"].filter(month.holds())}
    shown |= {
        name: tables[name].filter(month.holds() | (pl.int_range(pl.len()).reverse().over("method") < 15))
        for name in ("hardness", "proficiency", "ratings")
    }
    sections = []
    for facts in method_facts({**tables, **shown, **drawn}, methods, settings, full=True):
        quiet = [Text(f"This method has no results in {month.first:%B %Y}.")] * (facts.name not in measured_in)
        sections.append(Section(facts.name, None, [*quiet, *method_blocks(facts)]))
    provenance = {
        "Software": software(),
        "Settings, SHA-256": settings_hash,
        "Results, SHA-256": _sha256(tables["results"].select("result_id", "date", "value", "excluded").write_csv()),
        "Time zone": settings.lab.timezone,
    }
    sections += register_sections(tables, provenance)
    fingerprint = {
        "sections": {
            section.title: _sha256(repr(section.blocks)) for section in [Section("Summary", None, summary), *sections]
        },
        "methods": {row[0]: f"{row[1].lower()}, results {row[2]}, U {row[4]}" for row in overview.rows},
        "provenance": provenance,
    }
    return Contents(summary, sections, fingerprint)


def differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    said = [
        f"{name}: {old['methods'].get(name, 'absent')} became {new['methods'].get(name, 'absent')}"
        for name in old["methods"] | new["methods"]
        if old["methods"].get(name) != new["methods"].get(name)
    ]
    said = said[:10] + [f"{len(said) - 10} more methods’ figures differ"] * (len(said) > 10)
    said += [
        f"The {name.partition(',')[0].lower()} changed"
        for name, value in new["provenance"].items()
        if old["provenance"].get(name) != value
    ]
    sections = [
        name for name in old["sections"] | new["sections"] if old["sections"].get(name) != new["sections"].get(name)
    ]
    said += [f"Sections that differ: {'; '.join(sections[:20])}{'; …' * (len(sections) > 20)}"] * bool(sections)
    return ". ".join(said or ["The contents are the same; a file of that issue was missing or altered"]) + "."


def report_number(month: str, revision: int) -> str:
    return f"{month}-r{revision}" if revision else month


def monthly_document(
    contents: Contents, settings: Settings, month: Month, revision: int, issued: datetime, replaced: Row | None
) -> Document:
    number, summary = report_number(month.name, revision), contents.summary
    if replaced:
        was = (
            f"This revision replaces report {report_number(month.name, replaced['revision'])}, issued on "
            f"{day(replaced['at'])}."
        )
        summary = [Text(f"{was} {differences(replaced['contents'], contents.fingerprint)}", "attention"), *summary]
    if (month.last + timedelta(days=1)).day != 1:
        summary = [Text(f"The month is not over: this covers results up to {month.last}.", "attention"), *summary]
    facts = {"Period": f"{month.first} to {month.last}", "Report number": number, "Issued": day(issued)}
    facts |= {"Accreditation": settings.lab.accreditation} if settings.lab.accreditation else {}
    return Document(
        "Monthly quality control report", settings.lab.name, number, issued, facts, summary, contents.sections
    )
