"""Real servers, workers and receivers, all on loopback."""

import asyncio
import re
import sys
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from cronsim import CronSim

from guardband.flows.night.sequence import night
from guardband.flows.steps import Steps
from guardband.lab.folder import Lab as Folder
from guardband.lab.settings import parse_settings
from helpers import COMMAND, TARGET, as_a_process, daily, eventually
from servers import SECRET, kill

pytestmark = pytest.mark.server
PREFECT = [sys.executable, "-m", "prefect"]


def ask(api, path, **body):
    """A server on SQLite answers 503 while it is busy, and expects to be asked again, as Prefect's own client does."""

    def answered():
        with suppress(httpx.TransportError):  # it is starting
            response = httpx.post(f"{api}/{path}", json=body, timeout=60, trust_env=False)
            return response.status_code != 503 and response

    return eventually(answered).raise_for_status().json()


def test_a_run_needs_no_server_and_prints_no_noise(lab):
    printed = as_a_process(
        "run",
        lab.settings(TARGET).put("a.csv", daily([9, 14])).root,
        "--json",
        http_proxy="http://127.0.0.1:9",
        all_proxy="socks5://127.0.0.1:9",
        no_proxy="",
        NO_PROXY="",
    )
    assert printed.status == 0
    assert printed.err == ""
    assert printed.json["methods"][0]["state"] == "out_of_control"
    (lab.root / "reports" / "2024-01").write_text("in the way", encoding="utf-8")
    failed = as_a_process("report", lab.root, "--month", "2024-01")
    assert failed.status == 1
    assert len(failed.err.splitlines()) == 1
    assert lab.column("alerts", "kind") == ["signal", "failed"]


def test_a_server_that_does_not_answer_is_one_clear_message(lab, free_port):
    printed = as_a_process(
        "run", lab.root, PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api", PREFECT_CLIENT_MAX_RETRIES="0"
    )
    assert printed.status == 1
    assert printed.err.count("\n") == 1
    assert "--direct" in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal that asks a process to stop")
