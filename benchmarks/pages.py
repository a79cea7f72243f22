"""The web application in a lab of a million results, beside one of ten thousand."""

import re
import secrets
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from data import make_lab, results
from speed import GUARDBAND, Measure, against, timed


@contextmanager
def signed_in(lab: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*GUARDBAND, "web", lab, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as server:
        try:
            invitation = [server.stdout.readline() for _ in range(2)][1].strip()
            client = httpx.Client(
                base_url=f"http://127.0.0.1:{port}", follow_redirects=True, timeout=600, trust_env=False
            )
            client.post(invitation, data={"name": "Bench", "login": "bench", "password": secrets.token_hex()})
            yield client
        finally:
            server.terminate()


def page_seconds(client: httpx.Client, path: str) -> float:
    return client.get(path).raise_for_status().elapsed.total_seconds()


def pages_of(client: httpx.Client) -> dict[str, str]:
    method = re.search(r'href="(/methods/[^"]+)"', client.get("/").text)[1]
    return {
        "today": "/", "alerts": "/alerts", "an alert": "/alerts/1", "a method": method, "a result": "/results/100",
        **{name: f"{method}/{name}" for name in ("results", "limits", "uncertainty", "settings")},
        **{name: f"/{name}" for name in ("enter", "import", "reports", "audit", "certified")},
    }  # fmt: skip


def verdict_seconds(client: httpx.Client, value: float) -> float:
    """From sending the form to having the page with the verdict."""
    form = client.get("/enter").text
    typed = {
        "csrf": re.search(r'name="csrf" value="(\w+)"', form)[1],
        "method": re.search(r'<option value="([^"]+)"', form)[1],
        "value": value,
    }
    started = time.perf_counter()
    answer = client.post("/enter", data=typed)
    while answer.url.path.startswith("/work/"):
        answer = client.get(answer.url.path)
    seconds = time.perf_counter() - started
    if 'class="verdict' not in answer.text:
        raise SystemExit(f"No verdict: {answer.text}")
    time.sleep(5)  # for the rest of its run
    return seconds


def web(folder: Path) -> Iterator[Measure]:
    labs = [make_lab(folder / f"web-{methods}", results(methods, 500)) for methods in (2000, 20)]
    first, _ = (timed(*GUARDBAND, "run", lab, "--direct").seconds for lab in labs)
    with ExitStack() as stack:
        clients = [stack.enter_context(signed_in(lab)) for lab in labs]
        time.sleep(15)  # as in a day's use, the server has long since started
        verdict = statistics.median(verdict_seconds(clients[0], value) for value in (100, 101, 120, 99, 100))
        verdict_seconds(clients[1], 120)  # so that it has an alert too
        yield against("A typed control's verdict / first night", verdict, first, 0.1)
        pages = [pages_of(client) for client in clients]
        seconds = {}
        for name in pages[0]:
            rounds = [[page_seconds(one, own[name]) for one, own in zip(clients, pages, strict=True)] for _ in range(7)]
            seconds[name] = [statistics.median(own) for own in zip(*rounds, strict=True)]
    worst = max(seconds, key=lambda name: seconds[name][0] / seconds[name][1])
    for name in dict.fromkeys(["today", "a method", worst]):
        which = f"The worst of {len(seconds)} pages, {name}" if name == worst else f"The page of {name}"
        yield against(f"{which}, a million results / ten thousand", *seconds[name], 2)
