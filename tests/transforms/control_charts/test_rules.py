import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from guardband.reports.messages.catalogue import said
from helpers import TARGET, charted, one_a_day


def broken(rows, settings=TARGET):
    """The (point, rule) of each signal."""
    rows = rows if rows and isinstance(rows[0], dict) else one_a_day(rows)
    return sorted(charted(rows, settings).signals.select("point", "rule").rows())


def verdicts(rows, settings=TARGET):
    return charted(rows, settings).points["verdict"].to_list()


def by_a_plain_loop(rule, z, i):
    """Whether point i completes the pattern. `z` are whole numbers of half sd, so nothing is rounded."""

    def last(count, test):
        return i + 1 >= count and all(test(x) for x in z[i + 1 - count : i + 1])

    def steps(count):
        return [z[j] - z[j - 1] for j in range(i + 2 - count, i + 1)] if i + 1 >= count else [0, 0]

    sides = (1, -1)
    if found := re.fullmatch(r"(\d+)_(\d)s|(\d+)x", rule):
        count = int(found[1] or found[3])
        beyond = 2 * int(found[2] or 0)
        return any(last(count, lambda x, s=s: s * x > beyond) for s in sides)
    if found := re.fullmatch(r"(\d+)of(\d+)(?:_(\d)s|x)", rule):
        k = int(found[1])
        n = int(found[2])
        beyond = 2 * int(found[3] or 0)
        return any(s * z[i] > beyond and sum(s * x > beyond for x in z[max(0, i + 1 - n) : i + 1]) >= k for s in sides)
    if rule.endswith("T"):
        return any(all(s * step > 0 for step in steps(int(rule[:-1]))) for s in sides)
    average = high = low = 0
    for x in z[: i + 1]:
        average = 0.8 * average + 0.1 * x
        high = max(0, high + x - 1)
        low = max(0, low - x - 1)
    return {
        "14alt": all(a * b < 0 for a, b in zip(steps(14), steps(14)[1:], strict=False)),
        "15in_1s": last(15, lambda x: abs(x) <= 2),
        "8out_1s": last(8, lambda x: abs(x) > 2),
        "moving_range": abs(steps(2)[0]) / 2 > 3.686,
        "ewma": abs(average) > 1 + 1e-9,
        "cusum": max(high, low) > 10,
    }[rule]


ALL = ["1_2s", "1_3s", "2_2s", "4_1s", "2of3_2s", "4of5_1s", "8x", "9x", "3x", "10of11x", "6T", "7T", "3T", "14alt"]
ALL += ["15in_1s", "8out_1s", "moving_range", "ewma", "cusum"]
STRETCH = st.one_of(
    *(
        st.lists(st.sampled_from(levels), min_size=1, max_size=17)
        for levels in (range(-8, 9), range(-2, 3), range(0, 8), [-5, -3, 3, 4])
    ),
    st.lists(st.integers(-7, 7), min_size=5, max_size=9).map(sorted),
    st.integers(6, 9).map(lambda pairs: [-1, 3] * pairs),
)


@settings(max_examples=60)
@given(
    st.lists(st.lists(STRETCH, min_size=1, max_size=4), min_size=1, max_size=3),
    st.sampled_from([(10, 1), (10.1, 0.1), (1e7, 0.002), (-0.3, 0.06)]),
)
def test_every_rule_agrees_with_a_plain_loop_also_on_the_limits_and_in_the_mirror(stretches, limits):
    centre, sd = limits
    series = [[sign * x for stretch in one for x in stretch] for one in stretches for sign in (1, -1)]
    rows = [
        row
        for name, z in enumerate(series)
        for row in one_a_day([f"{centre + x * sd / 2:.6f}" for x in z], method=str(name))
    ]
    points = [(z, i) for z in series for i in range(len(z))]
    expected = sorted(
        (point, rule) for point, (z, i) in enumerate(points) for rule in ALL if by_a_plain_loop(rule, z, i)
    )
    assert broken(rows, f"[defaults]\ncentre = {centre}\nsd = {sd}\nrules = {ALL}") == expected


@pytest.mark.parametrize(
    ("values", "signals"),
    [
        ([10.5, 9.5, 10.4, 9.6], []),
        ([10, 12.5, 7.5], [(1, "1_2s"), (2, "1_2s")]),
        ([10.2, 13.5, 12.5], [(1, "1_2s"), (1, "1_3s"), (2, "1_2s"), (2, "2of3_2s")]),
        ([10.0] * 11, []),
    ],
)
def test_faults_of_other_tools(values, signals):
    assert broken(values) == signals


def test_a_signal_says_which_points_took_part():
    message = charted(one_a_day([12.5, 10, 12.25])).signals.filter(rule="2of3_2s")["message"][0]
    assert said(message) == (
        "2 of the last 3 points are more than 2 sd above the centre line: 12.5 on 2024-01-01, 12.25 on 2024-01-03"
    )


def test_zero_spread_is_not_judged():
    assert set(verdicts(one_a_day([7.0] * 20 + [7.1]), "")) == {"not_judged"}


