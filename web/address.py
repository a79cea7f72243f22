"""Where the web application listens, and the address at which people reach it."""

import socket
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

from ..lab.errors import SettingsError
from ..lab.folder import Lab
from ..lab.settings import load_settings
from ..lab.settings.model import Web

USUAL_PORT = 17025


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def require_protection(web: Web) -> None:
    if bool(web.cert) != bool(web.key):
        raise SettingsError("TLS needs both a certificate and its key: give --cert and --key.")
    if web.proxy and not (web.address or "").startswith("https://"):
        raise SettingsError(
            'lab.toml, web.proxy: also give the proxy\'s address, as in address = "https://qc.example.org".'
        )
    if not is_loopback(web.host) and not web.cert and not web.proxy:
        raise SettingsError(
            f"On {web.host} passwords would cross the network, so it needs TLS. Give --cert and --key, or name a "
            "proxy that has TLS with proxy and address under [web] in lab.toml."
        )


def own_address(web: Web, port: int) -> str:
    host = socket.gethostname() if web.host in ("0.0.0.0", "::") else f"[{web.host}]" if ":" in web.host else web.host
    return web.address or f"{'https' if web.cert else 'http'}://{host}:{port}"


def last_address_file(lab: Lab) -> Path:
    return lab.root / ".web-address"


def address_of(lab: Lab) -> str:
    """The one in the settings, else the one that was last served."""
    web = load_settings(lab).web
    if not web.address and last_address_file(lab).is_file():
        return last_address_file(lab).read_text(encoding="utf-8")
    return own_address(web, web.port or USUAL_PORT)
