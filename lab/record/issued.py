"""The reports that were issued, each with the hashes of its files."""

import json
from datetime import datetime
from typing import Any

from .connection import Record


def issued_reports(record: Record) -> list[dict[str, Any]]:
    rows = record.rows("SELECT * FROM reports ORDER BY month, revision")
    return [row | {name: json.loads(row[name]) for name in ("contents", "files")} for row in rows]


def add_report(
    record: Record, month: str, revision: int, at: datetime, contents: dict[str, Any], files: dict[str, str]
) -> None:
    record.insert(
        "reports", month=month, revision=revision, at=at, contents=json.dumps(contents), files=json.dumps(files)
    )
