"""All of a lab's findings: of its evaluation, today, its recent imports, old failures and signed reports."""

from collections.abc import Collection
from datetime import datetime, timedelta

import polars as pl

from ..lab.record import alerts, files
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record
from ..lab.record.report_bases import out_of_date
from ..transforms.findings.of_imports import weighed
from ..transforms.findings.tables import Findings

_LISTED_FOR = timedelta(days=90)


def all_findings(record: Record, now: datetime, methods: Collection[int] | None = None) -> Findings:
    """`methods` spares reading the other methods' evaluations."""
    kept = [files.import_findings(record, now - _LISTED_FOR), alerts.old_failures(record, now - _LISTED_FOR)]
    outdated = [("report_out_of_date", None, one["message"]) for one in out_of_date(record) if one["signed"]]
    kept.insert(0, pl.DataFrame(outdated, dict.fromkeys(["check", "method", "message"], pl.String), orient="row"))
    derived = pl.concat(
        [stored.method_table(record, "findings", methods).drop("method_id"), stored.table(record, "day_findings")]
    )
    return pl.concat([*map(weighed, kept), derived.sort("method", "check", "message")])
