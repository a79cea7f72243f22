"""The monthly report's closing sections: alerts, corrections, limits, rejected rows and provenance."""

from dataclasses import replace

import polars as pl

from ...lab.columns import SERIES_KEY
from ...lab.names import series_name
from ...lab.record.audit import PROGRAM
from ...lab.record.limits import described
from ..document.blocks import Block, Heading, Section, Table, Text
from ..messages.catalogue import FOR_A_REPORT
from ..messages.filters import listed
from ..messages.tables import worded, worded_alerts
from ..messages.words import NONE, Row, as_approved, day, measured, minute, words
from .tables import Registers

_MOST_ROWS = 300
_MOST_FILES = 20


def capped(table: Table, sheet: str, empty: str, most: int = _MOST_ROWS) -> list[Block]:
    if not table.rows:
        return [Text(empty)]
    shown = replace(table, rows=table.rows[:most])
    if (more := len(table.rows) - most) > 0:
        return [shown, Text(f"And {more} more, in the workbook’s sheet “{sheet}”.", "quiet")]
    return [shown]


def _closure(alert: Row) -> str:
    if not alert["closed"]:
        return "Not yet closed."
    said = [
        f"{label}: {alert[key].rstrip('.')}."
        for label, key in (("Action", "action"), ("Cause", "cause"), ("Impact", "impact"))
        if alert[key]
    ]
    if alert["added"]:
        said.append(f"Last added to by {alert['added_by']} on {day(alert['added'])}.")
    return " ".join([f"Closed by {alert['closed_by']} on {day(alert['closed'])}.", *said])


def _alerts(alerts: list[Row]) -> list[Block]:
    rows = [(str(a["alert_id"]), day(a["opened"]), a["severity"], a["message"], _closure(a)) for a in alerts]
    table = Table(["No.", "Opened", "Severity", "What happened", "Closure"], "nttww", rows, verdicts="Severity")
    return capped(table, "alerts", "No alert belongs to this month.")


def _holds(holds: pl.DataFrame) -> list[Block]:
    acts = ["alert_id", "method", "released", "released_by", "reason"]
    rows = [
        (str(alert_id), method, listed(samples), f"Released by {who} on {day(at)}: {reason}" if who else "Still held.")
        for alert_id, method, at, who, reason, samples in holds.group_by(acts, maintain_order=True).agg("sample").rows()
    ]
    table = Table(["Alert", "Method", "Samples", "State"], "nwww", rows)
    return [Heading("Samples held"), *capped(table, "holds", "")] if rows else []


def _approvals(approvals: list[Row]) -> list[Section]:
    rows = [
        (
            words(a["method"], a["range"]),
            as_approved(a),
            day(a["valid_from"]),
            a["who"],
            day(a["at"]),
            a["reason"],
        )
        for a in approvals
    ]
    table = Table(["Method", "U", "From", "By", "Approved", "Reason"], "wttttw", rows)
    return [Section("Approved uncertainties", "7.6.3", capped(table, "approvals", ""))] if rows else []


def _reviews(reviews: list[Row]) -> list[Block]:
    return [Text(f"The {r['subject']} were kept by {r['who']} on {day(r['at'])}: {r['reason']}") for r in reviews]


def _changes(changes: list[Row]) -> list[Block]:
    rows = [
        (
            minute(h["at"]),
            h["who"] or "The export",
            f"{h['action'].capitalize()} of {h['subject']}",
            *(h[key] or NONE for key in ("before", "after", "reason")),
        )
        for h in changes
    ]
    table = Table(["When", "Who", "Change", "Before", "After", "Reason"], "ttwttw", rows)
    return capped(table, "changes", "No result of this month was corrected, withdrawn or excluded.")


def _exclusions(excluded: list[Row]) -> list[Block]:
    rows = [
        (str(e["result_id"]), e["method"], day(e["date"]), measured(e["value"]), e["who"], e["reason"])
        for e in excluded
    ]
    table = Table(["Result", "Method", "Date", "Value", "By", "Reason"], "nwtntw", rows)
    return [Heading("Results left out of this report’s statistics"), *capped(table, "exclusions", "")] if rows else []


def _person(who: str) -> str:
    return "Automatic" if who == PROGRAM else who


def _limits(every: pl.DataFrame) -> list[Block]:
    versions = every.filter((pl.len().over(SERIES_KEY) > 1) | (pl.col("source") == "adopted")).to_dicts()
    rows = [
        (str(v["limit_id"]), series_name(v), described(v), day(v["at"]), _person(v["who"]), v["reason"])
        for v in versions
    ]
    table = Table(["No.", "Series", "Limits", "Recorded", "By", "Reason"], "nwwttw", rows)
    about = (
        "Each version, up to this month, of limits that have been changed. The workbook has all, with who set them and "
        "why. Those in force, and the rules, stand in each method’s section."
    )
    return [Text(about, "quiet"), *capped(table, "limits", "No limits have been changed.")]


def _rejected(rejected: list[Row]) -> list[Block]:
    rows = [(words(r["file"], r["sheet"]), str(r["row"] or "all"), r["reason"]) for r in rejected]
    return capped(Table(["File", "Row", "Reason"], "wnw", rows), "rejected", "No row or file was rejected.")


def provenance_blocks(provenance: dict[str, str], files: list[Row]) -> list[Block]:
    rows = [(f["file"], str(f["results"]), f["sha256"]) for f in files]
    about = (
        "The workbook has the results of this period and of each U’s window, counted here by file. "
        "Each names its file and row. The file is kept, as it was read, in the lab’s archive under its SHA-256."
    )
    return [
        Table(["Item", "Value"], "tw", list(provenance.items())),
        Text(about, "quiet"),
        *capped(
            Table(["File", "Results", "SHA-256"], "wnt", rows), "files", "No file has given a result.", _MOST_FILES
        ),
    ]


def register_sections(registers: Registers, provenance: dict[str, str]) -> list[Section]:
    corrections = _changes(registers.changes.to_dicts()) + _exclusions(registers.exclusions.to_dicts())
    return [
        Section(
            "Alerts and corrective actions",
            "7.10, 8.7",
            _alerts(worded_alerts(registers.alerts, FOR_A_REPORT).to_dicts()) + _holds(registers.holds),
        ),
        *_approvals(registers.approvals.to_dicts()),
        Section("Corrections and exclusions", "7.5.2", corrections),
        Section(
            "Limits and their changes",
            "7.7.1",
            _limits(registers.limits) + _reviews(registers.reviews.to_dicts()),
        ),
        Section(
            "Rejected rows and files", "7.11.6", _rejected(worded(registers.rejected, parts=FOR_A_REPORT).to_dicts())
        ),
        Section("Provenance", "7.5.1, 7.11", provenance_blocks(provenance, registers.files.to_dicts())),
    ]
