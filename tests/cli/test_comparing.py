import pytest

from helpers import guardband

R = ("--reproducibility-limit", 20)


@pytest.mark.parametrize(
    ("arguments", "agree", "limit"),
    [
        ((400, 420), True, 20),
        ((-400, -421), False, 20),
        ((405, 415, "--reference", 400), True, 10),
        ((406, 415, "--reference", 400), False, 10),
        ((406, 415, "--reference", 400, "--repeatability-limit", 10), True, 175**0.5),
    ],
)
def test_the_checks_between_laboratories(arguments, agree, limit):
    found = guardband("compare", *arguments, *R, "--json").json
    assert (found["agree"], found["limit"]) == (agree, pytest.approx(limit))


def test_three_results_need_a_reference():
    assert "--reference" in guardband("compare", 1, 2, 3, *R, status=2).err


def test_the_risk_curve_against_the_mean_passes_through_todays_risks():
    found = guardband(
        "risk", "--mean", 92, "--sd", 16, "--u", 2, "--lower", 70, "--prior", "gamma", "--mean-curve", 3, "--json"
    ).json
    assert [one["mean"] for one in found["mean_curve"]] == [70, 92, 114]
    at_the_limit, today, beyond = (one["consumer_risk"] for one in found["mean_curve"])
    assert at_the_limit > today == found["consumer_risk"] > beyond
