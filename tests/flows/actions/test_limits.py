import pytest

from helpers import TARGET, daily, day

BY = ("--by", "QM", "--reason", "why")


def limits(lab):
    return [(point["centre"], point["sd"]) for point in lab.table("points")]


def test_a_late_result_does_not_move_the_limits_but_is_judged_in_its_place(lab):
    lab.settings("[defaults]\nbaseline = 3").put(
        "a.csv", daily([9, 10, 11, 12.5], first=5).replace(str(day(5)), str(day(1)))
    ).run()
    lab.put("late.csv", daily([15], first=2)).run()
    assert set(limits(lab)) == {(10, 1)}
    assert lab.column("points", "verdict") == ["in_control", "out_of_control", "in_control", "in_control", "warning"]
    assert len(lab.table("limits")) == 1


def test_correcting_or_excluding_a_baseline_result_moves_the_limits_on_record(lab):
    lab.settings("[defaults]\nbaseline = 3").put("a.csv", daily([9, 10, 11, 12])).run()
    lab.do("exclude", 1, *BY)
    lab.run()
    assert set(limits(lab)) == {(11, 1)}
    lab.do("exclude", 1, *BY, "--undo")
    lab.put("a.csv", daily([8, 10, 12, 12])).run()
    assert set(limits(lab)) == {(10, 2)}
    assert lab.column("audit", "before", action="limits") == [
        None,
        "centre 10, sd 1 (statistical)",
        "centre 11, sd 1 (statistical)",
    ]
    assert set(lab.column("points", "limit_id")) == {3}


def test_looking_back_to_before_the_baseline_was_full_moves_nothing(lab):
    lab.settings("[defaults]\nbaseline = 3").put("a.csv", daily([9, 10, 11, 12])).run()
    lab.run(day(1))
    assert lab.column("points", "verdict") == ["not_judged"] * 2
    lab.run()
    assert len(lab.table("limits")) == 1


def test_a_review_proposes_and_a_person_adopts_from_a_date(lab):
    lab.settings(TARGET).put("a.csv", daily([10] * 5 + [10.8, 11.2] * 29 + [11, 16])).run()
    (review,) = lab.do("limits", "--review", "--json").json
    assert review["change"] is True
    assert review["left_out"] == 1
    assert review["new_centre"] == pytest.approx(11)
    assert review["new_sd"] == pytest.approx(0.2)
    assert "new limits" in lab.do("limits", "--review").out
    lab.do("limits", "--adopt", "--from", day(5), status=2)
    lab.do("limits", "--method", "cu", "--adopt", "--from", day(5), *BY)
    lab.run()
    assert limits(lab)[4:6] == [(10, 1), pytest.approx((11, 0.2))]
    assert [(v["source"], v["who"], v["in_force"]) for v in lab.do("limits", "--json").json] == [
        ("target", "guardband", False),
        ("adopted", "QM", True),
    ]
    assert "adopted" in lab.do("limits").out


def test_a_baseline_that_loses_its_results_starts_again_the_same_night(lab):
    lab.settings("[defaults]\nbaseline = 3\n[[source]]\ncomplete = true")
    lab.put("a.csv", daily([20, 22, 18], first=20)).run(day(30))
    outcome = lab.put("a.csv", daily([9, 10, 11, 15])).run(day(31))
    assert set(limits(lab)) == {(10, 1)}
    assert len(outcome["alerts"]) == 1
    assert "withdrawn" in lab.column("limits", "reason")[1]
    lab.put("zn.csv", daily([1], method="Zn")).run(day(32))
    assert len(lab.table("limits")) == 2


def test_so_does_that_of_a_range_chart_under_target_limits(lab):
    def pairs(first, *runs):
        return "date,method,value\n" + "".join(f"{day(first + n)},Cu,{x}\n" for n, run in enumerate(runs) for x in run)

    lab.settings(TARGET + "baseline = 2\nresults_per_point = 2\n[[source]]\ncomplete = true").put(
        "a.csv", pairs(9, (8, 12), (8, 12))
    ).run()
    lab.put("a.csv", pairs(0, (9, 11), (9, 11)) + pairs(9, (8,), (8,)).partition("\n")[2]).run()
    assert lab.column("series", "s_r") == [pytest.approx(2**0.5)]
