"""Looking at one export with no set-up, and storing nothing."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from ..lab.columns import CENSORED, NAME, SERIES, SERIES_KEY
from ..lab.errors import Refusal
from ..lab.folder import write_whole
from ..lab.reading.layout import source_doubts
from ..lab.reading.questions import Candidate, OpenQuestion
from ..lab.record.connection import has_record, open_record
from ..lab.settings import Settings
from ..reports.messages.catalogue import said
from ..reports.messages.tables import worded
from ..transforms.control_charts.charting import Charts, arrange, chart
from ..transforms.control_charts.first_look import series_overview
from ..transforms.control_charts.state import set_aside
from ..transforms.findings.checks import checked as findings_of
from ..transforms.findings.of_imports import weighed
from ..transforms.findings.of_names import similar_in_the_lab, similar_materials
from ..transforms.findings.of_results import result_findings
from ..transforms.findings.of_the_day import SET_ASIDE
from ..transforms.intake.row_checks import check_rows
from ..transforms.intake.spelling import unify
from ..transforms.plotted import control_points, pack
from .asking import Answered, Answerer, first_candidate, read_asking
from .layouts import settled_layouts
from .open_lab import open_lab

c = pl.col
_ROW_ORDER = datetime(1950, 1, 1)  # rows with no dates are charted as if a day apart, from here


@dataclass(frozen=True)
class Checked:
    file: str
    notes: list[str]
    counts: dict[str, int]
    series: pl.DataFrame
    signals: pl.DataFrame
    rejected: pl.DataFrame
    findings: pl.DataFrame
    charts: Charts
    settings: Settings
    dated: bool
    questions: list[OpenQuestion]
    assumed: bool  # the figures rest on first candidates
    answered: Answered


def for_a_first_look(question: OpenQuestion) -> Candidate | None:
    """Rows with no date are shown in their order, and pooled ones as a run would take them."""
    undated = question.role == "date" and "constants" in question.candidates[0].keys
    return first_candidate(question) if question.refuses and not undated else None


def check_file(
    path: Path,
    lab: Path | None,
    overrides: dict[str, Any],
    answer: Answerer = for_a_first_look,
    name: str | None = None,
) -> Checked:
    """By default, a file with open questions is shown as their first candidates would have it. `name` is the one
    that it would have in the lab."""
    shown_as = name or str(path)
    settings = Settings()
    name = name or f"inbox/{path.name}"
    layouts = {}
    opened = open_lab(lab) if lab else None
    if opened:
        settings = opened.settings
        if path.resolve().is_relative_to(opened.lab.inbox):
            name = path.resolve().relative_to(opened.lab.root).as_posix()
        if has_record(opened.lab):
            with open_record(opened.lab) as record:
                settled = settled_layouts(opened.lab, record, settings)[0]
            layouts = settled.kept | settled.new
    answered = read_asking(path, settings.source_of(name).with_keys(overrides), settings, answer, layouts)
    reading = answered.reading
    account = answered.reading.accounts[0]
    if account.refusal:
        raise Refusal(account.refusal.at(shown_as))
    account.doubts |= source_doubts(name, account.layouts, settings)
    questions = [question for question, _ in answered.questions]
    dated = not any(question.role == "date" and not chosen for question, chosen in answered.questions)
    today = settings.now().date()
    rows = unify(reading.rows.rename({"file": "job"}), settings, {})[0]
    checked = check_rows(rows, today, need_dates=dated)
    checked = opened.checked_for_a_person(checked) if opened else checked
    rows = checked.rows
    taken = (
        rows.filter(c("reason").is_null())
        .drop("reason")
        .with_columns(
            result_id=pl.int_range(1, pl.len() + 1),
            censored=CENSORED,
            excluded=False,
            file=pl.lit(path.name, NAME),
            sha256=pl.lit(None, NAME),
        )
    )
    if not dated:
        step = timedelta(days=1) if taken.height < 20_000 else timedelta(seconds=1)
        taken = taken.with_columns(
            date=pl.lit(_ROW_ORDER)
            + pl.when(c("run").is_null()).then("row").otherwise(c("row").min().over("run")) * step
        )
    aside = set_aside(taken["method"].unique().cast(pl.String), opened.set_aside if opened else {})
    judged = taken.filter(~c("method").cast(pl.String).is_in(aside["method"].implode()))
    charts = chart(arrange(judged, settings, today if dated else date(2999, 1, 1), methods=settings.method))
    signals = charts.catalogue.of_series(charts.signals, *SERIES).with_columns(
        charts.points.select("value", "row")[charts.signals["point"]]
    )
    told = pl.Series("message", [said(message, dated=dated) for message in signals["message"]], dtype=pl.String)
    signals = signals.with_columns(told, date=pl.when(dated).then("date"))
    rejected = worded(rows.drop_nulls("reason").select(pl.lit(path.name).alias("file"), "sheet", "row", "reason"))
    doubts = [(check, None, doubt) for check, doubt in account.doubts.items()]
    doubts += [("expectation", None, remark) for _, remark in checked.remarks]
    findings = [
        weighed(pl.DataFrame(doubts, schema=dict.fromkeys(["check", "method", "message"], pl.String), orient="row")),
        result_findings(charts),
        findings_of(aside, [SET_ASIDE]),
        similar_in_the_lab(charts.catalogue.methods["method"], taken["operator"].drop_nulls().unique(), settings),
        similar_materials(charts.catalogue),
    ]
    counts = {
        "rows_read": rows.height + account.skipped,
        "taken": taken.height,
        "skipped": account.skipped,
        "rejected_rows": rejected.height,
    }
    shown = signals.select(*SERIES, "date", "row", "value", "rule", "severity", "message")
    return Checked(
        path.name,
        account.notes,
        counts,
        series_overview(charts, dated),
        shown,
        rejected,
        worded(pl.concat(findings).drop("doubts_u")),
        charts,
        settings,
        dated,
        questions,
        any(chosen for _, chosen in answered.questions),
        answered,
    )


def write_page(checked: Checked, out: Path) -> None:
    from ..reports.first_look import first_look

    points = checked.charts.points.group_by("series_id", maintain_order=True).tail(500)
    drawn = dict(pack(control_points(points, checked.settings), "series_id").rows())
    series = checked.series.join(
        checked.charts.catalogue.series.drop("name", "unit", *SERIES_KEY), on="series_id", maintain_order="left"
    )
    write_whole(
        out,
        first_look(checked.file, checked.notes, series.to_dicts(), drawn, checked.settings.now(), dated=checked.dated),
    )
