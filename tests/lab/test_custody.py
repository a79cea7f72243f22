import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import pytest

from guardband.lab.folder import Lab as Folder
from guardband.lab.record import connection, migrations
from helpers import TARGET, Lab, daily, guardband


def _used(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10, 14])).run()
    lab.do("exclude", 3, "--by", "QM", "--reason", "spilt")


@pytest.fixture
def used(built):
    return built(_used)


def tamper(lab, sql):
    with duckdb.connect(lab.root / "lab.duckdb") as record:
        record.execute(sql)


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("UPDATE audit SET who = 'other' WHERE seq = 2", "broken at entry 2"),
        ("DELETE FROM audit WHERE seq = 2", "broken at entry 3"),
        ("DELETE FROM audit WHERE seq = (SELECT max(seq) FROM audit)", "newest entries were removed"),
        ("UPDATE entries SET value = 10 WHERE value = 14", "not as they were imported"),
    ],
)
def test_verify_finds_an_altered_record(used, sql, words):
    used.do("verify")
    tamper(used, sql)
    assert words in used.do("verify", status=1).err


def test_verify_finds_an_altered_original(used):
    next((used.root / "archive").iterdir()).write_text("other", encoding="utf-8")
    assert "the original of inbox/a.csv, was altered" in used.do("verify", status=1).err


def test_a_backup_restores_whole_and_never_over_a_lab(used, tmp_path):
    used.do("backup", tmp_path / "b.zip")
    guardband("restore", tmp_path / "b.zip", tmp_path / "new")
    restored = Lab(tmp_path / "new", TARGET)
    restored.do("verify")
    assert [restored.table(name) for name in ("results", "audit")] == [
        used.table(name) for name in ("results", "audit")
    ]
    assert "never overwrites" in guardband("restore", tmp_path / "b.zip", used.root, status=1).err
    (tmp_path / "cut.zip").write_bytes((tmp_path / "b.zip").read_bytes()[:5000])
    guardband("restore", tmp_path / "cut.zip", tmp_path / "other", status=1)
    assert not (tmp_path / "other").exists()


def test_a_backup_cannot_put_files_outside_the_lab(tmp_path):
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as package:
        package.writestr("../x", "x")
        package.writestr("guardband-backup.json", '{"files": ["../x"]}')
    assert "outside the lab" in guardband("restore", tmp_path / "b.zip", tmp_path / "new", status=1).err


def test_a_newer_format_is_refused_and_left_alone(used):
    tamper(used, "UPDATE meta SET value = '99' WHERE key = 'format'")
    before = (used.root / "lab.duckdb").read_bytes()
    assert "written by a newer Guardband" in used.do("run", "--direct", status=1).err
    assert (used.root / "lab.duckdb").read_bytes() == before


def test_an_older_format_is_copied_and_then_migrated(used, monkeypatch):
    monkeypatch.setattr(connection, "FORMAT", 4)
    monkeypatch.setitem(
        migrations.MIGRATIONS, 3, lambda record: record.execute("ALTER TABLE notes ADD COLUMN extra TEXT")
    )
    used.run()
    assert used.values() == [9, 10, 14]
    assert used.do("export", "notes").out.strip().endswith("extra")
    with duckdb.connect(used.root / "lab.format-3.duckdb") as copy:
        assert copy.sql("SELECT value FROM meta WHERE key = 'format'").fetchall() == [("3",)]


def test_a_lab_stored_in_format_1_opens_whole(tmp_path):
    """The file is never made again: it stands for the labs that the first release stored."""
    guardband("restore", Path(__file__).with_name("format-1.zip"), tmp_path / "lab")
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    for _ in ("as stored", "after a run"):
        assert [(r["value"], r["excluded"]) for r in lab.table("results", kind="control")] == [
            (9, False),
            (10, False),
            (11, False),
            (10.5, False),
            (30, True),
            (15, False),
        ]
        assert [(a["state"], a["action"]) for a in lab.table("alerts", kind="signal")] == [("closed", "recalibrated")]
        assert [(v["centre"], v["sd"], v["source"]) for v in lab.table("limits")] == [
            (10, 1, "statistical"),
            (10, 1.5, "adopted"),
        ]
        assert lab.column("decisions", "decision") == ["pass"]
        assert lab.column("notes", "text") == ["new lamp"]
        assert lab.column("rejected", "row") == [8]
        assert "3 report files" in lab.do("verify").out
        assert lab.run("2024-01-31")["taken"] == 0


