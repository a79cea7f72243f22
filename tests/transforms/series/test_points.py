import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from helpers import TARGET, charted, evaluated, nights, one_a_day, timed


def runs_of(*runs, first=0, **columns):
    return [{"day": first + index, "value": float(x)} | columns for index, run in enumerate(runs) for x in run]


def points(rows, settings=TARGET):
    return charted(rows, settings).points.select("n", "value", "verdict").rows()


def actions(rows, settings=TARGET):
    return charted(rows, settings).signals.filter(severity="action").select("point", "rule").rows()


PAIRS = runs_of(*[(9.5, 10.5)] * 5)


@pytest.mark.parametrize("columns", [{}, {"run": "B7"}, {"operator": "A"}])
def test_a_failed_control_and_its_rerun_are_two_points(columns):
    rows = one_a_day([10] * 6) + runs_of((14, 9.5), first=6, **columns)
    assert points(rows)[-2:] == [(1, 14, "out_of_control"), (1, 9.5, "in_control")]


def test_an_export_that_lists_the_newest_first_is_read_upwards():
    rows = runs_of((10,), (10,), (9.5, 14))
    assert points(rows[::-1]) == points(rows)


@pytest.mark.parametrize(
    ("runs", "settings", "sizes"),
    [
        ([(9, 11)] * 4, "", [1] * 8),
        ([(9, 11)] * 5, "", [2] * 5),
        ([(9, 11)] * 3 + [(10,)] * 3, "", [1] * 9),
        ([(9, 11)] * 5 + [(9, 11, 10, 10, 10)], "", [2] * 7 + [1]),
        ([(9, 10, 11)], "results_per_point = 3", [3]),
        ([(9, 10, 11)], "min_replicates = 3", [3]),
        ([(9, 10, 11)], "repeatability_limit = 5", [3]),
    ],
)
def test_results_are_taken_so_many_at_a_time_as_is_usual(runs, settings, sizes):
    assert [n for n, *_ in points(runs_of(*runs), TARGET + settings)] == sizes


def test_labelled_replicates_part_where_a_label_recurs():
    rows = [
        {"value": value, "replicate": label} for value, label in ((14.0, "1"), (15.0, "2"), (10.0, "1"), (9.0, "2"))
    ]
    assert points(rows) == [(2, 14.5, "out_of_control"), (2, 9.5, "in_control")]


def test_labelled_replicates_with_times_of_their_own_are_one_point():
    rows = timed((0, "08:00", 9, {"replicate": "1"}), (0, "08:03", 12, {"replicate": "2"}))
    assert points(rows) == [(2, 10.5, "in_control")]


@pytest.mark.parametrize(
    ("between", "last", "sizes"),
    [([], "08:30", [2]), ([], "08:31", [1, 1]), (timed((9, "08:05", 3), kind="sample"), "08:10", [1, 1])],
)
def test_a_sample_or_a_pause_parts_a_run(between, last, sizes):
    rows = PAIRS + timed((9, "08:00", 10), run="R") + between + timed((9, last, 10), run="R")
    assert [n for n, *_ in points(rows)[5:]] == sizes


@pytest.mark.parametrize(
    ("high", "keys", "rules"),
    [
        (14.2, "", []),  # 3·√2 is 4.243
        (14.3, "", [(5, "single")]),
        (13.1, "repeatability_sd = 0.4\nseverity = { range = 'warning' }", []),  # 3·√(1 + 0.16/2) is 3.118
        (13.2, "repeatability_sd = 0.4\nseverity = { range = 'warning' }", [(5, "single")]),
    ],
)
def test_each_undeclared_result_is_also_held_alone(high, keys, rules):
    assert actions(PAIRS + runs_of((high, 9), first=5), TARGET + keys) == rules


def test_a_point_that_lacks_results_has_wider_limits():
    rows = runs_of(*[(9, 10, 10, 11)] * 5, (14,))
    assert charted(rows).points.select("sd", "verdict").row(-1) == (2, "in_control")
    assert charted(rows, TARGET + "repeatability_sd = 1").points["sd"][-1] == pytest.approx(1.75**0.5)


