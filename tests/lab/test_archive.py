import hashlib
import random

import pytest

from guardband.lab import archive
from guardband.lab.archive_list import Archived, ArchiveList
from guardband.lab.folder import Lab as Folder
from helpers import daily, day

DAYS = 150


def rows_of(number):
    noise = random.Random(number)
    return "".join(f"{day(number)},Method {one},{noise.gauss(100, 2):.2f},µg/L\r\n" for one in range(20))


ROWS = [rows_of(number) for number in range(DAYS)]
HEAD = "date,method,value,unit\r\n"
EXPORTS = {
    "cumulative": lambda last: (HEAD + "".join(ROWS[:last])).encode(),
    "newest first": lambda last: (HEAD + "".join(reversed(ROWS[:last]))).encode(),
    "dated, in UTF-16": lambda last: (f"Printed {day(last)}\r\n{HEAD}" + "".join(ROWS[:last])).encode("utf-16"),
    "corrected": lambda last: (HEAD + "".join(ROWS[:last])).replace(f"{day(last // 2)},M", "x,M").encode(),
}


def kept(lab, contents, file=lambda number: "inbox/qc.csv"):
    versions = ArchiveList(lab, [])
    for number, content in enumerate(contents):
        versions.add(Archived(file(number), f"{hashlib.sha256(content).hexdigest()}.csv"), content)
    versions.save()
    return [one.name for one in versions.versions]


def size_of(lab):
    return sum(path.stat().st_size for path in lab.archive.iterdir())


@pytest.mark.parametrize("export", EXPORTS.values(), ids=list(EXPORTS))
def test_an_export_saved_each_day_takes_a_few_times_its_size_and_each_version_comes_back(tmp_path, export):
    contents = [export(last) for last in range(1, DAYS + 1)]
    names = kept(lab := Folder(tmp_path), contents)
    assert [archive.read(lab, name) for name in names] == contents
    assert size_of(lab) < 4 * len(contents[-1]) < sum(map(len, contents)) / 15


def test_so_does_one_with_the_date_in_its_name(tmp_path):
    contents = [EXPORTS["cumulative"](last) for last in range(1, DAYS + 1)]
    kept(lab := Folder(tmp_path), contents, lambda number: f"inbox/qc {day(number)}.csv")
    assert size_of(lab) < 4 * len(contents[-1])


def test_files_with_nothing_in_common_stay_whole(tmp_path):
    contents = [random.Random(number).randbytes(5000) for number in range(4)]
    names = kept(lab := Folder(tmp_path), contents)
    assert [(lab.archive / name).read_bytes() for name in names] == contents


@pytest.mark.parametrize("damage", [lambda patch: patch[:-5], lambda patch: patch[:3], lambda patch: patch[::-1]])
def test_a_damaged_patch_or_a_lost_base_is_told_and_never_gives_other_bytes(tmp_path, damage):
    names = kept(lab := Folder(tmp_path), [EXPORTS["cumulative"](last) for last in range(10, 15)])
    patch = lab.archive / f"{names[2]}.zst"
    patch.write_bytes(damage(patch.read_bytes()))
    with pytest.raises(archive.NotInArchive, match="was altered"):
        archive.read(lab, names[2])
    (lab.archive / names[3]).unlink()
    with pytest.raises(archive.NotInArchive, match=f"needs archive/{names[3]}, which is missing"):
        archive.read(lab, names[4])


def test_the_list_knows_what_waits_and_takes_from_the_record_what_it_lacks(tmp_path):
    a, b, c = (Archived("inbox/qc.csv", letter * 64) for letter in "abc")
    lab = Folder(tmp_path)
    ArchiveList(lab, [a, a, b, a, c]).save()
    assert ArchiveList(lab, [a, b, b]).unread == [a, c]
    lab.archive_list.write_bytes(lab.archive_list.read_bytes()[10:])
    mended = ArchiveList(lab, [a, b, a])
    assert (mended.versions, mended.unread) == ([a, b, a, c], [c])


def test_lost_copies_come_back_from_the_inbox_and_patched_ones_are_read_again_and_given_out(lab, tmp_path):
    versions = [daily([10 + one / 1000 for one in range(last)]) for last in (250, 260, 270)]
    for text in versions:
        lab.put("qc.csv", text).read()
    assert len(list(lab.root.glob("archive/*.zst"))) == 1
    for path in lab.root.glob("archive/*.csv"):
        path.unlink()
    assert "which is missing" in lab.do("verify", status=1).err
    assert lab.read()["remarks"] == ["The archive had lost a copy of inbox/qc.csv. It was put back from that file."]
    lab.do("verify")
    assert len(lab.table("audit", action="put back")) == 2

    (lab.root / "inbox" / "qc.csv").unlink()
    assert lab.settings('[method.Copper]\naliases = "Cu"').read()["corrected"] == 270
    for text, sha256 in zip(versions, lab.column("imports", "sha256"), strict=False):
        lab.do("original", sha256[:12], "--out", tmp_path / "original.csv")
        assert (tmp_path / "original.csv").read_bytes() == text.encode()
    assert "no archived export" in lab.do("original", "0123456789", "--out", tmp_path / "x", status=2).err
