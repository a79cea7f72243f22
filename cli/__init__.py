"""The command line: parse, call, print. Each command imports its work when called, so that help is instant."""

import gc
import io
import os
import sys
from importlib import import_module

from ..lab.errors import SettingsError as SettingsError
from ..lab.errors import in_plain_words as in_plain_words
from .app import app
from .console import warn
from .errors import explained

# Each module registers its commands, and help lists them in this order.
_MODULES = """starting web check daily entering answering approving limits unattended users custody conformity comparing
    budget"""
for _module in _MODULES.split():
    import_module(f".{_module}", __name__)


def main() -> None:
    # Loading libraries and drawing pages make millions of small objects, and collecting that often doubles their time.
    gc.set_threshold(200_000, 20, 50)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # whatever code page a pipe on Windows has
    try:
        app(prog_name="guardband")
    except (SystemExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        if os.environ.get("GUARDBAND_DEBUG"):
            raise
        words, status = explained(error)
        warn(words)
        sys.exit(status)