def test_later_points_do_not_leak_into_the_limits():
    points = charted(one_a_day([9, 10, 11, 20, 21]), "[defaults]\nbaseline = 3").points
    assert points.select("centre", "sd").unique().rows() == [(10, 1)]
    assert points["verdict"].to_list() == ["in_control"] * 3 + ["out_of_control"] * 2


def test_the_order_of_rows_does_not_matter_where_runs_have_their_times():
    noise = random.Random(1)
    rows = [
        {"day": index // 6 + index % 2 / 4, "value": noise.gauss(10, 2), "operator": "AB"[index % 2]}
        for index in range(120)
    ]
    ordered, shuffled = charted(rows), charted(noise.sample(rows, len(rows)))
    assert shuffled.points.select("date", "operator", "value", "verdict").equals(
        ordered.points.select("date", "operator", "value", "verdict")
    )
    assert shuffled.signals.equals(ordered.signals)


def test_a_run_label_used_again_more_than_a_day_later_is_a_new_run():
    rows = [
        {"day": day, "value": 10.0, "run": run}
        for day, run in ((0.99, "1"), (1.01, "1"), (5, "1"), (5, "10"), (5, "2"), (6, "1"), (7, "1"))
    ]
    assert charted(rows).rows.group_by("run_id", "label", maintain_order=True).len().drop("run_id").rows() == [
        ("1", 2),
        ("1", 2),
        ("2", 1),
        ("10", 1),
        ("1", 1),
    ]


@pytest.mark.parametrize(
    ("other", "instrument", "rules"),
    [(7.5, None, ["R_4s"] * 2), (12.5, None, ["2_2s"] * 2), (7.5, "B", []), (10, None, [])],
)
def test_westgard_looks_across_the_materials_of_an_occasion(other, instrument, rules):
    rows = [{"value": 12.5, "material": "low"}, {"value": other, "material": "high", "instrument": instrument}]
    assert [rule for _, rule in broken(rows, TARGET + 'rules = "westgard"') if rule != "1_2s"] == rules


def test_rules_and_severities_are_chosen_for_each_method():
    rows = one_a_day([12.5], method="A") + one_a_day([12.5], method="B") + one_a_day([12.5], method="C")
    settings = TARGET + '[method.B]\nseverity = { 1_2s = "action" }\n[method.C]\nrules = "nelson"'
    assert verdicts(rows, settings) == ["warning", "out_of_control", "in_control"]


@pytest.mark.parametrize(
    ("keys", "run", "rules"),
    [
        ("accept = [50, 90]", [50, 90], []),
        ("accept = [50, 90]", [70, 70, 90.1], ["accept"]),
        ("reference = 10\nreproducibility_limit = 3.2", [12.26], []),
        ("reference = 10\nreproducibility_limit = 3.2", [12.27], ["verify"]),
        ("reference = 10\nreproducibility_limit = 3.2\nrepeatability_limit = 1.4", [12.12] * 3, ["verify"]),
        ("repeatability_limit = 0.3", [10.1, 10.4], []),
        ("repeatability_limit = 0.3", [10.1, 10.41], ["repeatability"]),
        ("repeatability_limit = 2.8", [10, 11, 13.3], []),
        ("repeatability_limit = 2.8", [10, 11, 13.31], ["repeatability"]),
    ],
)
def test_a_standards_own_limits_need_no_baseline(keys, run, rules):
    assert [rule for _, rule in broken([{"value": float(value)} for value in run], f"[defaults]\n{keys}")] == rules


def test_the_range_chart_of_replicates_and_of_duplicates():
    for kind in ("control", "duplicate"):
        rows = [
            {"day": day, "value": 10 + side * width / 2, "kind": kind}
            for day, width in enumerate([2.83, 2.84, 3.68, 3.69])
            for side in (1, -1)
        ]
        signals = charted(rows, "[defaults]\nrepeatability_sd = 1\nresults_per_point = 2").signals
        assert signals.select("point", "rule", "severity").rows() == [
            (1, "range", "warning"),
            (2, "range", "warning"),
            (3, "range", "action"),
        ]
    pooled = charted(rows, '[defaults]\nbaseline = 2\nbasis = "absolute"').points["s_r"][0]
    assert pooled == pytest.approx(((2.83**2 + 2.84**2) / 4) ** 0.5)
    assert charted(rows, "").signals.is_empty()


def test_a_condition_is_held_to_its_own_accept_and_nothing_of_its_method():
    rows = one_a_day([35, 35.1] * 15 + [36.9, 37.1], kind="condition", material="temperature")
    settings = (
        '[method.Cu]\npreset = "iso9227-nss-steel"\nsd = 5\nmaterial.temperature.preset = "iso9227-nss-temperature"'
    )
    assert verdicts(rows, settings) == ["in_control"] * 31 + ["out_of_control"]


def test_a_new_lot_borrows_the_relative_sd_until_its_baseline_is_full():
    rows = one_a_day([9, 10, 11], lot="A") + one_a_day([20, 27], first=3, lot="B")
    points = charted(rows, "[defaults]\nbaseline = 3\nlot.B.reference = 20").points
    assert points.select("centre", "sd", "verdict").rows()[3:] == [(20, 2, "in_control"), (20, 2, "out_of_control")]
