"""A simulated lab that the first release stored, in which it averaged three failed controls with their reruns."""

from pathlib import Path

import pytest

from helpers import Lab, guardband

LEAD, OVEN, TIN = (f"{name} (simulated)" for name in ("Lead", "Oven", "Tin"))


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    root = tmp_path_factory.mktemp("upgraded") / "lab"
    guardband("restore", Path(__file__).with_name("format-1-reruns.zip"), root)
    lab = Lab(root, (root / "lab.toml").read_text(encoding="utf-8"))
    lab.limits = lab.table("limits")
    lab.nights = [lab.run("2024-04-29") for _ in "12"]
    return lab


def test_limits_on_record_stay_as_they_are(upgraded):
    assert upgraded.table("limits") == upgraded.limits != []


def test_only_the_recent_failure_opens_an_alert_and_the_old_ones_are_listed_once(upgraded):
    assert upgraded.column("alerts", "date", method=LEAD) == ["2024-04-20"]
    assert [[remark[:28] for remark in night["remarks"]] for night in upgraded.nights] == [
        [f"{LEAD}: 2 failures"],
        [],
    ]
    assert upgraded.column("decisions", "out_of_control") == [True] * 3


def test_rejected_controls_and_converted_temperatures_are_read_again(upgraded):
    states = {row["method"]: row["state"] for row in upgraded.nights[0]["methods"]}
    assert (states[OVEN], states[TIN]) == ("in_control", "not_judged")


@pytest.mark.slow
def test_a_header_that_the_first_release_read_keeps_its_mapping_and_a_finding_says_what_differs(tmp_path):
    guardband("restore", Path(__file__).with_name("format-1-mapping.zip"), tmp_path / "lab")
    lab = Lab(tmp_path / "lab", "")
    before = lab.table("results")
    lab.run()
    assert lab.table("results") == before
    assert 'set columns = { method = "Component" }' in lab.column("findings", "message", check="mapping_kept")[0]
    lab.put("b.csv", "Date,Method,Component,Result\n2024-01-04,ICP (simulated),Boron,20.2\n").run()
    assert set(lab.column("results", "method")) == {"ICP (simulated)"}
    lab.settings('[[source]]\ncolumns = { method = "Component" }').run()
    assert set(lab.column("results", "method")) == {"Boron", "Tin"}
    assert lab.table("findings", check="mapping_kept") == []
