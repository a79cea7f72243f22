"""Backups that make themselves."""

import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from guardband.flows.night.sequence import night
from guardband.flows.steps import Steps
from guardband.lab.backups import package
from guardband.lab.backups.thinning import worth_keeping
from helpers import TARGET, Lab, daily, guardband

pytestmark = pytest.mark.in_full


def warning(lab):
    return lab.do("status", "--json").json["backup_warning"]


def test_each_night_that_changed_something_leaves_one_that_restores_and_holds_no_earlier_one(lab, later, tmp_path):
    first = Path(lab.settings(TARGET).put("a.csv", daily([9, 10])).run()["backup"])
    later(1)
    assert lab.run()["backup"] is None
    lab.do("exclude", 1, "--by", "QM", "--reason", "spilt")
    later(2)
    second = Path(lab.run()["backup"])
    assert sorted((lab.root / "backups").iterdir()) == [first, second]
    lab.do("backup", tmp_path / "by hand.zip")
    for file in (second, tmp_path / "by hand.zip"):
        with zipfile.ZipFile(file) as made:
            assert not [name for name in made.namelist() if name.endswith(".zip")]
    guardband("restore", second, tmp_path / "new")
    restored = Lab(tmp_path / "new", TARGET)
    restored.do("verify")
    assert restored.table("results") == lab.table("results") and warning(restored) == "This lab has no backup."
    restored.run()
    assert list((restored.root / "reports" / "methods").glob("*.html"))


def test_runs_between_nights_back_up_once_a_day(lab, later):
    made = []
    for number, days in enumerate([0, 0, 1]):
        later(days)
        made.append(night(lab.put(f"{number}.csv", daily([10], first=number)).root, None, Steps(), in_full=False))
    assert [bool(outcome["backup"]) for outcome in made] == [True, False, True]


def test_three_years_of_nights_are_thinned_to_days_weeks_months_and_years():
    kept = {ahead := datetime(2040, 1, 1)}
    for number in range(3 * 365):
        night = datetime(2021, 1, 1, 2) + timedelta(days=number)
        kept = worth_keeping({*kept, night}, night)
    assert [f"{one:%y-%m-%d}" for one in sorted(kept - {ahead})] == [
        *("21-12-31", "22-12-31"),
        *("23-01-31", "23-02-28", "23-03-31", "23-04-30", "23-05-31", "23-06-30", "23-07-31", "23-08-31"),
        *("23-09-30", "23-10-31", "23-11-30"),
        *("23-12-10", "23-12-17", "23-12-24"),
        *(f"23-12-{day}" for day in range(25, 32)),
    ]
    assert ahead in kept


def test_labs_that_share_a_folder_thin_only_their_own(new_lab, later, tmp_path):
    one, other = (new_lab(f"backup.to = '{tmp_path}'").put("a.csv", daily([10])) for _ in "12")
    (tmp_path / "notes.zip").write_bytes(b"not ours")
    others = other.run()["backup"]
    made = []
    for number in range(3):
        later(1 + number / 86_400)
        made.append(one.put("a.csv", daily([10] * (number + 1))).run()["backup"])
    assert set(map(str, tmp_path.iterdir())) == {others, *made[1:], str(tmp_path / "notes.zip")}
    assert not list((one.root / "backups").iterdir())


def test_a_place_out_of_reach_is_an_alert_and_the_backup_stays_in_the_lab_meanwhile(lab, later, receiver, tmp_path):
    (share := tmp_path / "share").write_text("in the way", encoding="utf-8")
    lab.settings(f"alerts.to = '{receiver.url}'\nbackup.to = '{share}'").put("a.csv", daily([10]))
    outcome = lab.run()
    assert Path(outcome["backup"]).parent == lab.root / "backups" and "The backup failed" in outcome["remarks"][0]
    assert f"{share} could not be written to" in receiver.messages[0]["message"]
    share.unlink()
    later(1)
    assert Path(lab.run()["backup"]).parent == share
    assert lab.column("alerts", "cause_gone", kind="failed") == [True]


def test_none_goes_where_it_would_be_read_as_an_export(lab):
    assert "is the lab's own" in lab.settings("backup.to = 'inbox/old'").put("a.csv", daily([10])).run()["remarks"][0]
    assert [path.name for path in (lab.root / "inbox").iterdir()] == ["a.csv"]


def test_one_that_does_not_open_is_not_kept(lab, monkeypatch):
    try_it = package._require_it_opens

    def after_a_bad_write(folder, file, audit_head):
        content = bytearray(file.read_bytes())
        content[content.index(b"lab.duckdb") + 200] ^= 0xFF
        file.write_bytes(content)
        try_it(folder, file, audit_head)

    monkeypatch.setattr(package, "_require_it_opens", after_a_bad_write)
    assert "did not come back as it is" in lab.put("a.csv", daily([10])).run()["remarks"][0]
    assert not list((lab.root / "backups").iterdir()) and warning(lab) == "This lab has no backup."


@pytest.fixture
def other_disk(lab):
    memory = Path("/dev/shm")
    if not memory.is_dir() or memory.stat().st_dev == lab.root.stat().st_dev:
        pytest.skip("no backup to another disk was tried. That needs a second file system at /dev/shm, as Linux has.")
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        yield Path(folder)


def test_a_disk_that_is_gone_gets_no_folder_in_its_place_and_still_counts_against_a_rebuild(lab, other_disk):
    lab.settings(f"backup.to = '{other_disk / 'qc'}'").put("a.csv", daily([10])).run()
    (other_disk / "qc").rename(other_disk / "unplugged")
    (record := lab.root / "lab.duckdb").rename(lab.root / "aside")
    assert str(other_disk / "qc") in lab.do("rebuild", status=2).err
    (lab.root / "aside").rename(record)
    assert "could not be written to" in lab.run()["remarks"][0] and not (other_disk / "qc").exists()


def test_people_are_told_while_there_is_none_off_this_disk(lab, later, tmp_path, other_disk):
    lab.put("a.csv", daily([10])).run()
    lab.do("backup", tmp_path / "same disk.zip")
    assert "no backup off this disk" in lab.do("status").out
    lab.do("backup", away := other_disk / "by hand.zip")
    away.unlink()  # as a stick is unplugged
    assert warning(lab) is None
    later(40)
    assert "has had no backup off this disk since" in lab.put("b.csv", daily([11], first=1)).run()["backup_warning"]
