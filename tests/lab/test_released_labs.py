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


@pytest.mark.slow
def test_its_wrong_verdicts_are_corrected_with_no_flood_of_alerts(tmp_path):
    """That release took remarks for flags, and rejected a control's word and a unit with no more ado."""
    guardband("restore", RELEASED.with_name("format-2-verdicts.zip"), tmp_path / "lab")
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    assert [(one["expanded"], one["k"], one["unit"]) for one in lab.table("approvals")] == [(4.5, 3, "mg/L")]
    alerts = lab.column("alerts", "alert_id")
    assert lab.do("status", "--json").json["reports_out_of_date"] == []
    (outdated,) = lab.run()["reports_out_of_date"]
    assert lab.column("results", "censored", method="Force") == [False, False]
    assert lab.column("recoveries", "recovery") == [97]
    assert lab.column("decisions", "sample", out_of_control=True) == ["W-3"]
    assert lab.column("alerts", "alert_id") == alerts
    assert "1 decision was revised; 2 results behind it were corrected" in outdated
    assert "2024-01-r1" in lab.do("report", "--month", "2024-01", "--direct").out
    lab.do("verify")
