"""One mistake costs only what it touches."""

import json
import shutil

import pytest

from guardband.flows import run_night
from guardband.lab.errors import SettingsError
from guardband.lab.folder import Lab as Folder
from guardband.lab.record import evaluation as stored
from guardband.lab.record.connection import open_record
from helpers import TARGET, daily, day, guardband

COPPER = '[method.Copper]\naliases = ["Cu"]\nunit = "mg/L"\n'


def night_with_a_mistake(lab, number):
    printed = lab.do("run", "--direct", "--json", "--as-of", day(number), status=2)
    return {row["method"]: row["state"] for row in printed.json["methods"]}, printed.err


@pytest.mark.parametrize(
    ("line", "words"), [("sd = 0,5", "line 8"), ('rules = "1_3z"', "1_3s"), ('budget = "gone.toml"', "no such file")]
)
def test_the_other_methods_are_judged_and_alerted_and_the_mended_one_catches_up(lab, receiver, line, words):
    sound = f'alerts.to = "{receiver.url}"\n{TARGET}{COPPER}'
    lab.settings(sound).put("cu.csv", daily([10_000, 10_500], unit="µg/L")).put("zn.csv", daily([10], method="Zn"))
    lab.run(day(1))
    lab.put("cu 2.csv", daily([15_000], first=2, unit="µg/L")).put("zn 2.csv", daily([14], first=2, method="Zn"))
    states, told = night_with_a_mistake(lab.settings(sound + line), 2)
    assert states == {"Copper": "not_judged", "Zn": "out_of_control"}
    assert "Copper is not being judged" in told and words in told
    assert sorted((one["kind"], one["method"]) for one in lab.table("alerts")) == [
        ("settings", "Copper"),
        ("signal", "Zn"),
    ]
    (message,) = (one["message"] for one in receiver.messages)
    assert "Zn is out of control" in message and "Copper is not being judged" in message
    assert lab.column("results", "value", method="Copper") == [10, 10.5, 15]
    assert lab.table("audit", action="correction") == []

    assert {row["state"] for row in lab.settings(sound).run(day(2))["methods"]} == {"out_of_control"}
    assert lab.column("alerts", "cause_gone", kind="settings") == [True]
    assert lab.column("alerts", "method", kind="signal") == ["Zn", "Copper"]


def test_on_a_first_night_too_with_a_method_that_borrows_from_it(lab):
    lab.settings(f'{TARGET}{COPPER}sdd = 1\n[method.Pb]\nborrow = "Copper"\n')
    for method in ("Cu", "Pb", "Zn"):
        lab.put(f"{method}.csv", daily([10, 11], method=method))
    states, told = night_with_a_mistake(lab, 1)
    assert states == {"Copper": "not_judged", "Pb": "not_judged", "Zn": "in_control"}
    assert 'unknown key "sdd"' in told and "borrows its uncertainty from Copper" in told
    assert lab.column("limits", "method") == ["Zn"]
    with pytest.raises(SettingsError, match="sdd"):
        run_night(lab.root, day(1), direct=True)
    assert "failed" not in lab.column("alerts", "kind")


def test_people_go_on_working_but_not_on_that_method_and_no_report_is_issued(lab):
    by = ("--by", "QM", "--reason", "why not")
    lab.settings(TARGET + COPPER).put("cu.csv", daily([10, 14])).put("zn.csv", daily([10, 14], method="Zn")).run(day(1))
    states, _ = night_with_a_mistake(lab.settings(TARGET + COPPER + "sd = -1"), 1)
    assert states["Copper"] == "out_of_control"
    lab.do("ack", 3, "--by", "QM", "--action", "none yet")
    lab.do("approve", "Zn", "--expanded", 50, *by)
    for refused in (
        ("approve", "Copper", "--expanded", 50, *by),
        ("enter", "Copper", "10", "--by", "QM"),
        ("limits", "--method", "Copper", "--keep", *by),
        ("revise", "Copper", *by),
    ):
        assert "Copper is not being judged" in lab.do(*refused, status=2).err
    looked_at = guardband("check", lab.root / "inbox" / "cu.csv", "--lab", lab.root, "--json").json
    assert looked_at["series"] == [] and "not being judged" in str(looked_at["findings"])
    night_with_a_mistake(lab, 2)
    assert lab.column("alerts", "state", kind="settings") == ["closed", "open"]
    assert "method.Copper.sd" in lab.do("report", "--month", "2024-01", "--direct", status=2).err
    assert not (lab.root / "reports" / "2024-01").exists()


def test_its_alerts_keep_their_causes_when_the_tables_are_made_anew_meanwhile(lab):
    lab.settings(TARGET + COPPER).put("cu.csv", daily([14, 10, 10, 6])).run(day(3))
    lab.do("ack", 1, "--by", "QM", "--action", "done")
    before = lab.table("alerts")
    with open_record(Folder(lab.root), write=True) as record:  # as after an upgrade
        record.set_meta("evaluated", json.dumps(stored.last_evaluation(record) | {"shape": "another"}))
    night_with_a_mistake(lab.settings(TARGET + COPPER + "sd = -1"), 3)
    assert lab.table("alerts", kind="signal") == before
    lab.settings(TARGET + COPPER).run(day(3))
    assert lab.table("alerts", kind="signal") == before and len(before) == 2


@pytest.mark.parametrize(
    ("suite", "words"),
    [
        ("{", "is not JSON"),
        ('{"expectations": [{"type": "expect_miracles"}]}', "expect_miracles cannot be used"),
    ],
)
def test_a_suite_that_cannot_run_holds_back_each_version_and_says_so_each_night(lab, receiver, suite, words):
    lab.settings(f'alerts.to = "{receiver.url}"\n{TARGET}').put("qc.csv", daily([10, 9])).run(day(1))
    (lab.root / "expectations").mkdir()
    (lab.root / "expectations" / "house.json").write_text(suite, encoding="utf-8")
    for number, export in enumerate([daily([10, 9.5, 11]), daily([11, 14], first=2), daily([10.5], first=4)], 2):
        states, told = night_with_a_mistake(lab.put("qc.csv", export), number)
        assert states == {"Cu": "not_judged"}
        assert "held back" in told and "inbox/qc.csv" in told and words in told
    assert "Nothing was stored" in lab.do("enter", "Cu", "14", "--by", "QM", status=2).err
    assert lab.values() == [9, 10]
    assert ["held back" in one["message"] for one in receiver.messages] == [True] * 3
    assert lab.column("alerts", "kind") == ["held_back"]
    lab.do("report", "--month", "2024-01", "--direct", status=2)

    shutil.rmtree(lab.root / "expectations")
    assert lab.run(day(30))["corrected"] == 1
    assert lab.column("results", "value") == [10, 9.5, 11, 14, 10.5]
    assert lab.column("alerts", "cause_gone", kind="held_back") == [True]
    assert lab.column("alerts", "method", kind="signal") == ["Cu"]
