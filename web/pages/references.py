"""Typing in the certified values of the control materials that have none."""

import polars as pl
from starlette.responses import Response

from ...lab.columns import SERIES
from ...lab.record import evaluation as stored
from ...lab.record.browsing import Screenful
from ...lab.settings.method import section_of
from ..acting import act
from ..rendering import page
from ..routing import Ways
from ..settings_forms import fields
from ..settings_forms.saving import SettingsForm, changes_in, save
from ..visit import Visit
from ..work import Done

WAYS = Ways()
_MATERIALS = 30
c = pl.col


def _lacking(visit: Visit) -> pl.DataFrame:
    """A row for each lot, whichever instruments it is measured on."""
    with visit.reading() as record:
        series = stored.method_table(record, "series")
    lacking = series.filter(c("kind") == "control", c("reference").is_null(), c("row_reference").is_null())
    return lacking.group_by(SERIES[:3], maintain_order=True).agg(
        c("unit", "value").last(), c("results").sum(), instrument=None
    )


@WAYS.page("/certified", "manager")
def certified_page(visit: Visit) -> Response:
    form = SettingsForm(visit)
    lacking = _lacking(visit)
    start = visit.start()
    rows = lacking.slice(start, _MATERIALS).to_dicts()
    for row in rows:
        names = row["method"], row["material"], row["lot"]
        row["fields"] = list(form.fields(section_of(*names), fields.CERTIFIED, visit.settings.for_lot(*names)))
    materials = Screenful(rows, start, _MATERIALS, lacking.height)
    return page(visit, "certified.html", materials=materials, version=form.version)


@WAYS.act("/certified", "manager", again=certified_page)
def save_certified(visit: Visit) -> Response:
    changes = changes_in(visit)

    def task() -> Done:
        save(visit, changes, "certified values")
        return Done("/", "The certified values are saved, and U now covers the bias against them.", judge=True)

    return act(visit, "Saving the certified values", task)
