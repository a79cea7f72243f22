"""A new instrument's chart is judged from its first run."""

import pytest

from helpers import daily, day, evaluated, one_a_day

SOUND = [49, 51] * 10  # mean 50, sd 1.026: preliminary limits have 1.177 times that
SD = 1.177 * (20 / 19) ** 0.5


def on(instrument, values, first=0, **columns):
    return one_a_day(values, first, instrument=instrument, **columns)


def limits_of(tables, instrument):
    return tables["series"].filter(instrument=instrument).select("centre", "sd").row(0)


def test_it_takes_the_limits_of_the_instrument_that_was_used_last_and_says_whose_they_are():
    rows = on("GC 1", [x + 30 for x in SOUND]) + on("GC 2", SOUND, first=1) + on("GC-02", [50, 60], first=22)
    tables = evaluated(rows)
    assert limits_of(tables, "GC-02") == pytest.approx((50, SD), rel=1e-3)
    signal = tables["signals"].filter(rule="1_3s").row(0, named=True)
    assert signal["instrument"] == "GC-02" and signal["message"].endswith("(by the limits of GC 2)")
    assert tables["methods"]["state"].to_list() == ["out_of_control"]
    assert any('"GC 2"' in one for one in tables["findings"].filter(check="renamed_instrument")["message"])


@pytest.mark.parametrize("other", [{"lot": "B"}, {"material": "High"}, {"kind": "condition"}])
def test_only_a_control_of_the_same_material_and_lot_does(other):
    old = on("A", SOUND, **({"kind": "condition"} if "kind" in other else {}))
    assert limits_of(evaluated(old + on("B", [60], first=21, **other)), "B") == (None, None)


def test_limits_for_means_are_widened_for_single_results():
    pairs = [row | {"replicate": str(n)} for row in on("A", SOUND) for n in (1, 2)]
    assert limits_of(evaluated(pairs + on("B", [50], first=21)), "B")[1] == pytest.approx(SD * 2**0.5, rel=1e-3)


def test_two_that_run_side_by_side_are_not_offered_to_be_joined():
    tables = evaluated(on("A", SOUND * 2) + on("B", [50] * 3, first=30))
    assert tables["findings"].filter(check="renamed_instrument").is_empty()


def test_the_offer_joins_the_names_and_the_failure_stays(lab):
    lab.put("a.csv", daily(SOUND, instrument="GC 2")).run(day(19))
    lab.put("b.csv", daily([50, 60], first=20, instrument="GC-02")).run(day(21))
    (offer,) = lab.column("findings", "message", check="renamed_instrument")
    assert '[equipment."GC 2"] with aliases = ["GC-02"]' in offer
    outcome = lab.settings('[equipment."GC 2"]\naliases = ["GC-02"]').run(day(21))
    assert lab.column("series", "instrument") == ["GC 2"] and outcome["methods"][0]["state"] == "out_of_control"
    assert lab.column("alerts", "cause_gone") == [False]
