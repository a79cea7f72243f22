"""The first page: what needs a person, and then every method."""

import polars as pl
from starlette.responses import Response

from ...flows.findings import all_findings
from ...lab.backup_log import backup_warning
from ...lab.names import method_key
from ...lab.record import browsing, files
from ...lab.record import evaluation as stored
from ...lab.record.browsing import Screenful
from ...lab.record.connection import Record
from ...reports.dashboard.index import method_line, worth_a_look
from ...reports.messages.tables import worded
from ...reports.messages.words import STATES, Row, scope_name, state_of, worst_first
from ...transforms.operator_codes import with_codes
from ..acting import act
from ..queue import queue_rows
from ..rendering import page
from ..routing import Ways
from ..sparkline import POINTS
from ..visit import Visit
from ..work import Done

WAYS = Ways()
_METHODS = 25
_ALERTS = 15
_FINDINGS = 4


def _methods(visit: Visit, record: Record, every: list[Row]) -> Screenful:
    words = visit.query("search").casefold().split()
    start = visit.start("methods")
    fitting = [row for row in every if all(one in f"{scope_name(row)} {state_of(row)}".casefold() for one in words)]
    shown = [method_line(row) for row in fitting[start : start + _METHODS]]
    series = browsing.leading_series(record, [method_key(row["method"]) for row in shown])
    points = browsing.last_points(record, list(series.values()), POINTS)
    rows = [row | {"points": points.get(series.get(method_key(row["method"]), 0), [])} for row in shown]
    return Screenful(rows, start, _METHODS, len(fitting))


def _findings(visit: Visit, record: Record, queue: list[Row]) -> Screenful:
    found = worth_a_look(all_findings(record, visit.settings.now()))
    start = visit.start("findings")
    found = found.filter(~pl.col("message").is_in([alert["message"] for alert in queue]))
    shown = worded(with_codes(found.slice(start, _FINDINGS), visit.settings.codes))
    return Screenful(shown.to_dicts(), start, _FINDINGS, found.height)


@WAYS.page("/")
def today_page(visit: Visit) -> Response:
    with visit.reading() as record:
        queue = queue_rows(visit, record, browsing.alerts(record, visit.start(), _ALERTS, awaiting=True))
        every = worst_first(stored.table(record, "methods").to_dicts()) if stored.last_evaluation(record) else []
        if not every and not queue.total:
            return page(visit, "welcome.html")
        alerted = browsing.alerted_methods(record)
        failed = [row for row in every if row["state"] == "out_of_control" and row["method"] not in alerted]
        shown = {
            "methods": _methods(visit, record, every),
            "findings": _findings(visit, record, queue.rows) if every else None,
            "not_taken": files.rejected(record).height,
            "backup_warning": None if visit.site.work.current else backup_warning(visit.lab),  # one may be on its way
        }
    counts = {state: len({row["method"] for row in every if row["state"] == state}) for state in STATES}
    unalerted = [method_line(row) for row in failed[:_ALERTS]]
    return page(visit, "today.html", queue=queue, unalerted=unalerted, counts=counts, alerted=alerted, **shown)


@WAYS.act("/run", "analyst", again=today_page)
def run_now(visit: Visit) -> Response:
    done = Done("/", judge=True, pull=True, once_judged="The figures are up to date.")
    return act(visit, "Reading the inbox", lambda: done)
