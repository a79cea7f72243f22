import pytest

from guardband.reports.messages.tables import worded
from guardband.transforms.control_charts.limit_review import review_limits
from helpers import TARGET, evaluated, one_a_day

SOUND = [9, 11] * 40


def reviewed(rows, settings=TARGET):
    tables = evaluated(rows, settings)
    points = tables["points"].join(tables["series"].select("series_id", "lot"), on="lot", nulls_equal=True)
    due = tables["findings"].filter(check="review_due", weight="notable").height
    return worded(review_limits(tables["series"], points), "advice").to_dicts(), due


@pytest.mark.parametrize(("moved", "centre"), [(60, 1), (30, 1), (14, None)])
def test_a_control_that_has_moved_far_is_due_and_gets_limits_of_its_new_level(moved, centre):
    (review,), due = reviewed(one_a_day(SOUND + [x - 9 for x in SOUND[:moved]]))
    assert (review["change"], review["new_centre"], due) == (True, centre, 1)
    assert f"{moved} of the last 60 points lie beyond 4 sd" in review["advice"]


def test_a_fifth_are_still_left_out_as_slips():
    (review,), due = reviewed(one_a_day([9, 11, 9, 11, 30] * 12))
    assert (review["change"], review["left_out"], due) == (False, 12, 0)


def test_a_lot_that_is_out_of_use_is_passed_over():
    (old, new), _ = reviewed(one_a_day([x + 1.5 for x in SOUND], lot="A") + one_a_day(SOUND, first=80, lot="B"))
    assert (old["change"], old["new_sd"], new["new_centre"]) == (False, None, 10) and "out of use" in old["advice"]


@pytest.mark.parametrize(("reference", "warned"), [(10, True), (1.5, False)])
def test_limits_that_would_take_in_a_bias_say_so(reference, warned):
    (review,), _ = reviewed(one_a_day(SOUND + [x - 9 for x in SOUND]), f"{TARGET}reference = {reference}")
    assert ("is far from the certified value, 10: adopting them" in review["advice"]) == warned
