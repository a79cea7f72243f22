"""The monthly report's closing sections: alerts, corrections, limits, rejected rows and provenance."""

from collections.abc import Iterator, Mapping

import polars as pl

from ..lab.names import series_name
from ..lab.record.limits import described
from .blocks import Block, Heading, Section, Table, Text
from .words import (
    NONE,
    Row,
    day,
    measured,
    minute,
    words,
)

_MOST_ROWS = 300


def _capped(table: Table, sheet: str, empty: str) -> list[Block]:
    if not table.rows:
        return [Text(empty)]
    more = [Text(f"And {len(table.rows) - _MOST_ROWS} more, in the workbook’s sheet “{sheet}”.", "quiet")] * (
        len(table.rows) > _MOST_ROWS
    )
    return [Table(table.headers, table.layout, table.rows[:_MOST_ROWS]), *more]


def _closure(alert: Row) -> str:
    if not alert["closed"]:
        return "Not yet closed."
    said = [
        f"{label}: {alert[key].rstrip('.')}."
        for label, key in (("Action", "action"), ("Cause", "cause"), ("Impact", "impact"))
        if alert[key]
    ]
    return " ".join([f"Closed by {alert['closed_by']} on {day(alert['closed'])}.", *said])


def register_sections(tables: Mapping[str, pl.DataFrame], provenance: dict[str, str]) -> Iterator[Section]:
    def rows(name: str) -> list[Row]:
        return tables[name].to_dicts()

    alerts = [(str(a["alert_id"]), day(a["opened"]), a["severity"], a["message"], _closure(a)) for a in rows("alerts")]
    yield Section(
        "Alerts and corrective actions",
        "7.10, 8.7",
        _capped(
            Table(["No.", "Opened", "Severity", "What happened", "Closure"], "nttww", alerts),
            "alerts",
            "No alert belongs to this month.",
        ),
    )
    changes = [
        (
            minute(h["at"]),
            h["who"],
            f"{h['action'].capitalize()} of {h['subject']}",
            h["before"] or NONE,
            h["after"] or NONE,
            h["reason"] or NONE,
        )
        for h in rows("changes")
    ]
    blocks = _capped(
        Table(["When", "Who", "Change", "Before", "After", "Reason"], "ttwttw", changes),
        "changes",
        "No result of this month was corrected, withdrawn or excluded.",
    )
    if excluded := [
        (str(e["result_id"]), e["method"], day(e["date"]), measured(e["value"]), e["who"], e["reason"])
        for e in rows("exclusions")
    ]:
        blocks += [
            Heading("Results left out of this report’s statistics"),
            *_capped(
                Table(["Result", "Method", "Date", "Value", "By", "Reason"], "nwtntw", excluded), "exclusions", ""
            ),
        ]
    yield Section("Corrections and exclusions", "7.5.2", blocks)
    limits = [
        (
            str(v["limit_id"]),
            series_name(v["method"], v["material"], v["lot"], v["instrument"]),
            described(v),
            day(v["at"]),
            v["who"],
            v["reason"],
        )
        for v in rows("limits")
    ]
    blocks = _capped(
        Table(["Version", "Series", "Limits", "Recorded", "By", "Reason"], "nwwttw", limits),
        "limits",
        "No limits were set or changed.",
    )
    yield Section(
        "Limits and their changes",
        "7.7.1",
        [
            Text(
                "Every version of the limits up to this month. Those in force, and the rules, stand under each chart.",
                "quiet",
            ),
            *blocks,
        ],
    )
    rejected = [(words(r["file"], r["sheet"]), str(r["row"] or "all"), r["reason"]) for r in rows("rejected")]
    yield Section(
        "Rejected rows and files",
        "7.11.6",
        _capped(Table(["File", "Row", "Reason"], "wnw", rejected), "rejected", "No row or file was rejected."),
    )
    files = [(f["file"], str(f["results"]), f["sha256"]) for f in rows("files")]
    yield Section(
        "Provenance",
        "7.5.1, 7.11",
        [
            Table(["Item", "Value"], "tw", list(provenance.items())),
            Text(
                "The workbook has the results of this month and of each U’s window, counted here by file. "
                "Each names its file and row. "
                "The file is kept, as it was read, in the lab’s archive under its SHA-256.",
                "quiet",
            ),
            *_capped(Table(["File", "Results", "SHA-256"], "wnt", files), "files", "No file has given a result."),
        ],
    )
