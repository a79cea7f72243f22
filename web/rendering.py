"""Pages from templates, with what every page has: the menu, the count of what awaits review, and any bad news."""

import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from starlette.responses import HTMLResponse, RedirectResponse, Response

from ..flows.dashboard import last_run
from ..lab.errors import BadField, GuardbandError, LabIsHeld, SettingsError, in_plain_words
from ..lab.folder import waiting_at_most
from ..lab.names import series_name
from ..reports.dashboard.assets import asset_names
from ..reports.document import html
from ..reports.document.templating import templates
from ..reports.messages import words
from ..reports.messages.catalogue import said
from ..reports.messages.verdicts import value_of
from ..stats import ImpossibleInput
from .sparkline import sparkline
from .throttle import TooManyTries
from .visit import Visit
from .work import Done


def method_url(method: str) -> str:
    return f"/methods/{html.file_name(method)}"


def _to_its_sd(number: float, sd: float) -> str:
    """With the decimals that show the sd to three digits."""
    return f"{number:.{max(0, 2 - math.floor(math.log10(sd)))}f}"


_FILTERS = {
    "method_url": method_url,
    "series_name": series_name,
    "value_of": value_of,
    "sparkline": sparkline,
    "count": "{:,}".format,
    "as_choices": lambda names: {name: name for name in names},
    "to_its_sd": _to_its_sd,
    **{
        name: getattr(words, name)
        for name in ("minute", "figure", "measured", "signed", "with_unit", "u_figure", "u_remarks")
    },
}
_TEMPLATES = templates(html.FILTERS | _FILTERS, Path(__file__).with_name("templates"))


_OF_THE_FRAME = ["run", "is_stale", "wrong_clock", "done", "wrong_settings"]


def go_to(path: str, **query: str) -> Response:
    return RedirectResponse(f"{path}{'&' if '?' in path else '?'}{urlencode(query)}" if query else path, 303)


def _mistake(error: BaseException | None) -> str | None:
    if isinstance(error, ImpossibleInput):
        return f"This cannot be worked out: {error}."
    return in_plain_words(error) if error else None


def _status(error: BaseException | None) -> int:
    if isinstance(error, SettingsError | ImpossibleInput):
        return 422
    if isinstance(error, TooManyTries):
        return 429
    return 200 if error is None else 409 if isinstance(error, GuardbandError) else 500


def _frame(visit: Visit) -> dict[str, Any]:
    if not visit.standing:
        with suppress(GuardbandError), waiting_at_most(0.2), visit.reading():
            pass
    standing = visit.standing
    job = visit.site.work.jobs.get(visit.query("done"))
    run = last_run(standing.last_run, standing.as_of, visit.settings) if standing and standing.as_of else None
    return {
        "run": run,
        "is_stale": run and datetime.now(UTC) > run.stale_after,
        "wrong_clock": run and run.finished > datetime.now(UTC) + timedelta(days=1),
        "done": job.outcome if job and job.login == visit.person.login and isinstance(job.outcome, Done) else None,
        "wrong_settings": visit.site.settings()[1] or " ".join(map(said, standing.mistakes if standing else [])),
    }


def page(visit: Visit, template: str, status: int | None = None, **context: Any) -> Response:
    def here(**query: object) -> str:
        kept = {name: value for name, value in visit.request.query_params.items() if name != "done"}
        return f"?{urlencode(kept | query)}"

    frame = _frame(visit) if visit.account else dict.fromkeys(_OF_THE_FRAME)
    mistake = visit.mistake
    form = visit.form_named(visit.text("form"))
    text = _TEMPLATES.get_template(template).render(
        visit=visit,
        lab=visit.settings.lab.name,
        assets=asset_names(),
        software=words.software(),
        mistake=_mistake(mistake),
        wrong_field=form.id(mistake.field) if isinstance(mistake, BadField) else None,
        here=here,
        today=visit.settings.now().date(),
        **frame,
        **context,
    )
    return HTMLResponse(text, status or _status(mistake))


def notice(visit: Visit, status: int, title: str, text: str) -> Response:
    return page(visit, "notice.html", status, title=title, text=text)


def could_not_show(visit: Visit, error: BaseException) -> Response:
    if isinstance(error, LabIsHeld):
        answer = notice(visit, 503, "One moment", "A run is writing to the record. This page loads when that is done.")
        answer.headers.update({"Refresh": "2", "Retry-After": "2"})
        return answer
    return notice(visit, 500, "This page could not be shown", in_plain_words(error))
