import random
import statistics

import pytest
from scipy import stats as scipy_stats

from guardband import stats
from helpers import TARGET, day, evaluated, one_a_day


def team(offsets, spreads=None, turns=lambda run, size: run % size, runs=20):
    noise, names, rows = random.Random(4), list(offsets), []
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
    found = operators(rows)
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


def test_the_diagnostics_of_all_series_agree_with_those_of_one():
    noise = random.Random(2)
    rows = [
        {"day": run, "operator": "ABC"[run % 3], "position": str(p), "value": noise.gauss(50, 2), "reference": 49.0}
        for run in range(9)
        for p in range(4)
    ]
    tables = evaluated(rows + [row | {"method": "Zn", "value": row["value"] ** 3} for row in rows])

    def by(key):
        return [[row["value"] for row in rows if row[key] == name] for name in dict.fromkeys(row[key] for row in rows)]

    values = [row["value"] for row in rows]
    expected = [
        stats.grubbs(values),
        stats.t_test([statistics.mean(run) for run in by("day")], 49),
        stats.normal_plot(values),
        stats.cochran(by("day")),
        stats.cochran(by("position")),
    ]
    for row, verdict in zip(tables["diagnostics"].filter(series_id=0).to_dicts(), expected, strict=True):
        assert (row["statistic"], row["critical"], row["significant"]) == pytest.approx(tuple(vars(verdict).values()))
    mandel, cells = stats.mandel(by("operator")), tables["mandel"].filter(series_id=0)
    assert [*cells["h"], *cells["k"], cells["k_critical"][0]] == pytest.approx(
        [*mandel.h, *mandel.k, mandel.k_critical]
    )


STEADY = [10, 10.2, 9.8, 10.1, 9.9]


@pytest.mark.parametrize(
    ("rows", "settings", "check", "words"),
    [
        (one_a_day([*STEADY, 101]), "", "slipped_decimal", "101 on 2024-01-06"),
        (one_a_day([*STEADY, 30]), "", "slipped_decimal", None),
        (
            one_a_day([1], reference=1.0) + one_a_day([1], first=1, reference=1.5),
            "",
            "reference_changed",
            "between 1 and 1.5",
        ),
        (one_a_day([1], operator="Kowalski") + one_a_day([1], operator="Kowalsky"), "", "similar_names", "Kowalsky"),
        (
            one_a_day([1], method="Nitrate") + one_a_day([1], method="Nitrite"),
            "[method.Nitrate]\n[method.Nitrite]",
            "similar_names",
            None,
        ),
        (one_a_day([1], material="Level 1") + one_a_day([1], material="Level 2"), "", "similar_names", None),
        (one_a_day([1]), "[method.Cu.material.typo]", "unused_settings", '"typo"'),
        (one_a_day([7] * 21), "", "not_judged", "Set sd"),
        (one_a_day(STEADY), "", "not_judged", "5 of the 20 runs"),
        (one_a_day(STEADY), TARGET, "wide_limits", "over twice"),
        (one_a_day(STEADY * 12), TARGET, "review_due", "60 points"),
        (one_a_day(STEADY * 11), TARGET, "review_due", None),
        (one_a_day(STEADY), "[defaults]\nreference = 10", "reference_without_uncertainty", "counts as 0"),
        (one_a_day([70]), '[defaults]\npreset = "iso9227-nss-steel"', "too_few_replicates", "fewer than 4"),
        (one_a_day(STEADY) + one_a_day([1] * 5, material="flat"), "", "uncertainty", "never varies"),
        (
            one_a_day(STEADY * 2, lot="A") + one_a_day([10], first=10, lot="B"),
            "[defaults]\nreference = 9",
            "uncertainty",
            "only 1 run",
        ),
        ([{"kind": "duplicate", "value": x} for x in (-0.01, 0.011)], "", "uncertainty", "around zero"),
        (
            one_a_day([80], kind="recovery"),
            '[defaults]\nbasis = "absolute"',
            "uncertainty",
            "left out of an absolute U",
        ),
        (one_a_day([1], kind="pt", qualifier="<", reference=10.0), "", "proficiency", "censored"),
        (one_a_day([9], kind="pt", reference=10.0), "", "reference_without_uncertainty", "1 assigned value"),
        (one_a_day([0.95], kind="recovery"), "", "recovery_not_in_percent", "0.95"),
        (one_a_day([1]), '[defaults]\ndue = "2mo"', "overdue", "2024-03-01"),
        (one_a_day([1]), '[defaults]\ndue = "70d"', "overdue", None),
        (one_a_day([1]), '[defaults]\ndue = "70d"', "due_soon", "2024-03-11"),
        (one_a_day([1]), "[defaults]\nexpires = 2024-03-20", "expires_soon", "2024-03-20"),
        (one_a_day([1]), "[defaults]\nexpires = 2023-12-31", "expired", "still used"),
    ],
)
def test_findings(rows, settings, check, words):
    messages = evaluated(rows, settings, day(70))["findings"].filter(check=check)["message"].to_list()
    assert (messages == []) if words is None else (words in messages[0])


def test_a_lot_that_ended_on_a_failure_does_not_keep_its_method_out_of_control():
    rows = one_a_day([10, 15], lot="A")
    assert evaluated(rows, TARGET)["methods"]["state"][0] == "out_of_control"
    assert evaluated(rows + one_a_day([10], first=2, lot="B"), TARGET)["methods"]["state"][0] == "in_control"


@pytest.mark.parametrize("names", ["AB", "BA"])
def test_the_worst_run_of_the_newest_moment_is_the_state(names):
    rows = [{"value": value, "operator": name} for name, value in zip(names, (20.0, 10.0), strict=True)]
    assert evaluated(rows, TARGET)["methods"]["state"][0] == "out_of_control"
