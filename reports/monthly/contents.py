"""The monthly report: what goes in it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import polars as pl

from ...lab.columns import SAMPLE_KEY, SERIES_KEY
from ...lab.settings import Settings
from ...transforms.evaluate import Evaluated
from ...transforms.operator_codes import with_codes
from ...transforms.plotted import plotted
from ..document.blocks import Section
from ..issue import Contents, approved_of, provenance_of
from ..sections.facts import method_facts
from ..sections.method import method_blocks
from .order import Order, order_of
from .period import Month
from .registers import register_sections
from .summary import overview_table, summary_blocks
from .tables import MonthTables, Registers

c = pl.col


def _method_sections(
    evaluated: Evaluated, tables: MonthTables, settings: Settings, month: Month, order: Order
) -> Iterator[Section]:
    year_ago = datetime.combine(month.last - timedelta(days=365), time())

    def keep(following: pl.Expr) -> pl.Expr:
        return (following < 30) | month.holds() | ((c("date") > year_ago) & (following < 120))

    evaluation = tables.evaluation
    shown = evaluation.by_name() | plotted(evaluated, settings, keep, most=60, normal=True).by_name()
    shown |= {"methods": tables.methods, "findings": tables.findings, "notes": tables.registers.notes}
    shown |= {name: shown[name].filter(month.holds()) for name in ("signals", "decisions", "recoveries")}
    newest = pl.int_range(pl.len()).reverse().over("method") < 15
    shown |= {name: shown[name].filter(month.holds() | newest) for name in ("hardness", "proficiency", "ratings")}
    holds = tables.registers.holds.group_by(SAMPLE_KEY).agg(holds=pl.struct("alert_id", "released"))
    shown["decisions"] = shown["decisions"].join(holds, SAMPLE_KEY, "left", nulls_equal=True, maintain_order="left")
    results = tables.registers.results.filter(month.holds())
    series = evaluation.series
    used = {*evaluation.points.filter(month.holds())["series_id"].unique()}
    unjudged = results.select(c(SERIES_KEY).cast(pl.String)).unique()  # all censored or excluded, and so no point
    used |= {*series.join(unjudged, on=SERIES_KEY, how="semi", nulls_equal=True)["series_id"]}
    idle = frozenset(series["series_id"]) - used
    sound = set(order.sound)
    for facts in method_facts(shown, [*order.troubled, *order.sound], settings, printed=True):
        yield Section(facts.name, None, method_blocks(replace(facts, sound=facts.name in sound, idle=idle)))


def monthly_contents(
    evaluated: Evaluated, tables: MonthTables, settings: Settings, month: Month, settings_hash: str
) -> Contents:
    order = order_of(tables, month)
    overview = overview_table(tables, month, order)
    registers = Registers(**{name: with_codes(table, settings.codes) for name, table in vars(tables.registers).items()})
    coded = replace(tables, registers=registers, findings=with_codes(tables.findings, settings.codes))
    provenance = provenance_of(tables.registers.results, settings, settings_hash)
    return Contents(
        month.name,
        "Monthly quality control report",
        {"Period": f"{month.first} to {month.last}"},
        list(summary_blocks(coded, overview, month)),
        [*_method_sections(evaluated, tables, settings, month, order), *register_sections(registers, provenance)],
        {row[0]: f"{row[1].lower()}, results {row[2]}, U {row[4]}" for row in overview.rows},
        provenance,
        month.so_far,
        approved_of(tables.methods.to_dicts()),
        tables.failures(month),
    )
