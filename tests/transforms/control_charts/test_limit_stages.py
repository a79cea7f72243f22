import random
import statistics

import pytest

from helpers import charted, evaluated, nights, one_a_day

NOISE = random.Random(8)
SOUND = [round(NOISE.gauss(50, 1), 3) for _ in range(80)]


def limits(rows, settings=""):
    return charted(rows, settings).points.select("centre", "sd").rows()


def of(values, widened=1.0):
    return pytest.approx((statistics.mean(values), statistics.stdev(values) * widened), rel=5e-4)


def test_preliminary_limits_judge_60_runs_and_final_ones_the_rest():
    assert limits(one_a_day(SOUND)) == [of(SOUND[:20], 1.177)] * 60 + [of(SOUND[:60])] * 20


def test_each_stage_is_recorded_once_however_the_results_arrive():
    batches = [one_a_day(SOUND)[start:end] for start, end in ((0, 19), (19, 30), (30, 59), (59, 70), (70, 80))]
    seen = list(nights(batches, ""))
    assert [charts.limits.new["stage"].to_list() for charts in seen] == [[], ["preliminary"], [], ["final"], []]
    assert seen[-1].points["limit_id"].to_list() == [1] * 60 + [2] * 20


def test_final_limits_leave_out_points_beyond_4_sd():
    assert limits(one_a_day([*SOUND[:40], 60, *SOUND[41:]]))[-1] == of(SOUND[:40] + SOUND[41:60])


@pytest.mark.parametrize("shift", [1.5, 7])
def test_after_a_drift_the_preliminary_limits_stay_and_a_review_is_due(shift):
    rows = one_a_day(SOUND[:20] + [value + shift for value in SOUND[20:]])
    assert limits(rows)[-1] == of(SOUND[:20], 1.177)
    assert "preliminary limits stay" in evaluated(rows)["findings"].filter(check="review_due")["message"][0]


@pytest.mark.parametrize("wild", [[70], [70, 70.5]])
def test_wild_values_of_the_baseline_are_left_out_judged_and_named(wild):
    rows = one_a_day(wild + SOUND[len(wild) : 25])
    found = charted(rows, "").points
    assert found["centre"][0] == pytest.approx(statistics.mean(SOUND[len(wild) : 20]))
    assert found["verdict"][0] == "out_of_control"
    assert evaluated(rows)["findings"].filter(check="baseline_outlier").height == len(wild)


def test_with_baseline_set_a_wild_value_stays_in_and_is_named():
    values = [70, *SOUND[1:70]]
    settings = "[defaults]\nbaseline = 20"
    assert set(limits(one_a_day(values), settings)) == {limits(one_a_day(values), settings)[0]}
    assert limits(one_a_day(values), settings)[0] == of(values[:20])
    assert "widens" in evaluated(one_a_day(values), settings)["findings"].filter(check="baseline_outlier")["message"][0]


def test_with_several_controls_a_day_the_stages_wait_for_10_and_20_days():
    values = SOUND + SOUND[::-1]
    rows = [{"day": index // 5 + index % 5 / 8, "value": value} for index, value in enumerate(values)]
    assert limits(rows[:45]) == [(None, None)] * 45
    found = limits(rows)
    assert found[0][0] == found[95][0] == pytest.approx(statistics.mean(values[:46]))
    assert found[96] == of(values[:96])


def test_rounded_readings_have_an_sd_of_at_least_half_their_step():
    found = charted(one_a_day([7.0] * 19 + [7.1, 7.1, 7.3]), "").points
    assert found["sd"][0] == pytest.approx(0.05 * 1.177, rel=5e-4)
    assert found["verdict"].to_list()[-3:] == ["in_control", "in_control", "out_of_control"]


def test_a_typing_error_among_equal_readings_is_no_step():
    assert set(charted(one_a_day([7.0] * 19 + [70, 9]), "").points["verdict"]) == {"not_judged"}
