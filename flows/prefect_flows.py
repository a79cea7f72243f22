"""The nightly and monthly flows as Prefect sees them. Only a lab's path and a date are ever sent to it."""

from . import prefect_setup  # noqa: F401  isort: skip

import re
import time
from datetime import date, datetime
from pathlib import Path
from typing import Any

from prefect import Flow, Task, flow, get_client
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.settings import get_current_settings
from prefect.utilities.annotations import quote

from ..lab import progress
from ..lab.errors import GuardbandError
from ..lab.folder import Lab
from ..reports.messages.words import day, scope_name, state_of, stated_u, worst_first
from .alerts.failed_runs import report_failure
from .month.sequence import issue_months
from .night.sequence import night, require_whole
from .prefect_server import reaching_a_server
from .steps import P, Step, Steps, T, may_pass

CATCH_UP = "catch-up"


def _may_pass(_task: Any, _run: Any, state: Any) -> bool:
    return may_pass(state.data)


class Tasks(Steps):
    def __init__(self) -> None:
        self.started = 0

    def run(self, step: Step[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        progress.tell(step.name)
        self.started += 1
        as_a_task: Any = Task(
            step.work,
            name=step.name,
            task_run_name=step.name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(step.delays),
            retry_delay_seconds=step.delays or None,
            retry_condition_fn=_may_pass,
        )
        # Quoted, so that Prefect does not search through a million rows for other tasks' results.
        return as_a_task(*map(quote, arguments), **{name: quote(value) for name, value in named.items()})

    def wait_until_counted(self) -> None:
        """Tasks are reported in the background, and a server of this process's own would stop before they arrive."""
        context = FlowRunContext.get()
        if context is None or context.flow_run is None or get_current_settings().api.url:
            return
        of_this_run = FlowRunFilter(id=FlowRunFilterId(any_=[context.flow_run.id]))
        deadline = time.monotonic() + 15
        while time.monotonic() < deadline:
            with get_client(sync_client=True) as client:
                states = [run.state for run in client.read_task_runs(flow_run_filter=of_this_run)]
            if sum(bool(state and state.is_final()) for state in states) >= self.started:
                return
            time.sleep(0.2)


def _scheduled_time() -> datetime | None:
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    return run.expected_start_time if run and (run.auto_scheduled or CATCH_UP in run.tags) else None


def _markdown(text: object) -> str:
    return re.sub(r"([^\w\s.,%])", r"\\\1", " ".join(str(text).split()))


def _summary(outcome: dict[str, Any]) -> str:
    counts = ", ".join(
        f"{outcome[key]} {key.replace('_', ' ')}"
        for key in ("files_read", "taken", "known", "skipped", "rejected", "corrected", "withdrawn")
    )
    rows = [
        f"| {_markdown(scope_name(row))} | {state_of(row)} | {day(row['last'])} | {_markdown(stated_u(row))} |"
        for row in worst_first(outcome["methods"])[:200]
    ]
    head = (
        f"# {_markdown(outcome['lab'])}, as of {outcome['as_of']}\n\n{counts}. Open alerts: {len(outcome['alerts'])}.\n"
    )
    return "\n".join([head, "| Method | State | Last control | U |", "|---|---|---|---|", *rows])


def _crashed(flow: Any, flow_run: Any, state: Any) -> None:
    """A worker calls this when a run's process has died, as for want of memory, with no chance to say so itself."""
    if flow_run.deployment_id:
        reason = GuardbandError("its process was stopped before it had finished. The next run finishes its work.")
        report_failure(Lab.at(flow_run.parameters["lab"]), flow.name.removeprefix("guardband-"), reason)


@flow(name="guardband-nightly", persist_result=False, on_crashed=[_crashed])
def nightly(lab: str, as_of: date | None = None) -> Any:
    """Read a lab's exports, judge them, update each uncertainty, alert people and draw the dashboard."""
    tasks = Tasks()
    try:
        outcome = night(Path(lab), as_of, tasks, _scheduled_time())
        summary = _summary(outcome) if outcome else "A later run has already done this night's work."
        create_markdown_artifact(summary, key="guardband-night", description="The night's summary")
        return outcome and require_whole(outcome)
    finally:
        tasks.wait_until_counted()


@flow(name="guardband-monthly", persist_result=False, on_crashed=[_crashed])
def monthly(lab: str, month: str | None = None) -> Any:
    """Issue a lab's report for a month (YYYY-MM); by default for the month before, and any that were missed."""
    tasks = Tasks()
    try:
        outcomes = issue_months(Path(lab), month, tasks, _scheduled_time())
        lines = [f"- Report {one['number']}: {'issued' if one['issued'] else 'unchanged'}" for one in outcomes]
        create_markdown_artifact(
            "\n".join(lines) or "No report was due.", key="guardband-month", description="The month's summary"
        )
        return outcomes
    finally:
        tasks.wait_until_counted()


FLOWS: dict[str, Flow[..., Any]] = {"nightly": nightly, "monthly": monthly}


def run_here(name: str, *arguments: Any) -> Any:
    progress.tell("start Prefect")
    with reaching_a_server():
        return FLOWS[name](*arguments)