def test_a_lab_stored_in_format_2_opens_whole(tmp_path):
    """The file is never made again. Its results are simulated."""
    guardband("restore", Path(__file__).with_name("format-2.zip"), tmp_path / "lab")
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    for _ in ("as stored", "after a run"):
        assert lab.column("results", "value", kind="control", excluded=False) == [9, 10, 11, 10.5, 10, 9.5]
        assert lab.column("results", "value", excluded=True) == [30]
        assert lab.column("results", "file", value=9.5) == ["typed/entry-000001.csv"]
        assert lab.column("rejected", "row") == [7]
        assert lab.column("alerts", "action", kind="signal") == ["recalibrated"]
        assert lab.column("holds", "state", sample="S1") == ["released"]
        assert [(v["sd"], v["source"]) for v in lab.table("limits")] == [(1, "statistical"), (1.5, "adopted")]
        assert lab.column("decisions", "decision", out_of_control=True) == ["pass"]
        assert lab.column("approvals", "expanded") == [25]
        assert lab.column("signatures", "meaning", subject="2024-01") == ["approved"]
        assert lab.column("notes", "text") == ["new lamp"]
        assert "manager" in lab.do_user("list").out
        assert "3 report files" in lab.do("verify").out
        assert lab.run()["taken"] == 0


def test_a_new_record_has_the_tables_of_a_migrated_one(used, tmp_path):
    guardband("restore", Path(__file__).with_name("format-1.zip"), tmp_path / "lab")
    sql = """SELECT table_name, column_name, data_type FROM duckdb_columns()
        WHERE schema_name = 'main' AND NOT internal ORDER BY table_name, column_name"""
    with connection.open_record(Folder(used.root)) as new, connection.open_record(Folder(tmp_path / "lab")) as old:
        assert new.rows(sql) == old.rows(sql) != []


def test_a_second_command_says_who_holds_the_lab(used, monkeypatch):
    monkeypatch.setenv("GUARDBAND_WAIT_SECONDS", "0.2")
    with Folder(used.root).held("backup"):
        assert "held by guardband backup" in used.do("run", "--direct", status=1).err
        used.do("status")


def test_two_runs_at_once_wait_for_each_other(lab):
    lab.put("a.csv", daily([1, 2, 3]))
    runs = [
        subprocess.Popen(
            [sys.executable, "-m", "guardband.cli", "run", lab.root, "--direct"], stdout=subprocess.DEVNULL
        )
        for _ in "12"
    ]
    assert [run.wait(timeout=200) for run in runs] == [0, 0]
    assert lab.values() == [1, 2, 3]


@pytest.mark.skipif(sys.platform == "win32", reason="the limit on a file's size is POSIX's")
@pytest.mark.parametrize("room", [50, 3000])
def test_a_full_disk_loses_nothing(used, room):
    used.put("b.csv", daily([10.25] * 20, first=5))
    script = (
        "import resource, sys; from guardband.cli import main; sys.dont_write_bytecode = True;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); main()"
    )
    stopped = subprocess.run(
        [sys.executable, "-c", script, "run", used.root, "--direct"], capture_output=True, encoding="utf-8"
    )
    assert stopped.returncode == 1
    assert "Traceback" not in stopped.stderr
    assert "space" in stopped.stderr
    used.run()
    assert used.values() == [9, 10, *[10.25] * 20, 14]
    used.do("verify")


KILLER = """
import os, signal, shutil, sys
from pathlib import Path
import great_expectations, guardband.flows.night.sequence
from guardband.flows import run_night
from guardband.lab.record.connection import Record

def run_until(lab, last):
    commit, seen = Record.commit, []
    def counted(record):
        for step in (lambda: None, lambda: commit(record)):
            step()
            seen.append(1)
            if len(seen) == last:
                os.kill(os.getpid(), signal.SIGKILL)
    Record.commit = counted
    run_night(lab, direct=True)

original = Path(sys.argv[1])
for point in range(1, 200):
    lab = shutil.copytree(original, Path(sys.argv[2]) / str(point))
    if not (child := os.fork()):
        run_until(lab, point)
        os._exit(0)
    if (status := os.waitpid(child, 0)[1]) != signal.SIGKILL:
        sys.exit(status and 1)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks, so that the libraries load only once")
@pytest.mark.in_full
def test_a_run_killed_before_or_after_any_commit_is_finished_by_the_next(lab, tmp_path):
    lab.settings("[defaults]\nbaseline = 3\nspecification = { upper = 5, u = 1 }").put(
        "a.csv", daily([9, 10, 11, 10])
    ).put("b.csv", daily([11, 10, 20], first=2))
    lab.put("c.csv", daily([1], kind="sample", sample="s")).put("bad.csv", "?")
    subprocess.run([sys.executable, "-c", KILLER, lab.root, tmp_path / "killed"], check=True, timeout=600)

    def state(one):
        tables = [one.table(name) for name in ("results", "rejected", "points", "signals", "decisions", "findings")]
        audit = [(entry["action"], entry["subject"], entry["after"]) for entry in one.table("audit")]
        return (
            tables,
            audit,
            one.column("alerts", "message"),
            len(list((one.root / "reports" / "methods").glob("*.html"))),
        )

    lab.run()
    unbroken = state(lab)
    killed = list((tmp_path / "killed").iterdir())
    assert len(killed) > 16
    for root in killed:
        resumed = Lab(root, (root / "lab.toml").read_text(encoding="utf-8"))
        resumed.run()
        assert state(resumed) == unbroken, root.name
        resumed.do("verify")
        shutil.rmtree(root)
