import statistics

import pytest
from scipy import stats

from guardband.stats.detection import limit_from_blanks
from helpers import evaluated, one_a_day

SPIKES = [0.21, 0.19, 0.24, 0.18, 0.22, 0.20, 0.17]


def having(mean, sd, material):
    step = sd * (29 / 30) ** 0.5
    return one_a_day([mean - step, mean + step] * 15, material=material)


def samples(*values):
    return [{"day": 29, "kind": "sample", "sample": str(place), "value": value} for place, value in enumerate(values)]


TWO_LEVELS = having(1, 0.08, "low") + having(100, 1, "high")
SPECIFIED = "[defaults]\nspecification = { upper = 1, guard = 1, process_mean = 0.8, process_sd = 0.2 }\n"


def test_levels_with_different_cvs_are_pointed_out():
    def checks(rows, text=""):
        return evaluated(rows, text)["findings"]["check"].to_list()

    assert "levels_differ" in checks(TWO_LEVELS)
    assert "levels_differ" not in checks(having(1, 0.019, "low") + having(100, 1, "high"))
    assert "levels_differ" not in checks(TWO_LEVELS, '[defaults]\nbasis = "level"')


def test_the_level_basis_reaches_decisions_and_risks():
    tables = evaluated(TWO_LEVELS + samples(0.87, 95.0), SPECIFIED + 'basis = "level"')
    u = tables["uncertainty"].row(0, named=True)
    assert (u["s0"], u["s1"], u["expanded"]) == pytest.approx((0.0794, 0.00997, 2.0), rel=5e-4)
    assert tables["decisions"]["expanded"].to_list() == pytest.approx([0.160, 1.90], rel=3e-3)
    assert tables["decisions"]["decision"][0] == "conditional_pass"
    assert tables["risks"]["u"][0] == pytest.approx(0.08)


@pytest.mark.parametrize(
    ("rows", "s0", "s1"),
    [
        (having(10, 0.2, "only"), 0, 0.02),
        (having(1, 0.5, "low") + having(100, 0.3, "high"), 0.17**0.5, 0),
        (having(1, 0.01, "low") + having(100, 3, "high"), 0, 0.0005**0.5),
        ([row for x in (1, 10, 100) for row in having(x, (0.01 + 0.0004 * x * x) ** 0.5, str(x))], 0.1, 0.02),
    ],
)
def test_neither_term_of_the_fit_is_negative(rows, s0, s1):
    u = evaluated(rows, '[defaults]\nbasis = "level"')["uncertainty"].row(0, named=True)
    assert (u["s0"], u["s1"]) == pytest.approx((s0, s1), abs=1e-9)


def test_a_sample_far_from_every_level_in_a_relative_u_is_extrapolated():
    rows = having(10, 0.2, "QC") + samples(1.9, 2.1, 49.0, 51.0)
    assert evaluated(rows, SPECIFIED)["decisions"]["extrapolated"].to_list() == [True, False, False, True]
    assert not evaluated(rows, SPECIFIED + 'basis = "absolute"')["decisions"]["extrapolated"].any()


@pytest.mark.parametrize(
    ("numeric", "censored", "limit"),
    [
        ([], 9, None),
        ([0.1, 0.3], 7, 0.3),
        ([0.1, 0.2, 0.3], 147, 0.2),
        ([0.3], 149, None),
        ([-0.3, -0.1], 0, stats.t.ppf(0.99, 1) * 0.02**0.5),
        ([0.3, 0.1], 0, 0.2 + stats.t.ppf(0.99, 1) * 0.02**0.5),
    ],
)
def test_the_limit_from_blanks(numeric, censored, limit):
    assert limit_from_blanks(numeric, censored) == pytest.approx(limit)


def detection(spikes, blanks, stated):
    rows = one_a_day(spikes, first=800, kind="mdl_spike") + one_a_day([9.0], kind="mdl_spike")
    rows += one_a_day([5.0], first=800, kind="blank", material="CCB")
    rows += one_a_day([0.05] * 40, first=800, kind="blank", qualifier="<") + one_a_day(blanks, first=800, kind="blank")
    tables = evaluated(rows, f"[defaults]\ndetection_limit = {stated}")
    return tables["detection_limits"].row(0, named=True), tables["findings"].filter(check="detection_limit")["message"]


def test_the_detection_limit_is_the_larger_of_24_months_without_instrument_blanks():
    found, findings = detection(SPIKES, [0.09], 0.1)
    assert found["mdl_spikes"] == pytest.approx(stats.t.ppf(0.99, 6) * statistics.stdev(SPIKES))
    assert found["n_spikes"] == 7
    assert found["n_blanks"] == 41
    assert found["mdl"] == 0.09
    assert found["may_stay"] is True
    assert len(findings) == 0


def test_a_stated_limit_may_not_stay_and_what_is_lacking_is_said():
    assert "may not stay" in detection(SPIKES, [], 0.2)[1][0]
    assert detection(SPIKES, [0.11, 0.12], 0.1)[0]["may_stay"] is False
    found, findings = detection(SPIKES[:4], [], 0.1)
    assert found["mdl"] is None
    assert found["may_stay"] is None
    assert "4 of 7 spikes" in findings[0]
