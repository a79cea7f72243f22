"""Running the web application of one lab, or of several beside the schedules."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn

from ..flows.actions.users import invite_first_manager
from ..flows.night.upgrading import readable_lab
from ..flows.starting import start_lab
from ..lab.errors import GuardbandError, SettingsError
from ..lab.folder import Lab, write_whole
from ..lab.record.connection import has_record, open_record
from ..lab.settings import load_settings
from ..lab.settings.model import Web
from .address import USUAL_PORT, last_address_file, own_address, require_protection
from .app import application
from .site import Site


@dataclass(frozen=True)
class Served:
    address: str  # an invitation's, while the lab has no manager
    invites: bool
    thread: threading.Thread


def made_if_new(path: Path) -> None:
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        start_lab(path, None, lambda _: None)


def _listening(web: Web) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    if not web.port and not web.address:
        with suppress(OSError):
            return socket.create_server((web.host, USUAL_PORT), family=family)
    port = web.port or (USUAL_PORT if web.address else 0)
    try:
        return socket.create_server((web.host, port), family=family)
    except OSError as error:
        raise GuardbandError(
            f"Port {port} on {web.host} cannot be used: {error.strerror}. Stop what uses it, or choose another port."
        ) from None


def _server(site: Site) -> uvicorn.Server:
    cert, key = (name and str(site.lab.root / name) for name in (site.web.cert, site.web.key))
    config = uvicorn.Config(
        application(site),
        ssl_certfile=cert,
        ssl_keyfile=key,
        log_config=None,
        access_log=False,  # an invitation's address is secret
        proxy_headers=False,  # the guard decides whom to believe
        server_header=False,
        loop="asyncio:SelectorEventLoop",  # with Windows' own, one reset during an accept closes the socket for good
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=5,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise SettingsError(
            f"{cert} and {key} cannot be used for TLS ({error.strerror}). Give a certificate and its key in PEM form."
        ) from None
    return uvicorn.Server(config)


@contextmanager
def served(path: Path, **options: Any) -> Iterator[Served]:
    """`options` stand above the keys of [web]. On leaving, acts that have been accepted are finished."""
    given = {name: value for name, value in options.items() if value is not None}
    web = load_settings(Lab.at(path)).web.model_copy(update=given)
    require_protection(web)
    lab = readable_lab(path)
    if not has_record(lab):
        with open_record(lab, write=True):
            pass
    with _listening(web) as listening:
        # Or an answer's body waits some 40 ms for its head to be acknowledged. Connections inherit this.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        site = Site(lab, web, own_address(web, listening.getsockname()[1]))
        server = _server(site)
        write_whole(last_address_file(lab), site.address)
        token = invite_first_manager(lab)
        thread = threading.Thread(target=server.run, args=([listening],), daemon=True)
        thread.start()
        try:
            yield Served(f"{site.address}/invite/{token}" if token else f"{site.address}/", bool(token), thread)
        finally:
            server.should_exit = True
            thread.join()
            site.work.finish()
