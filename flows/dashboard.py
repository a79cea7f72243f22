"""Drawing the dashboard from the record: the pages of methods that have changed, and the first page."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
from cronsim import CronSim

from ..lab import progress
from ..lab.folder import Lab, digest
from ..lab.names import method_key
from ..lab.record import alerts, approvals, files, results
from ..lab.record import evaluation as stored
from ..lab.record.connection import Record, open_record
from ..lab.record.issued import issued_reports, replaced_by, report_number
from ..lab.record.status import read_status
from ..lab.settings import Settings
from ..reports.dashboard.assets import asset_names, write_assets
from ..reports.dashboard.index import LastRun, write_index
from ..reports.dashboard.method_pages import tidy_pages, write_method_pages
from ..reports.messages.words import Row, signed
from ..reports.sections.facts import SHOWN
from ..transforms.operator_codes import with_codes
from .findings import all_findings
from .open_lab import OpenLab
from .steps import step

GRACE = timedelta(hours=6)  # how long after a missed night the page calls itself stale
_FORMS = {"pdf": "PDF", "html": "Page", "xlsx": "Workbook"}


def _page_marks(record: Record, opened: OpenLab, said: dict[str, pl.DataFrame]) -> dict[int, tuple[str, str]]:
    """For each method, a digest of all that its page shows."""
    shown: dict[int, list[object]] = defaultdict(list)
    for table in said.values():
        for row in table.drop_nulls("method").iter_rows(named=True):
            shown[method_key(row["method"])].append(row)
    marks = stored.marks(record, "marks")
    shared = [opened.settings.lab.name, asset_names()]
    names = {method_key(name): name for name in said["methods"]["method"]}
    return {key: (name, digest([shared, marks[key], shown[key]])) for key, name in names.items()}


@step("draw method pages", retried=True)
def draw_method_pages(opened: OpenLab) -> None:
    """Those that are outdated or missing."""
    lab, settings = opened.lab, opened.settings
    write_assets(lab.reports)
    with open_record(lab) as record:
        said = {
            "methods": stored.table(record, "methods"),
            "findings": all_findings(record, settings.now()),
            "notes": results.notes(record),
        }
        marks = _page_marks(record, opened, said)
        drawn = stored.marks(record, "page_marks")
        missing = tidy_pages(lab.reports, [name for name, _ in marks.values()])
        due = {key: name for key, (name, _) in marks.items() if marks[key] != drawn.get(key) or name in missing}
        if not due:
            return
        wanted = None if len(due) == len(marks) else due
        tables = {name: stored.method_table(record, name, wanted) for name in SHOWN if name not in said}
    write_method_pages(lab.reports, tables | said, settings, list(due.values()), progress.counter("draw method pages"))
    with open_record(lab, write=True) as record:
        rows = [(key, *mark) for key, mark in marks.items()]
        stored.store_whole(record, {"page_marks": pl.DataFrame(rows, schema=stored.MARKS, orient="row")})


def last_run(last: Row | None, as_of: str, settings: Settings, finished: datetime | None = None) -> LastRun:
    last = last or {}
    ended = (finished or last.get("finished") or settings.now()).replace(tzinfo=ZoneInfo(settings.lab.timezone))
    stale_after = next(CronSim(settings.schedule.nightly, ended)) + GRACE
    return LastRun(ended, stale_after, date.fromisoformat(as_of), None if finished else last.get("failure"))


def refresh_index(lab: Lab, settings: Settings, finished: datetime | None = None) -> None:
    """`finished` is given by a night that is about to end well."""
    with open_record(lab) as record:
        status = read_status(record)
        issued = issued_reports(record)
        signatures = with_codes(approvals.signatures(record), settings.codes)
        if not status["as_of"]:
            return
        tables = {
            "methods": stored.table(record, "methods"),
            "findings": all_findings(record, settings.now()),
            "rejected": files.rejected(record),
        }
        tables["alerts"] = alerts.all_alerts(record).filter(pl.col("state") == "open")
    run = last_run(status["last_run"], status["as_of"], settings, finished)
    numbered = {report_number(report["month"], report["revision"]): report for report in issued}
    replaced = replaced_by(issued)
    reports = [
        {
            "number": number,
            "at": report["at"],
            "replaced_by": replaced.get(number),
            "signed": [signed(one) for one in signatures.filter(subject=number).to_dicts()],
            "links": {
                label: name.removeprefix("reports/")
                for form, label in _FORMS.items()
                for name in report["files"]
                if name.endswith(form)
            },
        }
        for number, report in numbered.items()
        if number in signatures["subject"] or number not in replaced
    ]
    tables = {name: with_codes(table, settings.codes) for name, table in tables.items()}
    write_index(lab.reports, status, run, tables, sorted(reports[::-1], key=lambda report: report["at"], reverse=True))


draw_dashboard = step("draw dashboard", retried=True)(refresh_index)
