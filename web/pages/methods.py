"""A method's charts and uncertainty, its results, and its notes."""

import polars as pl
from starlette.responses import Response

from ...flows.actions.results import add_note
from ...flows.actions.typed_series import method_names
from ...flows.findings import all_findings
from ...lab.errors import NotFound
from ...lab.names import method_key
from ...lab.record import browsing, results
from ...lab.record import evaluation as stored
from ...lab.record.connection import Record
from ...reports.dashboard.index import method_line
from ...reports.dashboard.method_pages import page_facts
from ...reports.document.html import file_name
from ...reports.sections.facts import SHOWN
from ...reports.sections.method import method_blocks
from ..acting import act
from ..queue import queue_rows
from ..rendering import method_url, page
from ..routing import Ways
from ..visit import Visit
from ..work import Done

WAYS = Ways()
_RESULTS = 50
_ALERTS = 5


def method_asked(visit: Visit, record: Record) -> str:
    """The one that the path names."""
    for name in method_names(record, visit.settings):
        if file_name(name) == visit.params["method"]:
            return name
    raise NotFound("method at the address", visit.params["method"])


def method_acted_on(visit: Visit) -> str:
    """For an act's task, which can wait for the record."""
    with visit.reading() as record:
        return method_asked(visit, record)


def own_table(record: Record, name: str, method: str) -> pl.DataFrame:
    return stored.method_table(record, name, [method_key(method)])


@WAYS.page("/methods/{method}")
def method_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        tables = {
            "methods": stored.table(record, "methods"),
            "findings": all_findings(record, visit.settings.now(), [method_key(method)]),
            "notes": results.notes(record),
        }
        tables |= {name: own_table(record, name, method) for name in SHOWN if name not in tables}
        queue = queue_rows(visit, record, browsing.alerts(record, 0, _ALERTS, awaiting=True, method=method))
    facts = next(page_facts(tables, [method], visit.settings))
    stated = [method_line(row) for row in facts.rows["methods"]]
    blocks = method_blocks(facts) if stated else []
    return page(visit, "method_charts.html", method=method, stated=stated, blocks=blocks, queue=queue)


@WAYS.page("/methods/{method}/results")
def results_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        found = browsing.results_of(record, method, visit.start(), _RESULTS)
    return page(visit, "results.html", method=method, results=found)


@WAYS.act("/methods/{method}/note", "analyst", again=method_page)
def note(visit: Visit) -> Response:
    day = visit.day("date")

    def task() -> Done:
        method = add_note(visit.lab.root, visit.actor, method_acted_on(visit), day, visit.text("text"))
        return Done(method_url(method), f"Noted for {day}.")

    return act(visit, "Adding a note", task)
