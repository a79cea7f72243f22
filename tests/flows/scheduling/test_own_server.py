"""Guardband's own Prefect server, as a user who has none of her own meets it."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from guardband.lab.folder import Lab as Folder
from helpers import COMMAND, START, TARGET, daily, eventually
from servers import kill

pytestmark = pytest.mark.server
NEEDS_SIGNALS = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal that asks a process to stop")
PROGRAM = """
import sys
from guardband.flows import run_month, run_night

assert run_night(sys.argv[1])["taken"] == 2
assert run_month(sys.argv[1], "2024-01")["issued"]
input("waiting")
run_night(sys.argv[1])
print("again", flush=True)
run_night(sys.argv[2])
"""


def server_of(process):
    return [one for one in process.children(recursive=True) if {"uvicorn", "server"} & set(one.cmdline())]


def is_alive(process):
    return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@NEEDS_SIGNALS
def test_a_program_runs_flow_after_flow_keeps_their_history_apart_and_pruned_and_ends_tidily(
    lab, new_lab, start, tmp_path
):
    lab.settings(TARGET).put("a.csv", daily([9, 10]))
    held = new_lab()
    log = tmp_path / "log"
    own = {"PREFECT_HOME": "", "HOME": str(tmp_path), "XDG_STATE_HOME": str(tmp_path / "state")}
    with Folder(held.root).held("this test"), log.open("w", encoding="utf-8") as out:
        program = start(sys.executable, "-c", PROGRAM, lab.root, held.root, stdin=subprocess.PIPE, stdout=out, **own)
        eventually(lambda: "waiting" in log.read_text(encoding="utf-8") or program.poll() is not None)
        assert program.poll() is None, log.read_text(encoding="utf-8")
        (history,) = tmp_path.rglob("prefect.db")
        assert history.is_relative_to(tmp_path / "state")
        with closing(sqlite3.connect(history, timeout=60, isolation_level=None)) as runs:
            assert runs.execute("UPDATE flow_run SET end_time = '2020-01-01 00:00:00.000000'").rowcount == 2
            program.stdin.write(b"\n")
            program.stdin.close()
            eventually(lambda: "again" in log.read_text(encoding="utf-8"))
            assert runs.execute("SELECT count(*) FROM flow_run WHERE end_time < '2021'").fetchone() == (0,)
            eventually(lambda: runs.execute("SELECT 1 FROM flow_run WHERE state_type = 'RUNNING'").fetchone())
        (server,) = server_of(program)
        program.terminate()
        program.wait(timeout=90)
    eventually(lambda: not is_alive(server), seconds=20)


@NEEDS_SIGNALS
def test_serve_starts_again_after_a_kill_and_issues_the_month_on_its_schedule(lab, start, free_port, tmp_path):
    last_month = datetime.now(UTC).date().replace(day=1) - timedelta(days=1)
    lab.settings(f'lab.timezone = "UTC"\nschedule.monthly = "* * * * *"\n{TARGET}').run()
    command = *COMMAND, "serve", lab.root, "--port", free_port()
    log = tmp_path / "log"

    def serving():
        with log.open("w", encoding="utf-8") as out:
            process = start(*command, stdout=out, PREFECT_HOME=str(tmp_path / "home"))
        eventually(lambda: "Stop with" in log.read_text(encoding="utf-8") or process.poll() is not None)
        assert process.poll() is None, log.read_text(encoding="utf-8")
        return process

    first = serving()
    (abandoned,) = server_of(first)
    try:
        first.kill()
        lab.put("a.csv", daily([9, 10], first=(last_month - START).days - 1))
        serving()
        assert not is_alive(abandoned)
    finally:
        kill(abandoned)
    assert "Catching up" not in log.read_text(encoding="utf-8")
    eventually(lambda: (lab.root / "reports" / f"{last_month:%Y-%m}" / f"report-{last_month:%Y-%m}.pdf").exists())
    assert lab.values() == [9, 10]
