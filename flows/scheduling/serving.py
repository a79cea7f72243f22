"""`serve`: keeping the labs' schedules on this machine, and never going quiet without an alert."""

from .. import prefect_setup  # noqa: F401  isort: skip

import asyncio
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect.runner import Runner
from prefect.settings import get_current_settings

from ...lab.errors import GuardbandError, SettingsError, in_plain_words
from ...lab.folder import Lab
from ...lab.settings import Settings
from ...lab.storage import storage_warning
from ..alerts.delivery import send_now
from ..alerts.failed_runs import report_failure
from ..open_lab import open_lab
from ..prefect_server import require_server, silence_console
from ..state_folder import remember, remembered
from .local_server import LocalServer, stop_children
from .schedules import Say, catch_up, deployments, described, keep_own_schedules
from .watching import Watcher

_OURS = "guardband"
_ENDING_SECONDS = 45


def _labs_to_serve(paths: list[Path], say: Say) -> dict[Lab, Settings]:
    """One that is out of reach, or has a mistake in its settings, keeps its last schedule and stops no other."""
    labs = {}
    mistakes = []
    unknown = 0
    for path in paths:
        lab = Lab(path.resolve())
        try:
            opened = open_lab(path)
            labs[lab] = opened.settings
            mistakes += (f"{path}: {why}" for why in opened.why_not_judged)
            remember(lab, labs[lab])
        except (SettingsError, OSError) as mistake:
            mistakes.append(f"{path}: {in_plain_words(mistake)}")
            last_good = remembered(lab)
            labs[lab] = last_good or Settings()
            if not last_good:
                unknown += 1
            with suppress(SettingsError, OSError):
                report_failure(Lab.at(path), "nightly", mistake)
    if unknown == len(paths):
        raise SettingsError("\n".join(mistakes))
    for line in [*mistakes, *(f"{lab.root}: {warning}" for lab in labs if (warning := storage_warning(lab.root)))]:
        say(line)
    return labs


def _in_a_thread(work: Callable[[], None]) -> None:
    threading.Thread(target=copy_context().run, args=(work,), name=_OURS, daemon=True).start()


def _let_threads_end() -> None:
    """Python would abort on one that is still inside DuckDB or Polars. A run that is cut short is finished later."""
    deadline = time.monotonic() + _ENDING_SECONDS
    for thread in threading.enumerate():
        if thread.name == _OURS:
            thread.join(max(0, deadline - time.monotonic()))


def _catch_up(watcher: Watcher, ids: dict[str, UUID], say: Say) -> None:
    try:
        catch_up(watcher.lab, watcher.settings, ids, say)
    except (GuardbandError, OSError, httpx.HTTPError) as error:  # its next run will alert; the other labs go on
        say(f"{watcher.lab.root}: {in_plain_words(error)}")


async def _run(runner: Runner, server: LocalServer | None, stopping: threading.Event) -> None:
    """Until it is asked to stop, or the runner or the server's keeper gives up."""
    tasks = [asyncio.create_task(runner.start())]
    if server:
        tasks.append(asyncio.create_task(asyncio.to_thread(server.keep_alive, stopping)))
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        stopping.set()


def _tell_of_the_end(watcher: Watcher, error: BaseException) -> None:
    why = str(error) if isinstance(error, GuardbandError) else f"It lost Prefect's server ({type(error).__name__})."
    text = f"guardband serve has stopped, so no night will run until it is started again. {why}"
    try:
        report_failure(Lab.at(watcher.lab.root), "nightly", GuardbandError(text))
    except (SettingsError, OSError):
        send_now(watcher.lab, watcher.settings, text)


def _serve(watchers: list[Watcher], port: int | None, say: Say, stopping: threading.Event) -> None:
    server = None if get_current_settings().api.url else LocalServer(port)
    with server.running() if server else nullcontext():
        require_server()
        limit = max(2, min(len(watchers), os.cpu_count() or 2))
        runner = Runner("guardband", pause_on_shutdown=False, limit=limit, query_seconds=5)
        for watcher in watchers:
            lab, settings = watcher.lab, watcher.settings
            ids: dict[str, Any] = {kind: runner.add_deployment(one) for kind, one in deployments(lab, settings).items()}
            watching = ", and watching for new exports" if settings.schedule.watch else ""
            say(f"Serving {described(lab, settings)}{watching}")
            _catch_up(watcher, ids, say)
            _in_a_thread(partial(watcher.watch, stopping, partial(_catch_up, watcher, ids, say)))
            _in_a_thread(partial(keep_own_schedules, settings, ids, stopping))
        theirs = get_current_settings().ui_url or (get_current_settings().api.url or "").removesuffix("/api")
        say(f"Prefect's UI: {httpx.URL(server.address if server else theirs).copy_with(username=None, password=None)}")
        say(f"Its password is in {server.password_file}\nStop with Ctrl+C." if server else "Stop with Ctrl+C.")
        asyncio.run(_run(runner, server, stopping))


def serve(paths: list[Path], port: int | None, say: Say) -> None:
    """Runs until it is stopped."""
    watchers = [Watcher(lab, settings, say) for lab, settings in _labs_to_serve(paths, say).items()]
    silence_console()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")  # for the runs' own processes
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stopping = threading.Event()
    try:
        _serve(watchers, port, say, stopping)
    except KeyboardInterrupt:
        pass
    except Exception as error:
        for watcher in watchers:
            _tell_of_the_end(watcher, error)
        if isinstance(error, GuardbandError):
            raise
        raise GuardbandError(f"Prefect stopped working ({type(error).__name__}). Start serve again.") from error
    finally:
        stopping.set()
        stop_children()
        _let_threads_end()
