"""The audit trail, and every table as a workbook."""

from starlette.responses import Response

from ...flows.exporting import TABLES, read_table
from ...lab.names import known_name
from ...lab.record import browsing
from ...reports.formats.tables import as_workbook
from ..downloads import download
from ..rendering import page
from ..routing import Ways
from ..visit import Visit

WAYS = Ways()
_ENTRIES = 50


@WAYS.page("/audit")
def audit_page(visit: Visit) -> Response:
    with visit.reading() as record:
        entries = browsing.audit_entries(record, visit.query("search"), visit.start(), _ENTRIES)
    return page(visit, "audit.html", entries=entries, tables=sorted(TABLES))


def table_asked(visit: Visit) -> str:
    return known_name(visit.params["table"], TABLES, "table")


@WAYS.page("/tables/{table}")
def workbook(visit: Visit) -> Response:
    name = table_asked(visit)
    return download(as_workbook({name: read_table(visit.lab.root, name)}), f"{name}.xlsx")
