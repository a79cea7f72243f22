import pytest

from guardband import stats
from guardband.stats.precision import range_constants


def test_uneven_groups():
    found = stats.anova([[9, 10, 11], [10, 12], [11]])
    assert (found.s_r, found.f, found.s_between) == pytest.approx((1.1547, 0.5625, 0), abs=5e-5)


def test_range_constants_and_critical_ranges_are_those_of_the_tables():
    assert [range_constants(n) for n in (2, 5, 10)] == [
        pytest.approx(pair, abs=5e-4) for pair in ((1.128, 0.8525), (2.326, 0.864), (3.078, 0.797))
    ]
    assert [stats.critical_range(2.8, n) for n in (2, 3, 4, 6, 10)] == pytest.approx([2.8, 3.3, 3.6, 4.0, 4.5])


def test_duplicates():
    assert stats.duplicate_sd([[1, 3], [10, 10]]) == 1
    assert stats.duplicate_sd([[1, 3], [10, 10]], by="range") == pytest.approx(1 / 1.128)


def test_agreement_between_laboratories():
    assert stats.reproducible(10.1, 10.4, 0.3)
    assert not stats.reproducible(10.1, 10.41, 0.3)
    assert stats.laboratories_agree(10.8, 10, 3.2, 8)
    assert not stats.laboratories_agree(10.81, 10, 3.2, 8)
    assert stats.interlaboratory(2.8) == 2


def test_the_protection_rating_stays_within_its_scale():
    assert [stats.protection_rating(area) for area in (0, 0.001, 0.1, 100)] == [10, 10, 9, 0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: stats.grubbs([1, 1, 1]),
        lambda: stats.anova([[1]]),
        lambda: stats.t_test([1, float("nan")], 0),
        lambda: stats.combine(0, None),
    ],
)
def test_too_little_to_go_on_is_an_error_and_never_nan(call):
    with pytest.raises(stats.ImpossibleInput):
        call()
