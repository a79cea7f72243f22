import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from guardband.lab.custody import verify
from guardband.lab.folder import Lab as Folder
from guardband.lab.record import audit
from guardband.lab.record.connection import open_record
from guardband.lab.record.schema import TABLES
from guardband.lab.record.seals import PERMANENT
from helpers import TARGET, daily, day, guardband

QM = ("--by", "QM", "--reason", "why")
FORMAT_1 = Path(__file__).parent.parent / "format-1.zip"


def _used(lab):
    """A lab with rows in every permanent table."""
    lab.settings(TARGET + "specification = { upper = 12, u = 0.1 }")
    lab.put("a.csv", daily([9, 10, 14, "x"])).put("s.csv", daily([5], first=2, kind="sample", sample="S"))
    lab.put("Zn.csv", "date,value\n2024-01-01,10\n").run(day(31))
    lab.do("ack", 1, "--by", "QM", "--action", "done")
    lab.do("ack", 1, "--by", "QM", "--cause", "found")
    lab.do("release", lab.column("holds", "alert_id")[0], *QM)
    lab.do("exclude", 3, *QM)
    lab.do("approve", "Cu", "--expanded", 9, *QM)
    lab.do("note", "Cu", "--date", day(1), "--by", "QM", "--text", "new lamp")
    lab.do("report", "--month", "2024-01", "--direct")
    lab.do("sign", "2024-01", "--by", "QM", "--as", "approved")
    lab.do("verify")


@pytest.fixture
def used(built):
    return built(_used)


@pytest.fixture
def copy(built):
    return Folder(built(_used).root)


def test_only_the_working_state_is_not_permanent():
    working = {"meta", "runs", "inbox", "holdings", "causes", "watched", "messages", "outbox", "report_bases"}
    assert set(TABLES) - set(PERMANENT) == working | {"audit"}


@pytest.mark.parametrize("table", PERMANENT)
def test_an_edit_an_insertion_and_a_deletion_are_each_found(used, copy, table):
    with duckdb.connect(copy.record_file) as record:
        column = record.sql(f"SELECT name FROM pragma_table_info('{table}') WHERE type = 'VARCHAR'").fetchall()
    edit = f"""SET "{column[-1][0]}" = 'other'""" if column else "SET result_id = 99"
    for sql in (
        f"UPDATE {table} {edit} WHERE rowid = (SELECT min(rowid) FROM {table})",
        f"INSERT INTO {table} FROM {table} LIMIT 1",
        f"DELETE FROM {table} WHERE rowid = (SELECT max(rowid) FROM {table})",
    ):
        shutil.copy(used.root / "lab.duckdb", copy.record_file)
        with duckdb.connect(copy.record_file) as record:
            assert record.execute(sql).fetchall() == [(1,)]
        assert f"The {PERMANENT[table]} are not as they were" in " ".join(verify(copy)[0]), sql


def test_a_later_act_on_an_altered_row_does_not_hide_the_alteration(copy):
    with duckdb.connect(copy.record_file) as record:
        record.execute("UPDATE alerts SET closed = NULL, action = NULL WHERE alert_id = 1")
    guardband("ack", copy.root, 1, "--by", "QM", "--action", "other")
    assert "The alerts are not as" in guardband("verify", copy.root, status=1).err


def test_a_rebuilt_trail_is_not_the_one_that_a_report_printed(copy):
    with open_record(copy, write=True) as record:
        previous = ""
        for entry in record.rows("SELECT * FROM audit ORDER BY seq"):
            previous = audit._hash(previous, entry | {"who": "other"})
            record.execute("UPDATE audit SET who = 'other', hash = ? WHERE seq = ?", previous, entry["seq"])
        record.set_meta("audit_head", previous)
    (fault,) = verify(copy)[0]
    assert "not the one that reports/2024-01/report-2024-01.html printed" in fault


KILLED = """
import os, sys
from pathlib import Path
from guardband.lab.folder import Lab
from guardband.lab.record import connection

execute = connection.Record.execute
def dying(self, sql, *params, **frames):
    execute(self, sql, *params, **frames)
    if sql.startswith(sys.argv[2]):
        os._exit(9)
connection.Record.execute = dying
with connection.open_record(Lab(Path(sys.argv[1]))):
    pass
"""


@pytest.mark.parametrize("after", ["ALTER TABLE alerts", "UPDATE reports", "UPDATE audit SET seal"])
def test_a_migration_that_is_killed_midway_loses_no_row(tmp_path, after):
    lab = Folder(shutil.unpack_archive(FORMAT_1, tmp_path / "lab") or tmp_path / "lab")
    with duckdb.connect(lab.record_file) as old:
        names = [name for (name,) in old.sql("SHOW TABLES").fetchall() if name not in ("meta", "watched")]
        before = {name: (old.table(name).columns, old.table(name).fetchall()) for name in names}
    assert subprocess.run([sys.executable, "-c", KILLED, lab.root, after], timeout=120).returncode == 9
    assert "sealed as found on" in guardband("verify", lab.root).out
    with duckdb.connect(lab.record_file) as new:
        for name, (columns, rows) in before.items():
            now = new.table(name).select(*(f'"{column}"' for column in columns)).fetchall()
            assert (now[:-1] if name == "audit" else now) == rows, name
        new.execute("UPDATE notes SET text = 'other'")
    assert "The notes are not as" in guardband("verify", lab.root, status=1).err
