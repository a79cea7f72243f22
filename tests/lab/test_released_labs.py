"""A simulated lab that release 28b484a stored. It is never made again. Its zip also has the tables as exported then."""

import json
import zipfile
from pathlib import Path

import pytest

from helpers import Lab, guardband

RELEASED = Path(__file__).with_name("format-2-released.zip")


@pytest.mark.slow
def test_the_lab_of_the_second_release_opens_whole(tmp_path):
    guardband("restore", RELEASED, tmp_path / "lab")
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    with zipfile.ZipFile(RELEASED) as package:
        exported = json.loads(package.read("as-exported.json"))
    for _ in ("as stored", "after a run"):
        for name, rows in exported.items():
            found = lab.table(name)[: len(rows)] if name == "audit" else lab.table(name)
            assert len(found) == len(rows), name
            for now, then in zip(found, rows, strict=True):
                for key, value in then.items():
                    assert now[key] == (pytest.approx(value) if isinstance(value, float) else value), (name, key)
        assert "manager" in lab.do_user("list").out
        assert "4 archived exports, 3 report files" in lab.do("verify").out
        assert lab.run()["taken"] == 0
