"""The validation record."""

import platform
from datetime import datetime
from importlib.metadata import version
from itertools import groupby

from .document.blocks import Block, Heading, Section, Table, Text
from .document.document import Document
from .messages.words import NONE, Row, day, software


def environment() -> dict[str, str]:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "polars", "duckdb", "GTC", "great-expectations")
    )
    return {
        "Software": software(),
        "Python": platform.python_version(),
        "System": platform.platform(),
        "Libraries": libraries,
    }


def _line(row: Row) -> tuple[str, ...]:
    decimals = len(row["expected"].partition(".")[2])
    ours = NONE if row["ours"] is None else f"{row['ours']:.{decimals + 1 if decimals else 0}f}"
    tolerance = f"±{row['tolerance']:.{decimals + 1}f}" if decimals else "exact"
    return row["figure"], row["printed"] or NONE, row["expected"], ours, tolerance, "met" if row["met"] else "MISS"


def validation_document(rows: list[Row], now: datetime) -> Document:
    misses = sum(not row["met"] for row in rows)
    verdict = (
        Text(f"{misses} of {len(rows)} figures were missed. Do not rely on this installation.", "attention")
        if misses
        else Text(f"All {len(rows)} reference figures were reproduced.")
    )
    method = (
        "Each published example was recomputed by the software installed on this computer. Its data were written as "
        "exports and settings, and went through the nightly steps; where a source prints only a mean and a standard "
        "deviation, stand-in results have those. Figures that no night gives, such as another significance level, "
        "call the statistics directly. “Expected” is the printed figure, or the figure "
        "recomputed from the source’s own inputs; where the two differ by more than rounding, the reason stands under "
        "the table. The tolerance is half a unit in the last digit of the expected figure."
    )
    scope = (
        "This record covers the calculations in these examples. That the laboratory’s own exports are read rightly, "
        "and that its settings are right, is for the laboratory to confirm."
    )
    sections = []
    for source in dict.fromkeys(row["source"] for row in rows):
        blocks: list[Block] = [Text(f"Source: {source}.", "quiet")]
        for case, group in groupby((row for row in rows if row["source"] == source), key=lambda row: row["case"]):
            figures = list(group)
            blocks += [
                Heading(case),
                Table(
                    ["Figure", "Printed", "Expected", "Ours", "Tolerance", "Verdict"],
                    "wnnnnt",
                    [_line(row) for row in figures],
                    verdicts="Verdict",
                ),
            ]
            for remark in dict.fromkeys(row["remark"] for row in figures if row["remark"]):
                blocks.append(
                    Text(f"{'; '.join(row['figure'] for row in figures if row['remark'] == remark)}: {remark}", "quiet")
                )
        sections.append(Section(source.partition(" (from")[0].partition(",")[0], "7.11.2", blocks))
    summary: list[Block] = [
        verdict,
        Text(method),
        Text(scope),
        Table(["Installation", "Version"], "tw", list(environment().items())),
    ]
    facts = {"Date": day(now), "Verdict": "Failed" if misses else "Passed", "Clause": "ISO/IEC 17025:2017, 7.11.2"}
    return Document("Software validation record", software(), day(now), now, facts, summary, sections)
