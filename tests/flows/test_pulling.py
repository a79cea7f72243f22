import os
import sqlite3
import sys
from datetime import date, datetime, timedelta
from pathlib import PureWindowsPath

import pytest

from guardband.flows import pulling, steps
from guardband.lab.settings.pull import Pull
from guardband.lab.sources.pulling import database, files
from guardband.lab.sources.pulling import sftp as sftp_client
from helpers import daily
from servers import SECRET

pytestmark = pytest.mark.server
QUERY = "select id, date, method, value from qc where date >= :since order by id"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(steps, "RETRY_SECONDS", [0, 0])
    monkeypatch.setattr(files, "SETTLE_SECONDS", 0)


def pull(name="lims", **keys):
    return f'[[pull]]\nname = "{name}"\n' + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def add(lims, **days_ago):
    for name, days in days_ago.items():
        number = int(name[1:])
        day = date.today() - timedelta(days=days)
        lims.sql("INSERT INTO qc VALUES (%s, %s, %s, 'Cu', %s)", [number, day - timedelta(days=5), day, number])


def secrets_in(lab, *printed):
    found = [path for path in lab.root.rglob("*") if path.is_file() and path.name != "lab.toml"]
    texts = [path.read_bytes() for path in found] + [(one.out + one.err).encode() for one in printed]
    texts += [repr(lab.table(name)).encode() for name in ("audit", "alerts")]
    return [word for word in (SECRET, "limsreader", "icpreader") if any(word.encode() in text for text in texts)]


def test_within_look_back_rows_are_corrected_and_withdrawn_and_older_results_stay(lab, lims):
    add(lims, v1=90, v2=60, v3=29, v4=10, v5=0)
    assert lab.settings(pull(database=lims.url, query=QUERY)).run()["taken"] == 5
    assert lab.run()["files_read"] == 0
    lims.sql("DELETE FROM qc WHERE id IN (1, 3, 5); UPDATE qc SET value = value + 0.5")
    night = lab.run()
    assert night["corrected"] == 1
    assert night["withdrawn"] == 2
    assert lab.values() == [1, 2, 4.5]
    assert {one["file"].split("/")[1] for one in lab.table("results")} == {"lims"}
    lab.do("verify")


def test_rows_that_grow_old_stay_whichever_date_the_query_goes_by(lab, lims, later):
    add(lims, v1=24, v2=23, v3=1)
    lab.settings(settings := pull(database=lims.url, query=QUERY.replace("where date", "where received"))).run()
    later(3)
    assert lab.run()["withdrawn"] == 0
    assert lab.values() == [1, 2, 3]
    lab.settings(settings + '[method.Cu]\naliases = "Copper"').run()  # they are all read again
    assert lab.values() == [1, 2, 3] and lab.table("audit", action="withdrawal") == []


def test_since_can_be_cast_as_postgresql_users_write_it(lims, tmp_path):
    query = "select :since::date, (:since)::date, :since::date::text"
    _, answers = database.ask(Pull(name="lims", database=lims.url, query=query), tmp_path, datetime(2024, 6, 1, 12))
    assert answers == [[("2024-06-01",) * 3]]


def test_after_downtime_it_reaches_back_to_the_last_good_pull(lab, lims, later):
    add(lims, v1=20, v2=10, v3=5)
    lab.settings(pull(database=lims.url, query=QUERY)).run()
    add(lims, v4=-5, v5=-89)
    lims.sql("DELETE FROM qc WHERE id = 1; UPDATE qc SET value = 2.5 WHERE id = 2")
    later(90)
    assert lab.run()["corrected"] == 1
    assert lab.values() == [2.5, 3, 4, 5]


