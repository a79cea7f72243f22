"""Handing an act to the lab's worker, and showing how far it has got or how it ended."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from starlette.datastructures import FormData
from starlette.responses import Response

from ..lab.errors import NotFound
from ..lab.folder import digest
from .rendering import go_to, page
from .routing import Ways, shown
from .visit import View, Visit
from .work import Done, Job

WAYS = Ways()
_QUICK = 3  # seconds within which an act is answered with no page of progress
_SHOWN_WHILE_WAITING = {
    "method": "Method", "value": "Value", "cause": "Cause", "action": "Corrective action", "impact": "Impact",
    "text": "Note", "reason": "Reason",
}  # fmt: skip


@dataclass(frozen=True)
class Asked:
    again: View | None
    params: Mapping[str, Any]
    form: FormData  # without passwords and files


def _outcome(visit: Visit, job: Job) -> Response:
    asked: Asked = job.asked
    if isinstance(job.outcome, Done):
        return go_to(job.outcome.to, done=job.id)
    if job.outcome and asked.again:
        return shown(asked.again, replace(visit, params=asked.params, form=asked.form, mistake=job.outcome))
    return go_to(f"/work/{job.id}")


def act(visit: Visit, title: str, task: Callable[[], Done]) -> Response:
    typed = [(name, one) for name, one in visit.form.multi_items() if isinstance(one, str) and "password" not in name]
    key = digest([visit.person.login, visit.request.url.path, title, typed, visit.text("once") or secrets.token_hex()])
    asked = Asked(visit.again, visit.params, FormData(typed))  # pyright: ignore[reportArgumentType]
    job = visit.site.work.start(Job(title, visit.person.login, asked, key), task)
    job.answered.wait(_QUICK)
    return _outcome(visit, job)


@WAYS.page("/work/{job}")
def work_page(visit: Visit) -> Response:
    work = visit.site.work
    job = work.jobs.get(visit.params["job"])
    if not job or job.login != visit.person.login:
        raise NotFound("work of yours with the number", visit.params["job"])
    if job.answered.wait(0.5):
        return _outcome(visit, job)
    step = job.step or (f"waiting for earlier work: {before.title}" if (before := work.current) else "starting")
    typed = {label: text for name, label in _SHOWN_WHILE_WAITING.items() if (text := job.asked.form.get(name))}
    return page(visit, "work.html", title=job.title, step=step[0].upper() + step[1:], typed=typed)
