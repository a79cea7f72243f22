"""For programs: the JSON of `status` and `export`."""

from starlette.responses import Response

from ...flows.exporting import export_table
from ...lab.record.status import lab_status
from ...reports.formats.json_text import json_text
from ...reports.messages.catalogue import worded_status
from ..routing import Ways
from ..visit import Visit
from .trail import table_asked

WAYS = Ways()


@WAYS.page("/api/status", "program")
def status(visit: Visit) -> Response:
    return Response(json_text(worded_status(lab_status(visit.lab))), media_type="application/json")


@WAYS.page("/api/tables/{table}", "program")
def table(visit: Visit) -> Response:
    return Response(export_table(visit.lab.root, table_asked(visit), "json", None), media_type="application/json")