@pytest.mark.in_full
def test_a_failed_or_empty_pull_is_one_alert_and_stops_nothing(lab, lims, receiver, free_port):
    add(lims, v1=2, v2=1)
    told = f'[alerts]\nto = "{receiver.url}"\n'
    lab.settings(told + pull(database=lims.url, query=QUERY)).run()
    lims.sql("DELETE FROM qc")
    faults = {
        "gave no rows, where it gave 2": (lims.url, QUERY),
        "refused its user or password": (lims.url.replace(SECRET, f"{SECRET}x"), QUERY),
        "did not answer": (lims.url.replace(str(lims.port), str(free_port())), QUERY),
        'relation "hunt.qc" does not exist': (lims.url, f"select * from {SECRET[:4]}.qc"),
        "read-only transaction": (lims.url, "insert into qc (id) values (1) returning id"),
        "variable NO_SUCH is not set": ("env:NO_SUCH", QUERY),
    }
    lab.put("other.csv", daily([7]))
    for words, (url, query) in faults.items():
        printed = lab.settings(told + pull(database=url, query=query)).do("run", "--direct")
        assert words in " ".join(printed.err.split()) and SECRET not in printed.out + printed.err
    assert lab.values() == [1, 2, 7]
    assert lab.column("alerts", "kind") == ["pull"]
    assert len(receiver.messages) == 1
    add(lims, v1=2, v2=1)
    (alert,) = lab.settings(told + pull(database=lims.url, query=QUERY)).run()["alerts"]
    assert alert["cause_gone"] and secrets_in(lab) == []


def test_every_digit_and_time_zone_arrives(lab, lims):
    query = """select timestamptz '2024-06-01 23:30+00' as date, 'Cu' as method, n as id,
        case when n > 300 then 'late' end as comment,
        case n when 1 then 1.234e-12 else 1234567.123456789 end::float8 as value from generate_series(1, 301) n"""
    lab.settings('[lab]\ntimezone = "Europe/Warsaw"\n' + pull(database=lims.url, query=" ".join(query.split()))).run()
    results = lab.table("results")
    assert [one["value"] for one in results[:2]] == [1.234e-12, 1234567.123456789]
    assert (results[-1]["date"], results[-1]["comment"]) == ("2024-06-02T01:30:00", "late")


def test_a_slow_query_ends_and_a_missing_driver_names_its_install_line(lab, lims, monkeypatch):
    lab.settings(pull(database=lims.url, query="select pg_sleep(60)", timeout_seconds=0.5))
    assert "timeout" in lab.do("test-pull", status=1).err
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert 'pip install ".[postgresql]"' in " ".join(lab.do("test-pull", status=1).err.split())


def test_trying_a_pull_shows_rows_and_makes_no_file(lab, tmp_path):
    lab.settings(pull(database=f"sqlite:///{(file := tmp_path / 'the lims.db').as_posix()}", query=QUERY))
    assert "does not exist" in lab.do("test-pull", status=1).err and not file.exists()
    with sqlite3.connect(file) as database:
        database.execute("CREATE TABLE qc AS SELECT 1 id, date('now') date, 'Cu' method, 2.05 value")
    database.close()
    assert ",Cu,2.05" in lab.do("test-pull", "LIMS").out
    assert not list(lab.root.glob("inbox/*")) and not (lab.root / "lab.duckdb").exists()


@pytest.mark.parametrize(
    ("path", "uri"),
    [(r"\\server\lims\qc #1.db", "file:////server/lims/qc%20%231.db"), (r"C:\lims\qc.db", "file:///C:/lims/qc.db")],
)
def test_sqlite_is_given_a_windows_path_with_no_authority(path, uri):
    assert database.sqlite_uri(PureWindowsPath(path)) == uri


def test_a_folder_is_copied_and_an_unmounted_one_withdraws_nothing(lab, tmp_path):
    (file := tmp_path / "A.CSV").write_text(daily([1, 2, 3]), encoding="utf-8")
    (tmp_path / "~$a.csv").write_text("a lock", encoding="utf-8")
    lab.settings(pull("icp", folder=f"{tmp_path.as_posix()}/*.csv")).run()
    assert lab.run()["files_read"] == 0
    stamp = file.stat().st_mtime_ns
    file.write_text(daily([1, 9, 3]), encoding="utf-8")
    os.utime(file, ns=(stamp, stamp))
    assert lab.run()["corrected"] == 1
    assert lab.column("results", "file") == ["inbox/icp/A.CSV"] * 3
    file.unlink()
    assert "found no files" in lab.run()["alerts"][0]["message"] and lab.values() == [1, 3, 9]


