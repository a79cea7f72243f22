"""An approval keeps its own unit and k."""

import pytest

from helpers import daily, day

QM = ("--by", "QM", "--reason", "review", "--from", day(0))
SPECIFIED = "[method.Cu]\nspecification = { upper = 20, guard = 1 }\n"
CONTROLS = daily([9.9, 10.1] * 5, unit="mg/L")


def sample(value, name, **columns):
    return daily([value], first=9, kind="sample", sample=name, **columns)


def statement(lab, method="Cu"):
    lab.do("report", "--method", method)
    return max((lab.root / "reports").glob("U-*/*.html"), key=lambda one: len(one.name)).read_text(encoding="utf-8")


def test_a_later_k_makes_it_no_other_standard_uncertainty_and_the_coverage_follows_k(lab):
    lab.settings(SPECIFIED).put("a.csv", CONTROLS).run(day(9))
    lab.do("approve", "Cu", "--expanded", 8, *QM)
    lab.settings(SPECIFIED + "coverage_factor = 3").put("s.csv", sample(18.8, "S1")).run(day(9))
    (decision,) = lab.table("decisions")  # 18.8 + 8 % is over 20; with two thirds of that it would pass
    assert (decision["decision"], decision["k"], decision["expanded"]) == ("conditional_pass", 2, pytest.approx(1.504))
    printed = statement(lab)
    assert "k = 3: about 99.7 %" in printed and "8 % (k = 2)" in printed


def test_nor_does_a_larger_k_alone_outgrow_it(lab):
    lab.put("a.csv", daily([9.9, 10.1] * 30)).run(day(59))
    lab.do("approve", "Cu", "--expanded", 2.1, *QM)
    assert lab.settings("[method.Cu]\ncoverage_factor = 3").run(day(59))["alerts"] == []


def test_an_absolute_one_follows_a_change_of_unit(lab):
    absolute = SPECIFIED + 'basis = "absolute"\n'
    lab.settings(absolute).put("a.csv", CONTROLS).run(day(9))
    lab.do("approve", "Cu", "--expanded", 0.5, *QM)
    assert lab.settings(absolute + 'unit = "µg/L"').run(day(9))["methods"][0]["claimed_expanded"] == 500


def test_that_of_a_hardness_method_is_in_its_unit_and_decides_its_samples(lab):
    lab.settings("[method.HV]\nhardness.permissible_error = 9\nreference = 300\nspecification.lower = 200")
    lab.put("a.csv", daily([301, 299, 300], method="HV", unit="HV").replace("01-02", "01-01").replace("01-03", "01-01"))
    lab.run(day(9))
    assert "U = 12 HV" in lab.do("approve", "HV", "--expanded", 12, *QM).out
    assert lab.put("s.csv", sample(250, "S1", method="HV")).run(day(9))["methods"][0]["claimed_expanded"] == 12
    assert lab.column("decisions", "expanded") == [12]


def test_a_rated_area_is_in_points_of_area_and_never_in_percent(lab):
    objects = [f"panel {number // 2}" for number in range(8)]
    ratings = daily([10, 12, 20, 23, 5, 6, 30, 34], method="Rust", kind="rating", sample=objects, unit="%")
    lab.settings('[method.Rust]\nrating.scale = "area"\nu_rw = 10').put("a.csv", ratings).run(day(9))
    assert "U = 6 points of area" in lab.do("approve", "Rust", "--expanded", 6, *QM).out
    assert "points of area (" in lab.do("run", "--direct", "--as-of", day(9)).out
    assert "The approved U is 6 points of area" in statement(lab, "Rust")


def test_revising_says_which_decisions_the_approval_does_not_reach(lab):
    lab.settings(SPECIFIED).put("a.csv", CONTROLS)
    lab.put("s.csv", daily([5, 5, 5], first=7, kind="sample", sample=["S1", "S2", "S3"])).run(day(9))
    lab.do("approve", "Cu", "--expanded", 8, *QM[:4], "--from", day(9))
    told = lab.do("revise", "Cu", *QM[:4]).out
    assert "Revised 1 decision" in told and "so 2 decisions on earlier samples did not get it" in " ".join(told.split())
    assert lab.column("decisions", "approved") == [False, False, True]