def test_a_standards_limits_also_take_the_results_of_a_run_together():
    rows = one_a_day([50] * 5) + runs_of((49, 51), first=5)
    settings = "[defaults]\nreference = 50\nrepeatability_limit = 1.5\nreproducibility_limit = 4"
    assert actions(rows, settings) == [(6, "repeatability")]
    assert [verdict for *_, verdict in points(rows, settings)] == ["in_control"] * 6 + ["out_of_control"]


def test_each_result_is_a_run_for_the_uncertainty_where_points_are_single():
    assert evaluated(one_a_day([10] * 6) + runs_of((14, 9.5), first=6))["uncertainty"]["runs"][0] == 8


@pytest.mark.parametrize(
    ("entries", "failed"),
    [
        ([("08:00", "low", 12.5), ("08:30", "high", 12.5)], [12.5, 12.5]),
        ([("08:00", "low", 12.5), ("08:31", "high", 12.5)], []),
        ([("08:00", "low", 12.5), ("08:05", "low", 10), ("08:10", "high", 12.5)], []),
        ([("00:00", "low", 12.5), ("00:00", "low", 10), ("00:00", "high", 7.5)], [7.5, 12.5]),
    ],
)
def test_an_occasion_is_the_controls_of_half_an_hour_each_material_once(entries, failed):
    rows = timed(*((0, clock, value, {"material": material}) for clock, material, value in entries))
    assert [
        value for _, value, verdict in points(rows, TARGET + 'rules = "westgard"') if verdict == "out_of_control"
    ] == failed


@pytest.mark.parametrize(("rule", "value", "days"), [("4_1s_across", 11.5, 2), ("10x_across", 9.8, 5)])
def test_rules_that_count_over_a_methods_materials(rule, value, days):
    rows = one_a_day([value] * days, material="a") + one_a_day([value] * days, material="b")
    assert actions(rows, TARGET + f'rules = ["westgard", "{rule}"]') == [(2 * days - 1, rule)]
    assert actions(rows, TARGET + 'rules = "westgard"') == []


def failed_results(charts):
    failed = charts.points.filter(verdict="out_of_control")
    return {
        tuple(ids)
        for ids in charts.rows.join(failed, on="set_id", how="semi").group_by("set_id").agg("result_id")["result_id"]
    }


RESULT = st.tuples(st.sampled_from([0, 0, 1]), st.sampled_from([10, 10.4, 9.3, 12.4, 12.9, 13.6, 15, 5.5]))
SETTINGS = [
    TARGET,
    TARGET + "results_per_point = 2",
    TARGET + 'rules = ["westgard", "cusum"]',
    "[defaults]\nbaseline = 3",
]


@settings(max_examples=12)
@example([[(1, 12.4), (0, 10)], [(1, 12.4), (0, 12.9)], [(1, 10), (0, 10)] * 4], TARGET)  # m changes
@example([[(1, 12.9), (0, 12.9), (1, 13.6)], [(0, 9.3)]], SETTINGS[1])  # a short point fails by a pattern
@given(st.lists(st.lists(RESULT, min_size=1, max_size=5), min_size=2, max_size=6), st.sampled_from(SETTINGS))
def test_a_further_result_never_removes_an_earlier_action(batches, settings):
    day = 0
    dated = []
    for batch in batches:
        dated.append([{"day": (day := day + step), "value": float(value)} for step, value in batch])
    before = set()
    for charts in nights(dated, settings):
        assert before <= (before := failed_results(charts))


def test_nor_does_a_new_lots_own_baseline_remove_one_under_borrowed_limits():
    old, new = one_a_day([9.9, 10, 10.1], lot="A"), one_a_day([21, 19, 23], first=3, lot="B")
    *_, charts = nights([old + new[:1], new[1:]], "[defaults]\nbaseline = 3\nlot.B.reference = 20")
    assert charts.points.select("sd", "verdict").rows()[3:] == [
        (pytest.approx(0.2), "out_of_control"),
        (2, "in_control"),
        (2, "in_control"),
    ]
