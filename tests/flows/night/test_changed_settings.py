"""A change of settings never judges again what an alert or a report has shown."""

import pytest

from guardband.lab.folder import user
from helpers import TARGET, daily, day


def failures(lab):
    return lab.column("points", "value", verdict="out_of_control")


def test_a_wider_sd_applies_from_the_point_after_the_alerted_one(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 14, 10])).run(day(2))
    night = lab.settings(TARGET.replace("sd = 1", "sd = 2")).put("b.csv", daily([13.5], first=3)).run(day(3))
    assert lab.column("points", "sd") == [1, 1, 2, 2]
    assert failures(lab) == [14]
    assert "the changed settings apply after 2024-01-02" in night["remarks"][0]
    assert lab.column("limits", "who") == ["guardband", user()]
    lab.run(day(0))
    assert lab.column("points", "sd") == [1]


def test_with_nothing_shown_a_change_applies_to_the_whole_history(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 11.8, 10])).run(day(2))
    lab.settings(TARGET.replace("sd = 1", "sd = 0.5")).run(day(2))
    assert failures(lab) == [11.8]


@pytest.mark.parametrize(
    ("before", "after", "value"),
    [
        (TARGET, TARGET + "severity = { 1_3s = 'warning' }\nrules = '1_3s'", 14),
        (TARGET, TARGET + "rules = '10x'", 14),
        ("[defaults]\naccept = [8, 12]", "[defaults]\naccept = [8, 20]", 14),
        (
            "[defaults]\nreference = 10\nreproducibility_limit = 4",
            "[defaults]\nreference = 12\nreproducibility_limit = 4",
            14,
        ),
    ],
)
def test_nor_do_other_rules_or_a_standards_limits_undo_an_alerted_failure(lab, before, after, value):
    lab.settings(before).put("a.csv", daily([10, value, 10])).run(day(2))
    lab.settings(after).put("b.csv", daily([value + 0.5], first=3)).run(day(3))
    assert failures(lab) == [value]
    assert lab.column("alerts", "cause_gone") == [False]


def test_a_censored_failure_stays_too(lab):
    lab.settings("[defaults]\naccept = [8, 12]").put("a.csv", daily([10, ">13"])).run(day(1))
    night = lab.settings("[defaults]\naccept = [8, 20]").run(day(1))
    assert night["methods"][0]["state"] == "out_of_control"


def test_a_first_blank_limit_leaves_a_blank_that_failed_its_usual_bound(lab):
    lab.put("a.csv", daily(["<0.05"] * 3 + [0.9], kind="blank")).run(day(3))
    lab.settings("[defaults]\nblank_limit = 5").run(day(3))
    assert failures(lab) == [0.9]


def test_stricter_settings_leave_a_reported_month_as_it_was_shown(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 11.8, 10, 11.9], first=28)).run(day(31))
    lab.do("report", "--month", "2024-01", "--direct")
    lab.settings(TARGET.replace("sd = 1", "sd = 0.5") + "accept = [9, 11]").run(day(31))
    assert failures(lab) == [11.9]


def test_a_certified_value_that_judges_nothing_is_no_change_to_remark_on(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 14, 10])).run(day(2))
    night = lab.settings(f"{TARGET}\nreference = 10.1").run(day(2))
    assert night["remarks"] == [] and lab.table("findings", check="kept_as_shown") == []
