import random

import pytest
from scipy import stats as scipy_stats

from helpers import evaluated


def team(offsets, spreads=None, turns=lambda run, size: run % size, runs=20):
    noise = random.Random(4)
    names = list(offsets)
    rows = []
    for run in range(runs * len(names)):
        name = names[turns(run, len(names))]
        rows.append(
            {"day": run, "operator": name, "value": noise.gauss(100 + offsets[name], (spreads or {}).get(name, 1))}
        )
    return rows


def operators(rows):
    return {row["operator"]: row for row in evaluated(rows)["operators"].to_dicts()}


def flags(rows):
    return {name: row["flags"] for name, row in operators(rows).items() if row["flags"]}


def test_one_outlier_does_not_incriminate_the_others():
    assert flags(team({"A": 0, "B": 0, "C": 6})) == {"C": ["offset"]}
    assert flags(team(dict.fromkeys("ABCD", 0), {"B": 4})) == {"B": ["spread"]}
    assert flags(team(dict.fromkeys("ABCD", 0))) == {}


def test_a_team_of_two_is_flagged_together_with_the_size_of_the_difference():
    rows = team({"A": 0, "B": 2})
    test = scipy_stats.ttest_ind(*([row["value"] for row in rows if row["operator"] == name] for name in "BA"))
    found = evaluated(rows, 'defaults.basis = "absolute"')["operators"].rows_by_key("operator", named=True, unique=True)
    assert flags(rows) == {"A": ["offset"], "B": ["offset"]}
    assert (found["B"]["offset_p"], found["B"]["offset_low"], found["B"]["offset_high"]) == pytest.approx(
        (test.pvalue, *test.confidence_interval())
    )
    assert "period" not in found["B"]["message"]


def test_a_flag_says_when_period_and_operator_cannot_be_told_apart():
    assert (
        "different period"
        in operators(team({"A": 0, "B": 0, "C": 3}, turns=lambda run, size: run // 20))["C"]["message"]
    )


def test_who_measures_which_material_is_no_offset():
    rows = team({"A": 0, "B": 0})
    for row in rows:
        high = (row["day"] % 10 < 2) == (row["operator"] == "A")
        row |= {"material": "high" if high else "low", "value": row["value"] + 50 * high}
    assert flags(rows) == {}


def test_an_operator_with_one_run_is_not_judged():
    found = operators([*team({"A": 0, "B": 0}), {"day": 50, "operator": "C", "value": 103.0}])
    assert [(row["judged"], row["flags"]) for row in found.values()] == [(True, []), (True, []), (False, [])]
