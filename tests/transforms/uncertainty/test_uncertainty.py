import math
import statistics
from collections import defaultdict
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from guardband import stats
from helpers import START, day, evaluated, one_a_day

REFERENCES = {"low": (10, 0.2, 48), "high": (50, 0.5, 240)}
RESULTS = st.lists(
    st.tuples(st.integers(0, 45), st.sampled_from(list(REFERENCES)), st.sampled_from("AB"), st.integers(-300, 300)),
    min_size=1,
    max_size=50,
).map(
    lambda rows: [
        {"day": d, "material": m, "operator": o, "replicate": str(index), "value": REFERENCES[m][0] * (1.02 + x / 3000)}
        for index, (d, m, o, x) in enumerate(rows)
    ]
)
CHOICES = st.sampled_from(
    [
        (p, bias, basis)
        for p in ("between_runs", "all_results", "per_exposure")
        for bias in ("nordtest", "rms")
        for basis in ("relative", "absolute")
        if (p, basis) != ("per_exposure", "absolute")
    ]
)


def about(figures, **tolerance):
    return [None if x is None else pytest.approx(x, **tolerance) for x in figures]


def lab_toml(precision, bias, basis, scale=1):
    materials = "".join(
        f"material.{name} = {{ reference = {r * scale}, reference_u = {u * scale}, exposure = {h} }}\n"
        for name, (r, u, h) in REFERENCES.items()
    )
    return (
        f'[method.Cu]\nwindow = "14d"\nprecision = "{precision}"\nbias = "{bias}"\nbasis = "{basis}"\n'
        f"routine_replicates = 2\nresults_per_point = 2\n{materials}"
    )


def by_a_plain_loop(rows, today, precision, bias, basis):
    days = sorted({row["day"] for row in rows if row["day"] <= today})
    rows = [row for row in rows if min(days[-1] - 13, days[-8:][0]) <= row["day"] <= today]
    runs = defaultdict(lambda: defaultdict(list))
    for row in rows:
        runs[row["material"]][row["day"], row["operator"]].append(row["value"])

    def of(level):
        return 100 / level if basis == "relative" else 1

    squares = dof = 0
    biases, u_refs, singles = [], [], []
    for material, by_run in runs.items():
        values, means = [x for run in by_run.values() for x in run], [statistics.mean(run) for run in by_run.values()]
        own = len(means if precision == "between_runs" else values) - 1
        if own:
            sd = stats.anova(list(by_run.values()), 2).s_rw if precision == "between_runs" else statistics.stdev(values)
            squares = squares + own * (sd * of(statistics.mean(values))) ** 2
            dof = dof + own
        reference, u_ref, _ = REFERENCES[material]
        biases.append((statistics.mean(means) - reference) * of(reference))
        u_refs.append(u_ref * of(reference))
        singles += [(x - reference) * of(reference) for x in values]
    u_rw = math.sqrt(squares / dof) if dof else 0
    if precision == "per_exposure":
        rates = [row["value"] / REFERENCES[row["material"]][2] for row in rows]
        u_rw = 100 * statistics.stdev(rates) / statistics.mean(rates) if len(rates) > 1 else 0
    found = stats.bias_from_several(singles if bias == "rms" else biases, u_refs)
    if bias == "nordtest" and len(runs) == 1:
        scatter = statistics.stdev(means) * of(statistics.mean(means)) if len(means) > 1 else u_rw
        found = stats.bias_from_one(biases[0], scatter, len(means), u_refs[0])
    expanded = stats.combine(u_rw, found.u_bias).expanded if u_rw > 1e-9 else None
    return (
        len(rows),
        sum(map(len, runs.values())),
        u_rw if expanded else None,
        found.rms_bias,
        found.u_ref,
        found.u_bias,
        expanded,
    )


@settings(max_examples=40)
@given(RESULTS, CHOICES)
def test_the_rolling_figures_agree_with_a_plain_loop(rows, choices):
    tables = evaluated(rows, lab_toml(*choices), day(50))
    columns = ("n", "runs", "u_rw", "rms_bias", "u_ref", "u_bias", "expanded")
    assert [(d - START).days for d in tables["rolling"]["date"]] == sorted({row["day"] for row in rows})
    for when, *figures in tables["rolling"].select("date", *columns).rows():
        assert figures == about(by_a_plain_loop(rows, (when - START).days, *choices), rel=1e-7, abs=1e-7)
    assert list(tables["uncertainty"].select(columns).row(0)) == about(
        by_a_plain_loop(rows, 50, *choices), rel=1e-7, abs=1e-7
    )


