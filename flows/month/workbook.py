"""The sheets of a report's workbook."""

import polars as pl

from ...lab.settings import Settings
from ...reports.messages.catalogue import FOR_A_REPORT
from ...reports.messages.tables import worded, worded_alerts, worded_decisions
from ...reports.monthly.period import Month
from ...reports.monthly.tables import MonthTables
from ...transforms.control_charts.published import charted_points, with_names
from ...transforms.operator_codes import with_codes
from ..exporting import for_people

_WITH_PEOPLES_REASONS = ("holds", "approvals", "changes", "exclusions", "limits")


def sheets_of(tables: MonthTables, month: Month) -> dict[str, pl.DataFrame]:
    evaluation = tables.evaluation
    registers = tables.registers
    series = tables.evaluation.series
    return {
        "methods": tables.methods,
        "uncertainty": evaluation.uncertainty,
        "results": registers.results,
        "points": charted_points(evaluation.points.filter(month.holds()), series),
        "signals": with_names(evaluation.signals.filter(month.holds()), series),
        "rolling": evaluation.rolling.filter(pl.col("date").is_between(month.first, month.last)),
        "diagnostics": with_names(evaluation.diagnostics, series),
        "decisions": evaluation.decisions.filter(month.holds()),
        "recoveries": evaluation.recoveries.filter(month.holds()),
        "detection_limits": evaluation.detection_limits,
        "operators": evaluation.operators,
        "proficiency": evaluation.proficiency,
        "hardness": evaluation.hardness,
        "ratings": evaluation.ratings,
        "risks": evaluation.risks,
        "contributions": evaluation.contributions,
        "findings": tables.findings,
        "alerts": registers.alerts,
        "holds": registers.holds,
        "approvals": registers.approvals,
        "changes": registers.changes,
        "exclusions": registers.exclusions,
        "limits": registers.limits.with_columns(pl.col("members").list.eval(pl.element().abs())),
        "rejected": registers.rejected,
        "files": registers.files,
    }


def _in_words(name: str, sheet: pl.DataFrame) -> pl.DataFrame:
    if name in _WITH_PEOPLES_REASONS:
        return sheet
    if name == "alerts":
        return worded_alerts(sheet, FOR_A_REPORT)
    return worded_decisions(sheet) if name == "decisions" else worded(sheet, parts=FOR_A_REPORT)


def workbook_sheets(sheets: dict[str, pl.DataFrame], settings: Settings) -> dict[str, pl.DataFrame]:
    return {
        name: for_people(_in_words(name, with_codes(sheet, settings.codes)))
        for name, sheet in sheets.items()
        if sheet.height or name in ("methods", "results")
    }
