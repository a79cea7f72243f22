"""A lab's schedules as Prefect's deployments, and registering them on a work pool."""

from .. import prefect_setup  # isort: skip

import hashlib
import os
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from cronsim import CronSim
from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron, Schedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ...lab.errors import GuardbandError, SettingsError
from ...lab.folder import Lab
from ...lab.record import runs
from ...lab.record.connection import open_record
from ...lab.settings import Settings
from ..month.sequence import missed_months
from ..open_lab import open_sound_lab
from ..prefect_flows import CATCH_UP, FLOWS
from ..prefect_server import require_server, silence_console

Say = Callable[[str], None]
_SET_BACK = timedelta(hours=2)  # more than the end of summer time does


def _schedule(settings: Settings, kind: str) -> Schedule | None:
    """None for a line that Prefect rejects, such as one with LW or 5L."""
    line = getattr(settings.schedule, kind)
    _, _, day, _, weekday = line.split()
    either = not day.startswith("*") and not weekday.startswith(
        "*"
    )  # as cron has it; Prefect would take */2 for a list
    with suppress(ValueError):
        return Cron(line, timezone=settings.lab.timezone, day_or=either, slug=kind)
    return None


def deployments(lab: Lab, settings: Settings, pool: str | None = None) -> dict[str, Any]:
    """Two labs may share a folder name, so the path's hash is part of a deployment's."""
    root = lab.root
    plain = re.sub("[^A-Za-z0-9]+", "-", root.name).strip("-") or "lab"
    name = f"{plain}-{hashlib.sha256(os.fsencode(root)).hexdigest()[:6]}"
    return {
        kind: chosen.to_deployment(
            name,
            schedule=_schedule(settings, kind),
            parameters={"lab": str(root)},
            tags=["guardband"],
            work_pool_name=pool,
            job_variables={"env": prefect_setup.DEFAULTS} if pool else None,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for kind, chosen in FLOWS.items()
    }


def described(lab: Lab, settings: Settings) -> str:
    schedule = settings.schedule
    return f'{lab.root}: nightly at "{schedule.nightly}", monthly at "{schedule.monthly}", {settings.lab.timezone}'


def deploy(paths: list[Path], pool: str, say: Say) -> None:
    labs = [open_sound_lab(path) for path in paths]
    if not get_current_settings().api.url:
        raise SettingsError(
            "deploy needs a Prefect server: set PREFECT_API_URL. To run on this machine alone, use guardband serve."
        )
    silence_console()
    require_server()
    try:
        with get_client(sync_client=True) as client:
            client.read_work_pool(pool)
    except ObjectNotFound:
        raise GuardbandError(
            f'There is no work pool "{pool}". Make it with: prefect work-pool create "{pool}" --type process'
        ) from None
    mistakes = []
    for opened in labs:
        if unread := [kind for kind in FLOWS if not _schedule(opened.settings, kind)]:
            mistakes.append(
                f"{opened.lab.root} was not deployed: Prefect cannot read its schedule.{unread[0]}. "
                "Write it without L or W, or use guardband serve."
            )
            continue
        for deployment in deployments(opened.lab, opened.settings, pool).values():
            deployment.apply()
        say(f"Deployed {described(opened.lab, opened.settings)}")
    if mistakes:
        raise SettingsError("\n".join(mistakes))


def catch_up(lab: Lab, settings: Settings, ids: dict[str, UUID], say: Say) -> None:
    """Prefect would replay every missed run. One night makes them all good, and one monthly run every missed month."""
    now = settings.now()
    with open_record(Lab.at(lab.root), write=True) as record:
        last = runs.nights(record, now)["last"]
    due = {
        "nightly": not last or last < next(CronSim(settings.schedule.nightly, now, reverse=True)),
        "monthly": missed_months(lab, settings, now),
    }
    missed = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=list(ids.values())),
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=[StateType.SCHEDULED])),
        expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC) - timedelta(seconds=1)),  # pyright: ignore[reportArgumentType]
    )
    with get_client(sync_client=True) as client:
        while stale := client.read_flow_runs(flow_run_filter=missed):
            for run in stale:
                client.delete_flow_run(run.id)
        for kind in (kind for kind, is_due in due.items() if is_due):
            client.create_flow_run_from_deployment(ids[kind], tags=[CATCH_UP])
            say(f"Catching up on the {kind} run of {lab.root}")


class OwnSchedules:
    """When those lines are due that Prefect cannot read. Once the clock is set back, that is all of them: Prefect has
    planned its next runs by the wrong time, and would wait for them."""

    def __init__(self, settings: Settings, now: datetime) -> None:
        self._lines = {kind: getattr(settings.schedule, kind) for kind in FLOWS}
        self._next: dict[str, datetime] = {}
        self._seen = now
        for kind in FLOWS:
            if not _schedule(settings, kind):
                self.plan(kind, now)

    def plan(self, kind: str, now: datetime) -> None:
        self._next[kind] = next(CronSim(self._lines[kind], now))

    def due(self, now: datetime) -> list[str]:
        if now < self._seen - _SET_BACK:
            for kind in FLOWS:
                self.plan(kind, now)
        self._seen = now
        return [kind for kind, moment in self._next.items() if moment <= now]


def keep_own_schedules(settings: Settings, ids: dict[str, UUID], stopping: threading.Event) -> None:
    own = OwnSchedules(settings, settings.now())
    while not stopping.wait(10):
        for kind in own.due(settings.now()):
            with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
                client.create_flow_run_from_deployment(ids[kind], tags=[CATCH_UP])
                own.plan(kind, settings.now())
