"""Reviewing a method's control limits, and keeping them or adopting new ones."""

import polars as pl
from starlette.responses import Response

from ...flows.actions.limits import Choice, adopt_limits, keep_limits, reviewed_series, versions_of
from ...lab.errors import BadField
from ...lab.kinds import CHARTED
from ...lab.record.limits import described
from ...reports.sections.control_charts import MOST_CHARTS, series_label
from ..acting import act
from ..rendering import method_url, page
from ..routing import Ways
from ..visit import Visit
from ..work import Done
from .methods import method_acted_on, method_asked, own_table

WAYS = Ways()


@WAYS.page("/methods/{method}/limits")
def limits_page(visit: Visit) -> Response:
    with visit.reading() as record:
        method = method_asked(visit, record)
        charted = own_table(record, "series", method).filter(pl.col("kind").is_in(CHARTED))
        in_use = charted.filter(pl.col("active") | ~pl.col("active").any())
        in_use = in_use.sort(pl.col("kind") != "control", "name").head(MOST_CHARTS)
        reviews = {row["series_id"]: row for row in reviewed_series(record, in_use).to_dicts()}
        versions = versions_of(record, charted, visit.settings.now()).reverse().to_dicts()
    series = [one | {"label": series_label(one), "review": reviews.get(one["series_id"])} for one in in_use.to_dicts()]
    history = [one | {"label": series_label(one), "described": described(one)} for one in versions]
    return page(visit, "limits.html", method=method, series=series, history=history)


@WAYS.act("/methods/{method}/limits/adopt", "manager", again=limits_page)
def adopt(visit: Visit) -> Response:
    if not visit.numbers("series"):
        raise BadField("centre", "This form names no series. Load the page again.")
    figures = (visit.number("centre"), visit.positive("sd"))
    start = visit.first_day("from")

    def task() -> Done:
        choice = Choice(method_acted_on(visit), series_id=visit.numbers("series")[0])
        (version,), _ = adopt_limits(visit.lab.root, visit.actor, choice, start, figures, visit.text("reason"))
        return Done(f"{method_url(version['method'])}/limits", f"Adopted: {described(version)}.", judge=True)

    return act(visit, "Adopting limits", task)


@WAYS.act("/methods/{method}/limits/keep", "manager", again=limits_page)
def keep(visit: Visit) -> Response:
    def task() -> Done:
        method = method_acted_on(visit)
        kept = keep_limits(visit.lab.root, visit.actor, Choice(method), visit.text("reason"))
        return Done(f"{method_url(method)}/limits", f"Reviewed and kept the limits of {len(kept)} series.", judge=True)

    return act(visit, "Recording the review", task)
