import os
import subprocess

import psutil
import pytest

from guardband.flows.prefect_setup import DEFAULTS
from servers import kill


@pytest.fixture
def start():
    """Starts a process, which is ended with its children after the test."""
    started = []

    def begin(*command, stdin=None, stdout=subprocess.DEVNULL, **environment):
        parts = [str(part) for part in command]
        environment = {name: value for name, value in (os.environ | DEFAULTS | environment).items() if value}
        started.append(psutil.Popen(parts, stdin=stdin, stdout=stdout, stderr=subprocess.STDOUT, env=environment))
        return started[-1]

    yield begin
    for process in started:
        kill(process)
