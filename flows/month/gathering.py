"""Gathering the tables behind a report."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from ...lab.columns import SERIES_KEY
from ...lab.errors import GuardbandError
from ...lab.folder import digest
from ...lab.names import method_key
from ...lab.record import alerts, approvals, files, holds, limits, results
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record, open_record
from ...lab.record.report_bases import Basis
from ...reports.issue import Contents, provenance_of
from ...reports.messages.catalogue import FOR_A_REPORT, said
from ...reports.messages.tables import worded
from ...reports.monthly.contents import monthly_contents
from ...reports.monthly.period import Month, Year
from ...reports.monthly.tables import MonthTables, Registers
from ...reports.sections.facts import SHOWN, method_facts
from ...reports.statement import statement_contents
from ...reports.year import limits_reviewed, year_contents
from ...transforms.evaluate import Evaluated, evaluate
from ...transforms.findings.of_imports import weighed
from ...transforms.findings.tables import Findings
from ...transforms.operator_codes import with_codes
from ...transforms.tables import Evaluation
from ...transforms.today import today
from ..night.evaluating import load_inputs
from ..open_lab import OpenLab
from ..steps import step
from .workbook import sheets_of

c = pl.col


@dataclass(frozen=True)
class Gathered:
    contents: Contents
    sheets: dict[str, pl.DataFrame]
    bases: list[Basis]
    shown_until: date | None = None  # the last day whose verdicts it shows


def _results_behind(every: pl.DataFrame, evaluation: Evaluation, month: Month) -> pl.DataFrame:
    since = evaluation.uncertainty.group_by("method").agg(c("since").min()).cast({"method": pl.Categorical})
    hardness_check = (c("kind") != "sample") & c("method").is_in(evaluation.hardness["method"].implode())
    behind = every.filter(c("date").dt.date() <= month.last).join(since, on="method", how="left")
    return (
        behind.filter(month.holds() | (c("date").dt.date() >= c("since")) | hardness_check)
        .drop("since")
        .sort("result_id")
    )


def _files_of(behind: pl.DataFrame) -> pl.DataFrame:
    return behind.group_by(c("file", "sha256").cast(pl.String)).len("results").sort("file", "sha256")


def _rejected(record: Record, behind: pl.DataFrame, month: Month) -> pl.DataFrame:
    with_results = behind.filter(month.holds())["file"].cast(pl.String).unique()
    of_month = c("file").is_in(with_results.implode()) | month.holds("at")
    # A refused file may hold this month's results, unless it came after the report did.
    refused = c("row").is_null() & c("file").is_in(files.refused_before_report(record, month.name).implode())
    rejected = files.rejected(record).filter(refused | month.holds() | (c("date").is_null() & of_month))
    return rejected.select("file", "sheet", "row", "reason")


def _registers(record: Record, every: pl.DataFrame, evaluation: Evaluation, month: Month) -> Registers:
    behind = _results_behind(every, evaluation, month)
    open_in_month = c("closed").is_null() | (c("closed").dt.date() >= month.first)
    held_in_month = c("released").is_null() | (c("released").dt.date() >= month.first)
    begun = limits.versions(record).filter(
        pl.coalesce("valid_from", "until", pl.lit(datetime.min)).dt.date() <= month.last
    )
    return Registers(
        results=behind,
        files=_files_of(behind),
        alerts=alerts.all_alerts(record).filter(c("date").dt.date() <= month.last, open_in_month).drop("delivered"),
        holds=holds.all_holds(record).filter(c("day") <= month.last, held_in_month).drop("cause_gone"),
        approvals=approvals.approvals(record).filter(c("valid_from") <= month.last),
        reviews=approvals.signatures(record).filter(month.holds("until")),
        changes=results.history(record, month.first, month.last + timedelta(days=1)),
        exclusions=behind.select("result_id", "method", "date", "value").join(
            results.exclusions(record), on="result_id", maintain_order="left"
        ),
        limits=begun.join(evaluation.series, on=SERIES_KEY, how="semi", nulls_equal=True, maintain_order="left"),
        rejected=_rejected(record, behind, month),
        notes=results.notes(record).filter(c("date").dt.date() <= month.last),
    )


def _import_findings(record: Record, registers: Registers, month: Month) -> Findings:
    about_its_files = c("file").is_in(registers.files["file"].implode()) & (c("check") == "no_source")
    return weighed(
        files.import_findings(record, datetime.min).filter(month.holds() | (c("date").is_null() & about_its_files))
    )


def _evaluated(opened: OpenLab, month: Month) -> tuple[Evaluated, MonthTables]:
    settings = opened.settings
    eve = month.first - timedelta(days=1)
    with open_record(opened.lab) as record:
        rows, recorded = load_inputs(record, opened)
    evaluated, before = (evaluate(rows, settings, day, recorded, settings.method) for day in (month.last, eve))
    evaluation = evaluated.tables
    at_the_end = today(evaluated.tables, settings, month.last)
    derived = pl.concat([evaluation.findings, at_the_end.day_findings]).sort("method", "check", "message")
    with open_record(opened.lab) as record:
        registers = _registers(record, rows, evaluation, month)
        findings = pl.concat([_import_findings(record, registers, month), derived])
    tables = MonthTables(
        evaluation, at_the_end.methods, today(before.tables, settings, eve).methods, findings, registers
    )
    return evaluated, tables


def _bases(tables: MonthTables, period: Month) -> list[Basis]:
    """The period, and each method's results before it that are behind its U."""
    firsts = tables.registers.results.group_by("method").agg(c("date").min().dt.date()).filter(c("date") < period.first)
    return [Basis(None, period.first, period.last), *(Basis(name, first, period.last) for name, first in firsts.rows())]


