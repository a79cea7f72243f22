"""An operator is held against the colleagues of the same weeks."""

import random

import pytest

from helpers import evaluated

ABSOLUTE = '[defaults]\nbasis = "absolute"\nunit = "mg"'


def year(who, offset=0.0):
    """Simulated: sd 1, and a drift of 8 sd over the year. N reads `offset` too high."""
    noise = random.Random(3)
    names = [who(number, noise) for number in range(240)]
    return [
        {"day": number, "operator": name, "value": noise.gauss(100 + number / 30 + offset * (name == "N"), 1)}
        for number, name in enumerate(names)
    ]


def joins_late(number, noise):
    return noise.choice("KLN" if number >= 190 else "KL")


def by_name(rows, settings=ABSOLUTE):
    return evaluated(rows, settings)["operators"].rows_by_key("operator", named=True, unique=True)


def test_a_newcomer_is_not_flagged_for_a_drift():
    people = by_name(year(joins_late))
    assert [one["flags"] for one in people.values()] == [[], [], []]
    assert abs(people["N"]["offset"]) < 0.7


def test_but_is_for_an_offset_of_her_own_which_is_given_in_the_basis():
    newcomer = by_name(year(joins_late, offset=-2.5))["N"]
    assert (newcomer["flags"], newcomer["offset_unit"], newcomer["different_period"]) == (["offset"], "mg", False)
    assert newcomer["offset"] == pytest.approx(-2.5, abs=0.7)
    assert by_name(year(joins_late, offset=-2.5), "")["N"]["offset_unit"] == "%"


def test_with_no_colleague_in_her_time_the_flag_says_that_a_drift_would_look_the_same():
    newcomer = by_name(year(lambda number, noise: "N" if number >= 190 else noise.choice("KL")))["N"]
    assert newcomer["flags"] == ["offset"] and "drift in the method would look the same" in newcomer["message"]
