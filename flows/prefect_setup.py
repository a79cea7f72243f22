"""Prefect's settings, which must be in place before it is imported. A user's own values are left alone."""

import os
import urllib.request

DEFAULTS = {
    "PREFECT_CLI_PROMPT": "false",  # or starting a server asks a question, and rewrites the user's profile
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
for _name, _value in DEFAULTS.items():
    os.environ.setdefault(_name, _value)


def _keep_loopback_off_the_proxy() -> None:
    """Windows and macOS keep a proxy outside the environment, where NO_PROXY would hide it from the alerts too."""
    proxies = urllib.request.getproxies()
    bypassed = proxies.pop("no", "")
    for scheme, address in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", address)
    if proxies and bypassed != "*":
        hosts = dict.fromkeys(filter(None, [*bypassed.split(","), "127.0.0.1", "localhost"]))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)


_keep_loopback_off_the_proxy()