@step("evaluate month")
def gather_month(opened: OpenLab, month: Month) -> Gathered:
    evaluated, tables = _evaluated(opened, month)
    contents = monthly_contents(evaluated, tables, opened.settings, month, opened.report_hash)
    return Gathered(contents, sheets_of(tables, month), _bases(tables, month), month.last)


@step("evaluate year")
def gather_year(opened: OpenLab, year: Year) -> Gathered:
    _, tables = _evaluated(opened, year)
    sheets = {name: sheet for name, sheet in sheets_of(tables, year).items() if name not in ("points", "rolling")}
    sheets["review"] = worded(limits_reviewed(tables, year), "advice", parts=FOR_A_REPORT)
    return Gathered(year_contents(tables, opened.settings, year, opened.report_hash), sheets, _bases(tables, year))


@step("gather statement")
def gather_statement(opened: OpenLab, method: str) -> Gathered:
    """From the last night's evaluation."""
    settings = opened.settings
    own = [method_key(method)]
    with open_record(opened.lab) as record:
        tables = {name: stored.method_table(record, name, own) for name in SHOWN if name not in ("methods", "notes")}
        tables |= {"methods": stored.table(record, "methods").filter(method=method), "notes": results.notes(record)}
        as_of = date.fromisoformat(stored.last_evaluation(record)["as_of"])
        every = results.current_results(record, [method])
        approved = with_codes(approvals.approvals(record).filter(method=method), settings.codes)
    scopes = tables["uncertainty"]
    if not scopes["expanded"].count():
        why = " ".join(said(reason) for reason in scopes["reason"].drop_nulls().unique(maintain_order=True))
        raise GuardbandError(f"{method} has no U to state. {why}".strip())
    first, last = scopes.select(c("since").min().fill_null(date.max), c("until").max().fill_null(date.min)).row(0)
    parent = c("sample").is_in(c("sample").filter(c("kind").is_in(["duplicate", "spike"])).implode())
    behind = every.filter(c("date").dt.date().is_between(first, last), (c("kind") != "sample") | parent).sort(
        "result_id"
    )
    if scopes["first"].count():  # other evidence can reach further back than the controls
        behind = behind.filter((c("kind") != "control") | (c("date").dt.date() >= scopes["first"].cast(pl.Date).min()))
    sources = _files_of(behind)
    facts = next(method_facts(tables, [method], settings, printed=True))
    # Of its own settings alone, so that another method's change makes no revision.
    provenance = provenance_of(behind, settings, digest(settings.for_method(method).model_dump(mode="json")))
    if budget := settings.for_method(method).budget:
        provenance["Budget, SHA-256"] = opened.written["budgets"][budget]
    contents = statement_contents(facts, approved.to_dicts(), sources.to_dicts(), provenance, as_of)
    sheets = {name: tables[name] for name in ("methods", "uncertainty", "materials", "proficiency", "contributions")}
    sheets |= {"results": behind, "approvals": approved, "files": sources}
    return Gathered(contents, sheets, [Basis(method, first, last)])
