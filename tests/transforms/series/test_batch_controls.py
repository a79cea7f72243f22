from datetime import timedelta

import pytest

from helpers import START, TARGET, daily, day, evaluated, one_a_day

SPECIFIED = TARGET + "specification = { upper = 99, u = 0.1 }\n"
CONTROLS = one_a_day([9, 10, 11])


def row(kind, value, sample=None, day=1, **more):
    """A value such as "<0.5" is censored."""
    qualifier, value = (value[0], float(value[1:])) if isinstance(value, str) else (None, float(value))
    return {"day": day, "kind": kind, "value": value, "qualifier": qualifier, "sample": sample} | more


def rules(tables):
    return tables["signals"].filter(severity="action")["rule"].to_list()


def at_stake(tables):
    return sorted(set(tables["at_stake"]["sample"]))


def state(tables):
    return tables["methods"]["state"][0]


@pytest.mark.parametrize(
    ("text", "failed"),
    [
        ("blank_limit = 0.3\ndetection_limit = 0.1", [0.4]),
        ("detection_limit = 0.1", [0.2, 0.4]),
        ("", [0.08, 0.2, 0.4]),
    ],
)
def test_a_blank_is_held_to_its_limit_else_the_detection_limit_else_its_usual_bound(text, failed):
    blanks = [row("blank", value, day=n) for n, value in enumerate(["<0.05"] * 6 + [-0.01, 0.08, 0.2, 0.4])]
    tables = evaluated(CONTROLS + blanks, TARGET + "accept = [8, 12]\n" + text)
    assert tables["signals"].select("rule", "value").rows() == [("blank", value) for value in failed]


def test_a_failed_blank_holds_its_batch_alone_and_a_clean_one_restores_the_state():
    samples = [row("sample", 5, f"{run}{n}", day=n, run=run) for n, run in ((0, "a"), (1, "b"), (1, "c"), (2, "d"))]
    rows = CONTROLS + samples + [row("control", 0.9, material="Blindwert", run="b")]
    tables = evaluated(rows, SPECIFIED + "blank_limit = 0.1")
    assert rules(tables) == ["blank"]
    assert at_stake(tables) == ["b1"]
    assert state(tables) == "out_of_control"
    tables = evaluated([*rows, row("control", "<0.05", day=2, material="Blindwert")], SPECIFIED + "blank_limit = 0.1")
    assert at_stake(tables) == ["b1"]
    assert state(tables) == "in_control"


def test_a_control_spiked_into_a_blank_matrix_stays_a_control():
    series = evaluated(one_a_day([4.9, 5.1], material="Blank", reference=5.0))["series"]
    assert series["kind"].to_list() == ["control"]


def test_with_no_stated_limit_the_rules_judge_blanks_and_recoveries_by_their_own_baselines():
    blanks = one_a_day([0.01, -0.01] * 10 + [0.5], kind="blank")
    recoveries = one_a_day([98, 102] * 10 + [60], kind="recovery")
    signals = evaluated(one_a_day([10] * 21) + blanks + recoveries, TARGET)["signals"].filter(severity="action")
    assert signals.select("kind", "rule").rows() == [("blank", "1_3s"), ("recovery", "1_3s")]


@pytest.mark.parametrize(
    ("parent", "spiked", "recovery", "verdict"),
    [
        (2, 6.5, 90, "in_control"),
        (2, 4, 40, "out_of_control"),
        ("<0.5", 5, 100, "in_control"),
        ("<0.5", "<1", 20, "out_of_control"),
        (21, 22, 20, "not_judged"),
        ("<6", 5, 100, "not_judged"),
        (">50", 60, None, "not_judged"),
    ],
)
def test_a_spike_is_judged_by_its_recovery_and_holds_its_parent(parent, spiked, recovery, verdict):
    rows = [row("sample", parent, "W"), row("sample", 3, "other"), row("spike", spiked, "W MS", added=5.0)]
    tables = evaluated(CONTROLS + rows, SPECIFIED + "recovery_limits = [85, 115]")
    (found,) = tables["recoveries"].to_dicts()
    assert (found["sample"], found["recovery"], found["verdict"]) == ("W", recovery, verdict)
    assert (found["reason"] is not None) == (verdict == "not_judged")
    assert at_stake(tables) == (["W"] if verdict == "out_of_control" else [])


