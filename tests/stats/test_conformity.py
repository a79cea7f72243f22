import numpy as np
import pytest
from scipy import integrate
from scipy import stats as scipy_stats

from guardband import stats
from guardband.stats import Process


@pytest.mark.parametrize(
    ("value", "guard", "statement", "decision"),
    [
        (0.1, 1, "four_way", "pass"),
        (0.11, 1, "four_way", "conditional_pass"),
        (0.3, 1, "four_way", "conditional_pass"),
        (0.5, 1, "four_way", "conditional_fail"),
        (0.51, 1, "four_way", "fail"),
        (0.11, 1, "binary", "fail"),
        (0.3, 0, "four_way", "pass"),
        (0.31, 0, "four_way", "fail"),
        (0.5, -1, "four_way", "pass"),
        (0.51, -1, "four_way", "fail"),
    ],
)
def test_limits_belong_to_the_better_side(value, guard, statement, decision):
    assert stats.decide(value, 0.1, upper=0.3, guard=guard, statement=statement).decision == decision
    assert stats.decide(-value, 0.1, lower=-0.3, guard=guard, statement=statement).decision == decision


@pytest.mark.parametrize(
    ("process", "u", "lower", "upper", "guard"),
    [
        (Process(1500, 0.12), 0.04, 1499.8, 1500.2, 0.25),
        (Process(1, 3, "gamma"), 0.2, 0.05, 4, -0.5),
        (Process(1, 5, "gamma"), 0.001, None, 0.01, 1),
        (Process(0, 1), 0.002, -1, 1.5, 0),
        (Process(10, 0.01), 5, 9.99, None, 0.3),
        (Process(10, 0.01, "gamma"), 5, 9.99, 10.02, -1),
    ],
)
def test_global_risks_agree_with_a_simulation(process, u, lower, upper, guard):
    generator = np.random.default_rng(1)
    count = 4_000_000
    shape = (process.mean / process.sd) ** 2
    true = (
        generator.normal(process.mean, process.sd, count)
        if process.prior == "normal"
        else generator.gamma(shape, process.mean / shape, count)
    )
    seen = generator.normal(true, u)
    low = -np.inf if lower is None else lower
    high = np.inf if upper is None else upper
    good, accepted = (true >= low) & (true <= high), (seen >= low + 2 * guard * u) & (seen <= high - 2 * guard * u)
    risk = stats.global_risk(process, u, lower, upper, guard)
    for ours, items in (
        (risk.p_conform, good),
        (risk.consumer_risk, accepted & ~good),
        (risk.producer_risk, good & ~accepted),
        (risk.rightly_rejected, ~good & ~accepted),
    ):
        assert ours == pytest.approx(items.mean(), abs=4 * (ours * (1 - ours) / count) ** 0.5)


def test_the_solved_guard_and_mean_meet_the_risk():
    process = Process(92, 16, "gamma")
    for target in (1e-6, 0.05):
        assert stats.global_risk(
            process, 2, 70, guard=stats.guard_for_risk(target, process, 2, 70)
        ).consumer_risk == pytest.approx(target)
    for limits in ({"lower": 70}, {"upper": 120}, {"lower": 70, "upper": 300}):
        mean = stats.mean_for_risk(1e-3, process, 2, **limits)
        assert stats.global_risk(Process(mean, 16, "gamma"), 2, **limits).consumer_risk == pytest.approx(1e-3)
        assert limits.get("lower", 0) < mean < limits.get("upper", 300)
    with pytest.raises(stats.ImpossibleInput, match="accepting all"):
        stats.guard_for_risk(0.5, process, 2, 70)


@pytest.mark.parametrize(
    ("prior", "density"),
    [("normal", scipy_stats.norm(92, 16).pdf), ("gamma", scipy_stats.gamma((92 / 16) ** 2, scale=16**2 / 92).pdf)],
)
def test_the_prior_shifts_the_probability_for_one_item(prior, density):
    def mass(low):
        return integrate.quad(lambda x: density(x) * scipy_stats.norm.pdf(71, x, 4), low, 120)[0]

    assert stats.posterior_conformity(71, 4, Process(92, 16, prior), lower=70) == pytest.approx(mass(70) / mass(20))


@pytest.mark.parametrize(
    ("value", "expanded", "stated"),
    [
        (12.345, 0.0996, "12.35 ± 0.10"),
        (286, 5.29, "286.0 ± 5.3"),
        (12345, 996, "12300 ± 1000"),
        (-0.001, 0.5, "0.00 ± 0.50"),
        (1.005, 0.125, "1.01 ± 0.13"),
    ],
)
def test_a_result_is_stated_to_the_place_of_its_u(value, expanded, stated):
    assert stats.state_result(value, expanded) == stated
