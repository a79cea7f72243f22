"""lab.duckdb is deleted."""

import shutil
from pathlib import Path

import pytest

from helpers import TARGET, daily, guardband

pytestmark = pytest.mark.in_full
BY = ("--by", "QM", "--reason", "spilt")


def lose(lab):
    (lab.root / "lab.duckdb").unlink()
    return lab


def test_every_command_refuses_and_names_the_way_back_and_people_are_told(lab, receiver, tmp_path):
    backup = lab.settings(f'alerts.to = "{receiver.url}"').put("a.csv", daily([10])).run()["backup"]
    lose(lab)
    for command in (
        ["run", "--direct"], ["status"], ["export", "results"], ["report", "--direct"], ["verify"], ["web"],
        ["enter", "Cu", "10", "--by", "QM"], ["exclude", 1, *BY], ["backup", tmp_path / "b.zip"],
    ):  # fmt: skip
        assert f'guardband restore "{backup}"' in lab.do(*command, status=1).err, command
    assert "lab.duckdb, is missing" in receiver.messages[0]["message"]
    assert not (lab.root / "lab.duckdb").exists() and not list(tmp_path.iterdir())
    assert "A backup would give back more" in lab.do("rebuild", status=2).err
    shutil.rmtree(lab.root / "backups")
    assert "guardband rebuild" in lab.do("run", "--direct", status=1).err


def test_a_backup_puts_it_back_and_the_next_night_reads_what_came_since(lab, new_lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10, 30])).run()
    lab.do("exclude", 3, *BY)
    backup = shutil.copy(lab.run()["backup"], lab.root.with_suffix(".zip"))
    lab.put("b.csv", daily([11], first=3)).run()
    lab.put("b.csv", daily([10.5], first=4)).do("report", "--month", "2024-01", "--direct")
    before = lab.table("results")
    (lab.root / "inbox" / "a.csv").unlink()
    lose(lab)
    of_another = new_lab().put("z.csv", daily([1])).run()["backup"]
    assert "of another lab" in guardband("restore", of_another, lab.root, status=1).err
    printed = guardband("restore", backup, lab.root)
    assert "do those again" in printed.out and "the newest backup is" in printed.err
    assert lab.table("results") == before and not (lab.root / "inbox" / "a.csv").exists()
    assert "3 report files are known only as they were found" in lab.do("verify").out
    assert "2024-01-r1" in lab.do("report", "--month", "2024-01", "--direct").out
    (lab.root / "reports" / "2024-01" / "report-2024-01.pdf").write_bytes(b"other")
    assert "report-2024-01.pdf, an issued report, was altered" in lab.do("verify", status=1).err


def test_with_no_backup_every_version_is_read_again_and_what_is_lost_is_said(lab):
    for export in (daily([9, 10]), daily([9, 10.5, 11]), daily([14], first=3)):  # corrected, and then rolled on
        lab.settings(TARGET).put("qc.csv", export).run()
    lab.do("enter", "Cu", "10.2", "--date", "2024-01-05", "--by", "QM")
    lab.do("exclude", 1, *BY)
    assert "has not lost its record" in lab.do("rebuild", status=2).err
    shutil.rmtree(lab.root / "inbox")
    said = lose(lab).do("rebuild", "--despite-backup").out
    assert "Lost for good" in said and "exclusions" in said
    assert sorted(lab.column("results", "value", excluded=False)) == [9, 10.2, 10.5, 11, 14]
    assert "was rebuilt from the archive" in lab.do("verify").out


def test_a_released_labs_exports_that_nothing_names_are_listed_and_not_guessed_at(tmp_path):
    guardband("restore", Path(__file__).parents[1] / "format-2-released.zip", root := tmp_path / "lab")
    (root / "lab.duckdb").unlink()
    archived = {path.name[:12] for path in (root / "archive").iterdir()}
    shutil.rmtree(root / "inbox")
    shutil.rmtree(root / "typed", ignore_errors=True)
    assert archived <= set(guardband("rebuild", root).out.split())


@pytest.mark.parametrize("command", ["init", "demo", "web"])
def test_no_lab_is_made_where_the_path_has_a_question_mark(command, tmp_path):
    assert "no ? in it" in guardband(command, tmp_path / "why?" / "lab", status=2).err
    assert not list(tmp_path.iterdir())