@settings(max_examples=10)
@given(RESULTS, CHOICES, st.sampled_from([1e-9, 1e-3, 1e6]))
def test_a_change_of_unit_scales_absolute_results_and_leaves_relative_ones(rows, choices, scale):
    rows = (
        rows
        + [{"kind": "duplicate", "sample": "d", "value": x} for x in (5.0, 5.2)]
        + [{"kind": "pt", "value": 21.0, "reference": 20.0, "reference_u": 0.3}]
    )
    scaled = [
        row | {key: row[key] * scale for key in ("value", "reference", "reference_u") if key in row} for row in rows
    ]
    columns = ["u_rw", "u_bias", "expanded", "expanded_low", "expanded_high"]
    before, after = (
        evaluated(r, lab_toml(*choices, s))["uncertainty"].select(columns).row(0)
        for r, s in ((rows, 1), (scaled, scale))
    )
    assert after == pytest.approx([x * (scale if choices[2] == "absolute" else 1) for x in before], rel=1e-6, abs=0)


def only(rows, settings="", **more):
    (row,) = evaluated(rows, settings, **more)["uncertainty"].to_dicts()
    return row


def test_a_wild_value_leaves_no_trace_once_it_is_out_of_the_window():
    row = only(one_a_day([1e15] + [10.001, 10.002, 10.003] * 10), '[defaults]\nwindow = "9d"\nbasis = "absolute"')
    assert row["u_rw"] == pytest.approx(statistics.stdev([10.001, 10.002, 10.003] * 3), rel=1e-9)


def test_a_new_lot_is_no_spread_and_no_bias():
    rows = one_a_day([9, 10, 11], lot="A", reference=10.0) + one_a_day([19, 20, 21], first=3, lot="B", reference=20.0)
    row = only(rows, '[defaults]\nbasis = "absolute"')
    assert row["u_rw"] == pytest.approx(1)
    assert row["rms_bias"] == 0
    assert row["provisional"] is True


@pytest.mark.parametrize(
    ("values", "settings", "words"),
    [
        ([10], "", "too few results"),
        ([7, 7, 7], "", "do not vary"),
        ([-1, 0.5, 0.6], "", 'basis = "absolute"'),
        ([1, 2], '[defaults]\nprecision = "per_exposure"', "needs an exposure"),
    ],
)
def test_no_uncertainty_is_null_with_a_reason(values, settings, words):
    row = only(one_a_day(values), settings)
    assert row["expanded"] is None
    assert words in row["reason"]


def test_without_a_reference_bias_is_said_not_to_be_covered():
    row = only(one_a_day([9, 10, 11]), "[defaults]\ncomponents = { sampling = 24 }")
    assert row["u_bias"] is None
    assert row["expanded"] == pytest.approx(52)
    assert "Bias is not covered" in row["reason"]


def test_duplicates_add_to_the_controls_and_the_largest_bias_is_used():
    rows = one_a_day([9, 10, 11], reference=10.0) + [
        {"kind": "duplicate", "sample": "d", "value": x} for x in (19.0, 21.0)
    ]
    rows += one_a_day([95, 105], kind="recovery") + one_a_day(
        [120], kind="pt", reference=100.0, reference_sd=8.0, reference_labs=16.0
    )
    row = only(rows, "[defaults]\nreference_robust = true")
    assert (
        row["u_rw"]
        == pytest.approx(math.hypot(10, stats.duplicate_sd([[19, 21]], relative=True)))
        == pytest.approx(150**0.5)
    )
    assert (row["bias_from"], row["u_ref"], row["recoveries_u_bias"]) == ("rounds", 2.5, 5)
    assert row["u_bias"] == pytest.approx(math.hypot(20, 2.5))


def test_the_window_reaches_back_for_six_rounds():
    rows = [
        {"day": 200 * index, "kind": "pt", "value": 150.0 if index < 2 else 103.0, "reference": 100.0}
        for index in range(8)
    ]
    row = only(rows, "[defaults]\nu_rw = 4")
    assert row["rounds_count"] == 6
    assert row["since"] == day(400)
    assert row["expanded"] == pytest.approx(10)
    assert row["provisional"] is False


def test_ranges_and_instruments_have_their_own_uncertainty():
    rows = one_a_day([1, 2, 3], material="low") + one_a_day([90, 100, 110], material="high")
    found = evaluated(rows, '[defaults]\nranges = [{ up_to = 30, basis = "absolute" }, {}]')["uncertainty"]
    assert found.select("range", "basis", "u_rw").rows() == [("up to 30", "absolute", 1), ("above 30", "relative", 10)]
    rows = one_a_day([9, 10, 11], instrument="A") + one_a_day([8, 10, 12], instrument="B")
    assert evaluated(rows, "[defaults]\nper_instrument = true")["uncertainty"].select("instrument", "u_rw").rows() == [
        ("A", 10),
        ("B", 20),
    ]


