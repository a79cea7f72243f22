"""A remark never makes a result a bound."""

import pytest

from guardband.lab.reading.flags import qualifier_of
from helpers import daily

REMARKS = ["Cert 88 as left U=0.3", "stood > 2 h", "U (k = 2) is 0.3"]


@pytest.mark.parametrize("remark", REMARKS)
def test_a_column_of_remarks_stays_one(lab, remark):
    lab.put("a.csv", daily([20.1, 21.4], comment=remark)).read()
    assert [(row["censored"], row["comment"]) for row in lab.table("results")] == [(False, remark)] * 2


def test_where_such_a_column_is_mostly_flags_only_those_censor(lab):
    lab.put("a.csv", daily([1, 2, 3, 4, 5, 6], comment=["<LOQ", "U", "ND", "U J", "<", "stood > 2 h"])).read()
    assert lab.column("results", "censored") == [True] * 5 + [False]


def test_an_uncertainty_is_no_flag():
    assert [qualifier_of(flag) for flag in ("U=0.08", "U ± 0.1", "U", "U, M1")] == ["U=0.08", "U ± 0.1", "U", "U"]