def test_files_are_fetched_into_a_folder_as_open_as_the_inbox(lab, tmp_path, monkeypatch):
    modes = []
    monkeypatch.setattr(files.Folder, "copy", lambda _, name, to: modes.append(to.parent.stat().st_mode) or to.touch())
    (tmp_path / "a.csv").touch()
    opened, (only,) = pulling.pulls_named(lab.settings(pull("icp", folder=tmp_path.as_posix())).root, None)
    assert pulling.pull_one(opened, only, steps.Steps()).failure is None
    assert modes == [(lab.root / "inbox").stat().st_mode]
    assert not list(lab.root.glob(".pulling.*"))


def test_a_file_that_is_being_written_waits(lab, tmp_path, monkeypatch):
    (file := tmp_path / "a.csv").write_text(daily([1, 2.55])[:-2], encoding="utf-8")
    lab.settings(pull("icp", folder=tmp_path.as_posix()))
    with monkeypatch.context() as patch:
        patch.setattr(files.time, "sleep", lambda _: file.write_text(daily([1, 2.55]), encoding="utf-8"))
        assert lab.run()["taken"] == 0
    assert lab.run()["taken"] == 2 and lab.values() == [1, 2.55]


@pytest.mark.in_full
def test_sftp_sends_no_password_to_an_unknown_or_changed_host_key(lab, sftp):
    (sftp.folder / "a.csv").write_text(daily([1, 2]), encoding="utf-8")
    keys = {"sftp": f"{sftp.url}/*.csv", "password": SECRET}
    fingerprint = sftp.host_keys[0].get_fingerprint()
    unknown = lab.settings(pull("icp", **keys)).do("run", "--direct")
    changed = lab.settings(pull("icp", **keys, host_key=sftp.key.get_fingerprint())).do("run", "--direct")
    assert fingerprint in unknown.err and "Another computer" in " ".join(changed.err.split())
    assert sftp.offered == []
    assert lab.column("alerts", "kind") == ["pull"]
    assert lab.settings(pull("icp", **keys, host_key=fingerprint)).run()["taken"] == 2
    assert secrets_in(lab, unknown, changed) == []


def test_sftp_takes_a_key_and_a_stalled_request_ends(lab, sftp, monkeypatch):
    (sftp.folder / "exports").mkdir()
    (sftp.folder / "exports" / "a.csv").write_text(daily([1, 2]), encoding="utf-8")
    monkeypatch.setenv("ICP_KEY", sftp.key.export_private_key().decode())
    host_key = sftp.host_keys[1].export_public_key().decode().strip()
    lab.settings(pull("icp", sftp=f"{sftp.url}/exports", key="env:ICP_KEY", host_key=host_key))
    assert "2024-01-02,Cu,2" in lab.do("test-pull").out
    monkeypatch.setattr(sftp_client, "_STALLED_SECONDS", 0.3)
    sftp.stall = True
    assert "stopped answering" in lab.run()["failed_pulls"][0] and not list(lab.root.glob("inbox/*/*"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (pull("../x", folder="a"), "name a folder"),
        (pull(folder="a", sftp="b"), "one of database"),
        (pull(database=f"u:{SECRET}@h"), "add the query"),
        (pull(sftp="sftp://h", password=[SECRET]), "expected text"),
        (pull(folder="a") + pull("LIMS", folder="b"), "another pull"),
    ],
)
def test_mistakes_in_a_pull_quote_no_secret(lab, keys, words):
    said = lab.settings(keys).do("test-pull", status=2).err
    assert words in " ".join(said.split()) and SECRET not in said