def test_the_interlaboratory_route_stands_beside_it():
    assert only(one_a_day([9, 11]), "[defaults]\nreference = 10\nreproducibility_limit = 2.8")[
        "expanded_interlaboratory"
    ] == pytest.approx(20)


@pytest.mark.parametrize(("claimed", "outgrown"), [(19, False), (15, True)])
def test_a_claim_is_outgrown_only_significantly(claimed, outgrown):
    findings = evaluated(one_a_day([9, 11] * 20), f"[defaults]\nclaimed_expanded = {claimed}")["findings"]
    assert ("claim_outgrown" in findings["check"]) is outgrown


def panel(objects):
    return [
        {"kind": "rating", "sample": str(index), "operator": name, "value": float(x)}
        for index, ratings in enumerate(objects)
        for name, x in zip("ABN", ratings, strict=True)
    ]


def test_a_panel_gives_the_assessment_and_u_in_half_grades():
    objects = [(2, 3, 4), (1, 1, 3), (4, 3, 5)]
    tables = evaluated(panel(objects), '[defaults]\nrating = { reproducibility = 0.5, new_assessors = ["n"] }')
    assessment = stats.assessment_u([ratings[:2] for ratings in objects])
    assert assessment == pytest.approx((1 / 3) ** 0.5)
    assert tables["uncertainty"]["expanded"][0] == pytest.approx(200 * math.hypot(0.5, assessment) / 6)
    assert tables["ratings"]["stated_expanded"].to_list() == [2, 2, 2]  # 1.53 grades, rounded up
    assert tables["panels"].select("t", "differs").row(0) == (pytest.approx(10), True)


def test_a_rated_area_has_its_own_u_in_points_of_area():
    ratings = evaluated(panel([(17, 20, 23), (97, 100, 94)]), '[defaults]\nu_rw = 20\nrating = { scale = "area" }')[
        "ratings"
    ]
    assert ratings.select("expanded", "protection", "protection_low", "protection_high").row(0) == (
        pytest.approx(10),
        2,
        2,
        3,
    )
    assert ratings["protection_low"][1] == 0


HARDNESS = """[defaults]
hardness = { permissible_error = 1.5, permissible_range = 1, resolution = 0.1 }
due = "2d"
material.soft = { reference = 30, reference_u = 0.3 }
material.hard = { reference = 60, reference_u = 0.2 }
"""


def indents(values, **columns):
    return [{"value": float(value), "instrument": "R1"} | columns for value in values]


def test_a_hardness_sample_takes_the_latest_check_on_its_machine_and_the_nearest_block():
    rows = (
        indents([30.2, 30.4], day=1, material="soft")
        + indents([61, 61.2], day=1, material="hard")
        + indents([62, 62.2], day=3, material="hard")
    )
    for name, when, machine in (
        ("early", 0, "R1"),
        ("good", 2, "R1"),
        ("other machine", 2, "R2"),
        ("failed", 3, "R1"),
        ("late", 9, "R1"),
    ):
        rows += indents([55, 56], day=when, kind="sample", sample=name, instrument=machine)
    tables = evaluated(rows, HARDNESS)
    samples = {row["sample"]: row for row in tables["hardness"].to_dicts()}
    t = 1.837
    assert samples["good"]["corrected_mean"] == pytest.approx(54.4)
    assert samples["good"]["expanded"] == pytest.approx(2 * math.hypot(1.5 / 2.8, 0.2, t * 0.1, t * 0.5), rel=1e-3)
    assert [samples[name]["expanded"] for name in ("early", "other machine")] == [None, None]
    assert "No check" in samples["early"]["reason"]
    assert [(samples[name]["check_failed"], samples[name]["check_overdue"]) for name in ("good", "failed", "late")] == [
        (False, False),
        (True, False),
        (True, True),
    ]
    assert tables["methods"]["state"][0] == "out_of_control"


def test_a_poor_proficiency_score_is_a_finding():
    rows = one_a_day([104, 105, 106], kind="pt", reference=100.0, reference_sd=2.0)
    tables = evaluated(rows, "[defaults]\nclaimed_expanded = 20", date(2024, 2, 1))
    assert tables["proficiency"]["verdict"].to_list() == ["satisfactory", "questionable", "unsatisfactory"]
    assert tables["findings"].filter(check="proficiency").height == 2


