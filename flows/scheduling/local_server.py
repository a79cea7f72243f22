"""A Prefect server of Guardband's own, on loopback, for as long as `serve` runs."""

from .. import prefect_setup  # noqa: F401  isort: skip

import json
import os
import secrets
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import httpx
import psutil
from prefect.settings import temporary_settings

from ...lab.errors import GuardbandError
from ..prefect_server import own_home
from ..state_folder import state_folder, write_private

_STARTING_SECONDS = 300
_SILENT_SECONDS = 120
_MOST_RESTARTS = 5
_WITHIN_SECONDS = 600


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [4200, 0]:
        with socket.socket() as probe, suppress(OSError):
            if os.name != "nt":  # as the server does, so that a port just given up counts as free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(("127.0.0.1", port))
            return probe.getsockname()[1]
    raise GuardbandError(f"Port {wanted} is in use. Choose another with --port.")


def _stop(processes: list[psutil.Process]) -> None:
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                stop(process)
        _, processes = psutil.wait_procs(processes, timeout=10)


def stop_children() -> None:
    _stop(psutil.Process().children(recursive=True))


def _noted(process: psutil.Process) -> tuple[int, float]:
    """The system gives a number to another process in time, but not with the same start."""
    return process.pid, process.create_time()


def _still_running(pid: int, started: float) -> psutil.Process | None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if abs(process.create_time() - started) < 2 and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def _end_abandoned_servers() -> None:
    """A `serve` that is killed cannot stop its server, which would keep the port."""
    for note in state_folder().glob("prefect-server-*.json"):
        with suppress(OSError, ValueError, psutil.Error):
            owner, server = json.loads(note.read_text(encoding="utf-8"))
            if _still_running(*owner):
                continue
            if process := _still_running(*server):
                _stop([process, *process.children(recursive=True)])
            note.unlink()


class LocalServer:
    def __init__(self, port: int | None) -> None:
        _end_abandoned_servers()
        self.port = _free_port(port)
        self.address = f"http://127.0.0.1:{self.port}"
        self._password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or f"guardband:{secrets.token_urlsafe()}"
        self.password_file = write_private(f"prefect-password-{self.port}.txt", self._password)
        self._processes: list[psutil.Process] = []

    def _answers(self) -> bool:
        with suppress(httpx.HTTPError):
            return httpx.get(f"{self.address}/api/health", trust_env=False).is_success
        return False

    def _is_dead(self) -> bool:
        with suppress(psutil.NoSuchProcess):
            return not all(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in self._processes)
        return True

    def _start(self, stopping: threading.Event) -> bool:
        _stop(self._processes)
        command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(self.port)]
        closed = {
            "PREFECT_SERVER_API_AUTH_STRING": self._password,
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.address,
        }
        nowhere = subprocess.DEVNULL
        self._started = subprocess.Popen(
            command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=os.environ | closed
        )
        process = psutil.Process(self._started.pid)
        self._processes = [process]
        write_private(f"prefect-server-{self.port}.json", json.dumps([_noted(psutil.Process()), _noted(process)]))
        deadline = time.monotonic() + _STARTING_SECONDS
        while not self._answers():
            if self._is_dead() or time.monotonic() > deadline or stopping.wait(0.3):
                return False
        with suppress(psutil.NoSuchProcess):
            self._processes += process.children(recursive=True)  # on Windows, the first only launches Python
        return True

    @contextmanager
    def running(self) -> Iterator[None]:
        """Prefect's clients, in this process and in the runs' own, then use it."""
        ours = own_home() | {"PREFECT_API_URL": f"{self.address}/api", "PREFECT_API_AUTH_STRING": self._password}
        os.environ.update(ours)
        try:
            if not self._start(threading.Event()):
                raise GuardbandError(
                    f"Prefect's server did not start. To see why, run: prefect server start --port {self.port}"
                )
            with temporary_settings(ours):  # pyright: ignore[reportArgumentType]
                yield
        finally:
            self.password_file.unlink(missing_ok=True)

    def keep_alive(self, stopping: threading.Event) -> None:
        """Starts it again whenever it dies or falls silent. It raises when that does not help."""
        answered = time.monotonic()
        restarts = []
        while not stopping.wait(2):
            if not self._is_dead() and self._answers():
                answered = time.monotonic()
            elif self._is_dead() or time.monotonic() - answered > _SILENT_SECONDS:
                restarts = [at for at in restarts if time.monotonic() - at < _WITHIN_SECONDS] + [time.monotonic()]
                if len(restarts) > _MOST_RESTARTS:
                    raise GuardbandError("Prefect's server keeps stopping.")
                if self._start(stopping):
                    answered = time.monotonic()