def test_only_a_spike_of_at_least_what_its_sample_held_enters_the_bias():
    spikes = [row("spike", 1 + 4.8, added=5.0, unspiked=1.0), row("spike", 10 + 2, day=2, added=5.0, unspiked=10.0)]
    assert evaluated(CONTROLS + spikes)["uncertainty"]["rms_bias"][0] == pytest.approx(4)


@pytest.mark.parametrize(
    ("limit", "one", "other", "verdict"),
    [
        ('"20%"', 3, 4, "out_of_control"),
        ('"20%"', 900, 1100, "in_control"),
        ('"20%"', "<0.5", 30, "out_of_control"),
        ('"20%"', "<0.5", 0.55, "in_control"),
        ('"20%"', "<0.5", ">30", "out_of_control"),
        ('"20%"', "<0.5", 0.1, "not_judged"),
        ('"20%"', "<0.5", "<5", "not_judged"),
        ("0.5", 900, 901, "out_of_control"),
        ("{ percent = 20, absolute = 1 }", 3, 4, "in_control"),
    ],
)
@pytest.mark.parametrize("first", ["sample", "duplicate"])
def test_a_duplicate_is_held_to_its_limit_with_its_parent_or_its_partner(first, limit, one, other, verdict):
    rows = [row(first, one, "W"), row("duplicate", other, "W"), row("sample", 3, "other")]
    tables = evaluated(CONTROLS + rows, SPECIFIED + f"duplicate_limit = {limit}")
    failed = verdict == "out_of_control"
    assert (tables["series"].filter(kind="duplicate")["verdict"][0] or "not_judged") == verdict
    assert rules(tables) == (["duplicate"] if failed else [])
    assert at_stake(tables) == (["W"] if failed and first == "sample" else [])
    assert any("not judged" in message for message in tables["findings"]["message"]) == (verdict == "not_judged")


def test_a_batch_that_lacks_a_required_control_fails_once_it_is_over():
    rows = CONTROLS + [row("sample", 5, f"S{n}", day=n) for n in range(3)] + [row("blank", "<0.1", day=0)]
    text = SPECIFIED + 'required_qc = ["control", "blank"]'
    assert at_stake(evaluated(rows, text)) == ["S1"]
    later = evaluated(rows, text, START + timedelta(days=3))
    assert rules(later) == ["missing_qc"] * 2
    assert at_stake(later) == ["S1", "S2"]
    assert later["signals"]["message"][0] == "the batch of 2024-01-02 has samples, but no blank"


def test_a_night_with_no_new_result_ends_a_batch_and_holds_its_samples(lab):
    lab.settings(SPECIFIED + 'required_qc = "blank"').put("a.csv", daily([9, 10]))
    assert lab.put("s.csv", daily([5], first=1, kind="sample", sample="S")).run(day(1))["alerts"] == []
    assert lab.run(day(2))["held_samples"] == 1
    assert "Cu: the batch of 2024-01-02 has samples, but no blank." in lab.column("alerts", "message")[0]


def test_an_instrument_check_enters_u_only_where_there_is_no_other_control():
    checks, controls = one_a_day([9.9, 10, 10.1], material="CCV"), one_a_day([9, 10, 11], material="LCS")
    assert [evaluated(rows)["uncertainty"]["u_rw"][0] for rows in (checks, checks + controls)] == pytest.approx([1, 10])


def test_a_limit_for_a_kind_that_the_method_never_has_is_pointed_out():
    findings = evaluated(CONTROLS, "[method.Cu]\nblank_limit = 1")["findings"].filter(check="unused_settings")
    assert findings["message"][0].startswith("Cu: blank_limit has no effect")
