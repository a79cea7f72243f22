"""Reaching a Prefect server: the user's, or else a temporary one that lasts as long as this process."""

from . import prefect_setup  # noqa: F401  isort: skip

import logging
import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import httpx
from prefect import get_client
from prefect.client.schemas import filters
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings, temporary_settings

from ..lab.errors import GuardbandError
from .state_folder import state_folder

# One for the process: its temporary server is started once, and keeps the password that it was started with.
_PASSWORD = f"guardband:{secrets.token_urlsafe()}"


def silence_console() -> None:
    """Prefect's log still reaches its server. The console has Guardband's own words."""
    for name in ("", "prefect", "prefect.flow_runs", "prefect.task_runs", "prefect._internal"):
        for handler in logging.getLogger(name).handlers:
            if isinstance(handler, logging.StreamHandler):
                handler.setLevel(logging.CRITICAL + 1)


def require_server() -> None:
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        where = "at PREFECT_API_URL" if get_current_settings().api.url else "of Guardband's own"
        raise GuardbandError(
            f"The Prefect server {where} did not answer ({type(error).__name__}). Check it, or run with --direct."
        ) from None


def own_home() -> dict[str, str]:
    """The settings that keep our own server's history apart and pruned; none where the user has chosen its place.

    Other projects share ~/.prefect, and a newer Prefect leaves a database there that ours cannot open.
    """
    settings = get_current_settings()
    if "home" in settings.model_fields_set or settings.server.database.model_fields_set & {"connection_url", "driver"}:
        return {}
    home = state_folder() / "prefect"
    home.mkdir(exist_ok=True)
    return {"PREFECT_HOME": str(home), "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs"}


def _forget_old_runs() -> None:
    """A temporary server prunes only its events. Its runs go here, after the time that a lasting server keeps them."""
    oldest = datetime.now(UTC) - get_current_settings().server.services.db_vacuum.retention_period
    old = filters.FlowRunFilter(end_time=filters.FlowRunFilterEndTime(before_=oldest))  # pyright: ignore[reportArgumentType]
    with suppress(httpx.HTTPError, ObjectNotFound), get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=old):
            its_own = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=[run.id]))
            for summary in client.read_artifacts(artifact_filter=its_own):
                client.delete_artifact(summary.id)
            client.delete_flow_run(run.id)


def _end_tidily_when_terminated() -> None:
    """By default SIGTERM ends Python before `atexit`, which is where Prefect stops its temporary server."""
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def reaching_a_server() -> Iterator[None]:
    silence_console()
    if get_current_settings().api.url:
        require_server()
        yield
        return
    _end_tidily_when_terminated()
    home = own_home()
    closed = dict.fromkeys(["PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"], _PASSWORD)
    with temporary_settings(home | closed):  # pyright: ignore[reportArgumentType]
        require_server()
        if home:
            _forget_old_runs()
        yield
