import math

import pytest

from guardband import stats
from guardband.stats import ImpossibleInput, Quantity
from guardband.stats.arithmetic import Arithmetic


def test_correlations_act_in_both_the_linear_result_and_monte_carlo():
    budget = stats.propagate("a - b", [Quantity("a", 10, 3), Quantity("b", 4, 4)], {("a", "b"): 0.5})
    assert budget.value == 6
    assert budget.u_c == pytest.approx(13**0.5)
    assert budget.monte_carlo.u == pytest.approx(13**0.5, rel=0.005)
    assert [(one.name, one.sensitivity, one.share) for one in budget.contributions] == [("b", -1, 0.64), ("a", 1, 0.36)]
    assert budget.monte_carlo.linear_holds


def test_welch_satterthwaite():
    budget = stats.propagate(
        "a + b", [Quantity.from_readings("a", [1, 2, 3, 4, 5]), Quantity("b", 0, 0.5**0.5)], coverage=0.95
    )
    assert (budget.u_c, budget.dof, budget.k) == pytest.approx((1, 16, 2.1199), abs=1e-4)


@pytest.mark.parametrize(
    ("distribution", "divisor", "end"),
    [("rectangular", 3, 0.95), ("triangular", 6, 1 - 0.05**0.5), ("arcsine", 2, math.sin(0.475 * math.pi))],
)
def test_monte_carlo_gives_each_distributions_interval(distribution, divisor, end):
    drawn = stats.propagate("x", [Quantity("x", 0, divisor**-0.5, distribution)]).monte_carlo
    assert (drawn.low, drawn.high) == pytest.approx((-end, end), abs=0.003)


def test_type_a_is_drawn_from_t_but_from_a_normal_under_four_readings():
    many, few = (
        stats.propagate("x", [Quantity.from_readings("x", readings)]) for readings in ([-2, -1, 0, 1, 2], [-1, 0, 1])
    )
    assert (many.monte_carlo.high / many.u_c, few.monte_carlo.high / few.u_c) == pytest.approx((2.776, 1.96), rel=0.01)
    assert many.warnings == ()
    assert "normal" in few.warnings[0]


def test_a_curved_model_is_said_not_to_hold():
    assert not stats.propagate("exp(x)", [Quantity("x", 0, 1)]).monte_carlo.linear_holds


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "a.real",
        "a[0]",
        "[a]",
        "lambda: 1",
        "'a'",
        "a if a else 1",
        "a < 1",
        "open(a)",
        "sqrt(a, a)",
        "a; a",
        "True",
        "1j",
        "a # b",
        "a+" * 400 + "a",
        "(" * 900 + "a" + ")" * 900,
        "",
    ],
    ids=range(17),
)
def test_anything_but_arithmetic_is_refused_unrun(text):
    with pytest.raises(ImpossibleInput):
        Arithmetic(text)


def test_functions_and_the_spreadsheet_power():
    budget = stats.propagate(
        "2 * a^2 + sqrt(a) * abs(-a) + ln(exp(a)) + cos(pi)", [Quantity("a", 4, 1e-3)], trials=1000
    )
    assert (budget.value, budget.contributions[0].sensitivity) == pytest.approx((43, 20))


@pytest.mark.parametrize(
    ("model", "u"),
    [
        ("1 / a", 1),
        ("9 ^ 9 ^ 9 ^ 9 + a", 1),
        ("sqrt(a - 1)", 1),
        ("(a - 1) ^ 0.5", 1),
        ("a", 0),
        ("a + b", 1),
        ("a - a", 1),
    ],
)
def test_a_budget_with_no_answer_gives_a_reason(model, u):
    with pytest.raises(ImpossibleInput):
        stats.propagate(model, [Quantity("a", 0, u)], trials=1000)


def test_a_model_with_no_slope_takes_its_u_from_monte_carlo():
    budget = stats.propagate("a ^ 2", [Quantity("a", 0, 3)])
    assert budget.u_c == pytest.approx(9 * 2**0.5, rel=0.01)  # χ² with one degree of freedom
    assert "no slope" in budget.warnings[0]


def test_inputs_that_cancel_leave_no_uncertainty_to_state():
    with pytest.raises(ImpossibleInput, match="cancel"):
        stats.propagate("a - b", [Quantity("a", 5, 1), Quantity("b", 5, 1)], {("a", "b"): 1}, trials=1000)