def test_a_name_used_again_much_later_is_another_object_or_set():
    rows = panel([(1, 1, 1)]) + [row | {"day": 200} for row in panel([(4, 4, 4)])]
    assert evaluated(rows)["ratings"]["mean"].to_list() == [1, 4]
    lone = [
        {"day": when, "kind": "duplicate", "sample": "d", "value": x} for when, x in ((0, 9.0), (2, 11.0), (60, 50.0))
    ]
    assert only(lone)["u_rw"] == pytest.approx(200**0.5)


def test_a_rated_object_takes_the_u_of_its_own_range():
    settings = '[defaults]\nrating = { scale = "area" }\nranges = [{ up_to = 10, u_rw = 2 }, { u_rw = 20 }]'
    assert evaluated(panel([(59, 60, 61)]), settings)["ratings"]["expanded"][0] == pytest.approx(2 * math.hypot(12, 1))


def test_a_recovery_is_against_100_whatever_was_spiked():
    row = only(one_a_day([97], kind="recovery", reference=5.0, reference_u=0.2))
    assert row["u_bias"] == pytest.approx(5)


def test_the_items_of_one_proficiency_round_are_not_averaged():
    rows = [
        {"kind": "pt", "sample": "R1", "value": x, "reference": assigned}
        for x, assigned in ((11.0, 10.0), (18.0, 20.0))
    ]
    assert only(rows)["rms_bias"] == pytest.approx(10)


def test_no_window_moves_without_a_new_result_of_its_own_kind():
    rows = one_a_day([8, 12] * 10 + [9.9, 10.1] * 5) + one_a_day([90] * 4 + [99] * 6, kind="recovery")
    settings = '[defaults]\nwindow = "30d"'
    figures = ("n", "recoveries_count", "expanded", "since", "until")
    then, later = (only(rows, settings, as_of=day(number)) for number in (29, 900))
    assert [later[name] for name in figures] == [then[name] for name in figures]
    assert [later[name] for name in ("n", "recoveries_count", "since", "until")] == [30, 10, day(0), day(29)]
    assert only(rows + one_a_day([10], first=100), settings)["recoveries_count"] == 10


@pytest.mark.parametrize(("days", "provisional"), [(4, True), (5, False)])
def test_u_is_provisional_with_under_five_days_of_controls(days, provisional):
    rows = [{"day": index % days + index / 100, "value": 10.0 + index % 3} for index in range(20)]
    assert only(rows)["provisional"] is provisional


CONTROL = one_a_day([49, 50, 51] * 6, material="QC")
BLANK = [0.01, 0.04, -0.01, 0.03, 0.02, 0.05] * 3


def test_a_blank_in_all_but_name_stays_out_of_a_relative_u_and_is_named():
    tables = evaluated(CONTROL + one_a_day(BLANK, material="Water"))
    assert tables["uncertainty"]["u_rw"][0] == pytest.approx(2 * statistics.stdev([49, 50, 51] * 6))
    assert "Cu, Water looks like a blank" in tables["findings"].filter(check="uncertainty")["message"][0]


@pytest.mark.parametrize(
    ("values", "settings"),
    [
        ([abs(x) for x in BLANK], "[method.Cu.material.low]\nreference = 0.03"),
        (BLANK, '[defaults]\nbasis = "absolute"'),
        ([1, 1.02, 0.98] * 5 + [1, 1, 10.1], ""),
    ],
    ids=["it has a reference", "the basis is absolute", "a typing error"],
)
def test_a_low_control_is_no_blank(values, settings):
    assert only(CONTROL + one_a_day(values, material="low"), settings)["n"] == 36


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (one_a_day([60], first=18, material="QC"), ["the run of 2024-01-19"]),
        (one_a_day([52], first=18, material="QC"), []),
        (one_a_day([24], kind="pt", sample="R7", reference=20.0), ["the proficiency round R7 of 2024-01-01"]),
        (one_a_day([99, 101, 70, 100], kind="recovery"), ["the recovery of 2024-01-03"]),
        (one_a_day([90, 110] * 3, kind="recovery"), []),
    ],
)
def test_an_item_that_carries_a_quarter_of_u_is_named(rows, named):
    found = evaluated(CONTROL + rows)["findings"].filter(check="u_dominated")["message"]
    assert [message.partition("without ")[2].partition(" (")[0] for message in found] == named


def test_a_lot_with_one_run_widens_the_interval_by_the_scatter_of_one_result():
    rows = one_a_day([9.9, 10.1] * 30, lot="A", reference=10.0) + one_a_day([12.7], first=60, lot="B", reference=12.0)
    (u,) = evaluated(rows)["uncertainty"].to_dicts()
    # The RMS bias, 4.1 %, is known to about t·u(Rw)/√2 = 1.5 %.
    assert u["expanded_low"] < u["expanded"] - 2.5 and u["expanded_high"] > u["expanded"] + 2.5
