"""The reports that were issued, each with the hashes of its files."""

import json
from datetime import date, datetime
from typing import Any

from .connection import Record


def issued_reports(record: Record) -> list[dict[str, Any]]:
    rows = record.rows("SELECT * FROM reports ORDER BY month, revision")
    return [row | {name: json.loads(row[name]) for name in ("contents", "files")} for row in rows]


def report_number(month: str, revision: int) -> str:
    return f"{month}-r{revision}" if revision else month


def replaced_by(issued: list[dict[str, Any]]) -> dict[str, str]:
    """For the number of each report that has been replaced, that of its newest revision."""
    newest = {one["month"]: report_number(one["month"], one["revision"]) for one in issued}
    numbers = {report_number(one["month"], one["revision"]): newest[one["month"]] for one in issued}
    return {number: by for number, by in numbers.items() if number != by}


def add_report(
    record: Record,
    name: str,
    shown_until: date | None,
    revision: int,
    at: datetime,
    contents: dict[str, Any],
    files: dict[str, str],
) -> None:
    """`name` is a month's, a year's or a statement's. Only a month's report has shown verdicts, up to a day."""
    record.insert(
        "reports",
        month=name,
        revision=revision,
        at=at,
        contents=json.dumps(contents),
        files=json.dumps(files),
        last_day=shown_until,
        last_result=record.next_id("entries", "result_id") - 1,
        settings_id=record.next_id("settings", "settings_id") - 1,
    )
