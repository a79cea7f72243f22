import email
import email.policy
import json
import os
import shutil
import socket
import threading
import time
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from filelock import FileLock
from hypothesis import HealthCheck, Phase, settings
from playwright.sync_api import sync_playwright

import servers
from guardband.flows.steps import step
from guardband.lab.settings import Settings
from helpers import Lab, as_a_process
from web_helpers import serving

EMPTY_CHART = '<svg xmlns="http://www.w3.org/2000/svg" width="600" height="200"></svg>'
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_prefect_home(tmp_path_factory):
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


def _nothing(*_, **__):
    return None


@pytest.fixture(autouse=True)
def only_what_is_asserted(request, monkeypatch):
    """Only a test that is marked `in_full` has the dashboard, a report's charts and the backup."""
    if not {"new_lab", "built"} & set(request.fixturenames) or request.node.get_closest_marker("in_full"):
        return
    for name in ("draw_method_pages", "draw_dashboard"):
        monkeypatch.setattr(f"guardband.flows.night.sequence.{name}", step(name)(_nothing))
    for module in ("night.sequence", "month.sequence", "actions.changing", "alerts.failed_runs"):
        monkeypatch.setattr(f"guardband.flows.{module}.refresh_index", _nothing)
    monkeypatch.setattr("guardband.lab.backups.automatic.is_due", _nothing)
    monkeypatch.setattr("guardband.reports.charts.drawing.svg", lambda *_: EMPTY_CHART)


@pytest.fixture(scope="session")
def new_lab(tmp_path_factory):
    return lambda settings="": Lab(tmp_path_factory.mktemp("lab"), settings)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Gives a copy of the lab that a function builds. That is called once, however many tests and workers ask."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    def copy_of(build):
        original = shared / f"built-{build.__module__}-{build.__name__}"
        with FileLock(f"{original}.lock"):
            if not original.exists():
                build(lab := Lab(tmp_path_factory.mktemp("building")))
                lab.root.rename(original)
        root = shutil.copytree(original, tmp_path_factory.mktemp("lab"), dirs_exist_ok=True)
        return Lab(root, (root / "lab.toml").read_text(encoding="utf-8"))

    return copy_of


@pytest.fixture
def lab(new_lab):
    return new_lab()


def _example(lab):
    shutil.rmtree(lab.root)
    assert as_a_process("demo", lab.root, "--direct").status == 0


@pytest.fixture(scope="session")
def example(built):
    """The example lab, run and reported. Tests only read it."""
    return built(_example)


@pytest.fixture
def page():
    """A page that fails its test on any console message, or any request but for a local file or to loopback."""
    browser = os.environ.get("GUARDBAND_TEST_BROWSER") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not browser and not os.environ.get("CI"):
        pytest.skip(
            "the pages were not tried in a browser. Install Chromium (Debian: apt install chromium), "
            "or give the path of Chrome or Edge in GUARDBAND_TEST_BROWSER."
        )
    ours = ("file:", "data:", "http://127.0.0.1:")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=browser,
            args=["--disable-background-networking", "--disable-component-update", "--disable-quic"],
        )
        opened = chromium.new_page(viewport={"width": 1200, "height": 900})
        trouble = []
        opened.on("console", lambda message: trouble.append(message.text))
        opened.on("pageerror", lambda error: trouble.append(error))
        opened.on("request", lambda request: request.url.startswith(ours) or trouble.append(request.url))
        yield opened
        chromium.close()
    assert trouble == []


@pytest.fixture
def serve(free_port):
    with ExitStack() as stack:
        yield lambda lab, **options: stack.enter_context(serving(lab, free_port(), **options))


@pytest.fixture
def later(monkeypatch):
    """Moves the laboratory's clock on by some days."""
    return lambda days: monkeypatch.setattr(
        Settings, "now", lambda self: self.on_the_wall(datetime.now(UTC) + timedelta(days=days))
    )


@pytest.fixture(scope="session")
def postgresql(free_port):
    with servers.postgresql(free_port()) as server:
        yield server


@pytest.fixture
def lims(postgresql):
    postgresql.sql(
        "DROP TABLE IF EXISTS qc; CREATE TABLE qc (id int, received date, date timestamp, method text, value numeric)"
    )
    return postgresql


@pytest.fixture
def sftp(tmp_path_factory, free_port):
    with servers.sftp(tmp_path_factory.mktemp("sftp"), free_port()) as server:
        yield server


@pytest.fixture(scope="session")
def free_port():
    def find():
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            return probe.getsockname()[1]

    return find


@pytest.fixture
def receiver():
    """An HTTP receiver on loopback. It answers with its `status`, and keeps what it accepted."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            time.sleep(server.seconds)
            if server.status == 200:
                server.messages.append(json.loads(body))
            self.send_response(server.status)
            self.end_headers()

        def do_GET(self):
            server.beats += 1
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.status = 200
    server.messages = []
    server.beats = 0
    server.seconds = 0
    server.url = f"json://127.0.0.1:{server.server_port}/hook"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def mailbox(free_port):
    class Mailbox:
        def __init__(self):
            self.messages, self.recipients = [], []

        async def handle_RCPT(self, server, session, envelope, address, options):
            if address.startswith("gone"):
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            self.recipients += envelope.rcpt_tos
            self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    box = Mailbox()
    port = free_port()
    box.url = f"mailto://127.0.0.1:{port}?from=guardband@example.org&to=quality@example.org"
    box.port = port
    box.logins = []

    def log_in(server, session, envelope, mechanism, given):
        box.logins.append((given.login.decode(), given.password.decode()))
        return AuthResult(success=True)

    options = {"server_hostname": "localhost", "authenticator": log_in, "auth_require_tls": False}
    controller = Controller(box, hostname="127.0.0.1", port=port, **options)
    controller.start()
    yield box
    controller.stop()


def pytest_collection_modifyitems(items):
    for item in items:
        if {"new_lab", "built", "upgraded"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # Those with servers spend much of their time waiting, which the others can use.
    items.sort(key=lambda item: not item.get_closest_marker("server"))


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(
        report.longrepr[2].removeprefix("Skipped: ") for report in terminalreporter.stats.get("skipped", [])
    )
    if reasons:
        terminalreporter.section("not everything was tested", yellow=True)
    for reason, count in reasons.items():
        terminalreporter.line(f"{count} skipped: {reason}")