def test_serve_outlives_each_event_with_the_right_result_or_one_alert(
    lab, new_lab, start, mailbox, receiver, lims, sftp, free_port, tmp_path
):
    today = datetime.now(ZoneInfo("Asia/Tokyo")).date()
    month = today.replace(day=1) - timedelta(days=1)
    earlier = month.replace(day=1) - timedelta(days=1)
    settings = f"""
        lab.timezone = "Asia/Tokyo"
        schedule = {{ nightly = "* * * * *", monthly = "0 0 LW * *", watch = true }}
        alerts.to = ["{mailbox.url}", "json://alerts.invalid/hook"]
        defaults = {{ centre = 10, sd = 1 }}
        [[pull]]
        name = "lims"
        database = "env:LIMS_URL"
        query = "select id, date, method, value from qc where date >= :since"
        [[pull]]
        name = "icp"
        sftp = "{sftp.url}/*.csv"
        password = "{SECRET}"
        host_key = "{sftp.host_keys[0].get_fingerprint()}"
    """
    lab.settings('lab.timezone = "Asia/Tokyo"').put("a.csv", daily([10])).run(earlier)
    lims.sql("INSERT INTO qc SELECT n, NULL, %s::date - n, 'Pb', 10 + n / 10.0 FROM generate_series(1, 3) n", [today])
    port = free_port()
    web_port = free_port()
    log = tmp_path / "serve.log"
    home = tmp_path / "home"
    proxy = {"http_proxy": f"http://127.0.0.1:{receiver.server_port}", "no_proxy": "", "NO_PROXY": ""}
    with log.open("w", encoding="utf-8") as out:
        labs = lab.settings(settings).root, new_lab("oops =").root
        command = *COMMAND, "serve", *labs, "--port", port, "--web", "--web-port", web_port
        serving = start(*command, stdout=out, PREFECT_HOME=str(home), LIMS_URL=lims.url, **proxy)
    eventually(lambda: "Stop with" in log.read_text(encoding="utf-8"))
    password = Path(re.search("password is in (.*)", log.read_text(encoding="utf-8"))[1]).read_text(encoding="utf-8")
    api = f"http://{password}@127.0.0.1:{port}/api"
    stranger = httpx.post(
        f"http://127.0.0.1:{port}/api/flows/filter", headers={"Origin": "http://other.example"}, trust_env=False
    )
    assert stranger.status_code == 401 and "access-control-allow-origin" not in stranger.headers

    eventually(lambda: lab.values() == [10, 10.1, 10.2, 10.3])
    lims.sql("UPDATE qc SET value = 9.5 WHERE id = 1; DELETE FROM qc WHERE id = 2")
    eventually(lambda: lab.values() == [9.5, 10, 10.3])
    eventually(lambda: list((lab.root / "reports").glob(f"{earlier:%Y-%m}/*.pdf")))

    def is_at_rest():
        """A run that the server's death cuts short is a failure of its own, with its own alert."""
        states = {"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}}
        soon = {"expected_start_time": {"before_": (datetime.now(UTC) + timedelta(seconds=15)).isoformat()}}
        return not ask(api, "flow_runs/filter", flow_runs=states | soon)

    eventually(is_at_rest)
    (server,) = (one for one in serving.children() if "server" in one.cmdline())
    server.kill()
    killed = datetime.now(UTC)
    (sftp.folder / "b.csv").write_text(daily([14], first=1), encoding="utf-8")
    eventually(lambda: mailbox.messages and receiver.messages)
    ran_since = {"state": {"type": {"any_": ["COMPLETED"]}}, "start_time": {"after_": killed.isoformat()}}
    eventually(lambda: any(run["auto_scheduled"] for run in ask(api, "flow_runs/filter", flow_runs=ran_since)))
    ours = [one for one in ask(api, "deployments/filter") if one["parameters"]["lab"] == str(lab.root)]
    assert [own["schedule"]["timezone"] for one in ours for own in one["schedules"]] == ["Asia/Tokyo"]
    assert {"pull lims", "pull icp"} <= {task["name"] for task in ask(api, "task_runs/filter")}

    with Folder(lab.root).held("this test"), Folder(lab.root).lock("record", "this test"):
        lab.root.rename(away := tmp_path / "away")
    eventually(lambda: len(receiver.messages) == 2)
    assert httpx.get(f"http://127.0.0.1:{web_port}/sign-in", trust_env=False).status_code == 503
    lims.sql("UPDATE qc SET value = 9.7 WHERE id = 1")
    assert not lab.root.exists()
    away.rename(lab.root)
    eventually(lambda: lab.values() == [9.7, 10, 10.3, 14])
    assert httpx.get(f"http://127.0.0.1:{web_port}/sign-in", trust_env=False).status_code == 200

    children = serving.children(recursive=True)
    serving.terminate()
    assert serving.wait(timeout=90) == 0
    assert not [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]
    signal, gone = (one["message"] for one in receiver.messages)
    assert "14 is above" in signal and "cannot be reached" in gone and len(mailbox.messages) == 2
    assert lab.column("alerts", "kind") == ["signal"] and not (home / "profiles.toml").exists()
    assert "Traceback" not in log.read_text(encoding="utf-8")
    assert not any(SECRET.encode() in path.read_bytes() for path in [log, *home.rglob("*")] if path.is_file())


def test_serve_alerts_before_it_gives_up_and_knows_whom_to_tell_of_a_missing_lab(lab, receiver, free_port, tmp_path):
    dead = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api", "PREFECT_CLIENT_MAX_RETRIES": "0"}
    assert as_a_process("serve", lab.settings(f'[alerts]\nto = "{receiver.url}"').root, **dead).status == 1
    lab.root.rename(tmp_path / "away")
    assert as_a_process("serve", lab.root, **dead).status == 1
    assert ["serve has stopped" in one["message"] for one in receiver.messages] == [True, True]


@pytest.mark.parametrize(
    "line", ["0 6 */2 * 1", "0 6 1,15 * 1", "0 6 13 * */5", "0 6 L * *", "0 6 * * 7", "0 6 * * 1#2"]
)
def test_prefect_reads_a_cron_line_as_guardband_does(lab, line):
    from prefect.server.schemas.schedules import CronSchedule

    from guardband.flows.scheduling.schedules import deployments

    settings = parse_settings(f'lab.timezone = "UTC"\nschedule.nightly = "{line}"')
    start = datetime(2030, 1, 1, tzinfo=UTC)
    (sent,) = deployments(Folder(lab.root), settings)["nightly"].schedules
    theirs = asyncio.run(CronSchedule(**sent.schedule.model_dump()).get_dates(12, start))
    assert theirs == list(islice(CronSim(line, start), 12))


def test_two_workers_run_four_labs_and_a_killed_ones_lab_is_finished_by_its_next_run(
    new_lab, start, free_port, tmp_path
):
    port = free_port()
    api = f"http://127.0.0.1:{port}/api"
    environment = {"PREFECT_API_URL": api, "PREFECT_HOME": str(tmp_path), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    start(*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", **environment)
    far_off = (
        f'[schedule]\nnightly = "0 0 1 {(date.today().month + 5) % 12 + 1} *"\n'
        f'monthly = "0 0 1 {(date.today().month + 5) % 12 + 1} *"\n'
    )
    labs = [
        new_lab(far_off + '[alerts]\nto = "hunter2"\n').put("a.csv", daily([number, number + 1])) for number in range(4)
    ]

    def is_up():
        with suppress(httpx.HTTPError):
            return ask(
                api,
                "work_pools/",
                name="labs",
                type="process",
                base_job_template={
                    "job_configuration": {"env": "{{ env }}"},
                    "variables": {"properties": {"env": {"type": "object"}}},
                },
            )

    eventually(is_up)
    assert "work-pool create" in as_a_process("deploy", labs[0].root, "--pool", "none", **environment).err
    assert as_a_process("deploy", *(lab.root for lab in labs), "--pool", "labs", **environment).status == 0
    nightly = {
        one["parameters"]["lab"]: one["id"]
        for one in ask(api, "deployments/filter", flows={"name": {"any_": ["guardband-nightly"]}})
    }

    def trigger(lab):
        return ask(api, f"deployments/{nightly[str(lab.root)]}/create_flow_run")["id"]

    def state(run):
        return ask(api, "flow_runs/filter", flow_runs={"id": {"any_": [run]}})[0]["state_type"]

    def worker(name):
        return start(*PREFECT, "worker", "start", "--pool", "labs", "--name", name, "--limit", 1, **environment)

    doomed = worker("doomed")
    trigger(labs[0])
    eventually(lambda: list(labs[0].root.glob("archive/*.csv")))  # read, and not yet stored
    with Folder(labs[0].root).lock("record", "this test"):
        kill(doomed)
    assert not labs[0].do("status", "--json").json["last_run"]

    workers = [worker("one"), worker("two")]
    labs[3].settings("oops =")
    runs = [trigger(lab) for lab in labs]
    eventually(lambda: all(state(run) in ("COMPLETED", "FAILED", "CRASHED") for run in runs))
    assert [state(run) for run in runs] == ["COMPLETED"] * 3 + ["FAILED"]
    labs[3].settings(far_off)
    again = trigger(labs[3])
    eventually(lambda: state(again) == "COMPLETED")
    assert [lab.values() for lab in labs] == [[number, number + 1] for number in range(4)]

    dying = trigger(labs[1].put("b.csv", daily([7], first=2)))
    eventually(lambda: len(list(labs[1].root.glob("archive/*.csv"))) == 2)
    for process in (child for one in workers for child in one.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: state(dying) == "CRASHED" and labs[1].table("alerts", kind="failed"))

    logs = " ".join(entry["message"] for entry in ask(api, "logs/filter", limit=200))
    assert {"one", "two"} <= set(re.findall(r"Worker '(\w+)' submitting", logs))
    tasks = {task["name"] for task in ask(api, "task_runs/filter", flow_runs={"id": {"any_": runs[:1]}})}
    assert {"read exports", "check rows", "store results", "evaluate", "deliver alerts", "draw dashboard"} <= tasks
    assert "| Cu |" in ask(api, "artifacts/filter", artifacts={"key": {"any_": ["guardband-night"]}})[0]["data"]
    assert not any(b"hunter2" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_a_replayed_schedule_does_no_work_twice(lab):
    lab.run("2024-01-31")  # a look back makes no night good
    missed = [datetime.now(UTC) - timedelta(days=days) for days in (3, 2, 1)]
    assert [night(lab.root, None, Steps(), scheduled) is not None for scheduled in missed] == [True, False, False]
