"""A value and the limit that it broke never print alike, and no figure is binary dust."""

import re

import pytest
from bs4 import BeautifulSoup

from helpers import daily, day, evaluated, one_a_day


@pytest.mark.parametrize(
    ("keys", "value", "words"),
    [
        ("centre = 500.00040\nsd = 0.00003", 500.00052, "500.00052 is above the action limit, 500.00049"),
        ("centre = 10\nsd = 0.333333333", 11.000001, "11.000001 is above the action limit, 11"),
        ("centre = 10\nsd = 0.33333", 11, "11 is above the action limit, 10.99999"),
        ("accept = [999.9999, 1000.0001]", 1000.00012, "1000.00012 is outside the test standard's limits, 999.9999 to"),
    ],
)
def test_a_signal_has_the_digits_that_tell_them_apart(keys, value, words):
    assert any(words in one for one in evaluated(one_a_day([value]), f"[defaults]\n{keys}")["signals"]["message"])


def test_so_has_a_recovery():
    tables = evaluated(one_a_day([84.9996], kind="recovery"), "[defaults]\nrecovery_limits = [85, 115]")
    assert "the recovery of 84.9996 %" in tables["signals"]["message"][0]


def test_no_report_has_dust_or_counts_one_thing_as_several(lab):
    lab.settings("""
        [method.Cu]
        reference = 0.3
        specification = { upper = 1, u = 0.1 }
        [method.Zn]
        basis = "absolute"
        reference = 70.1
        [method.HV]
        reference = 45.2
        hardness.permissible_error = 2
    """)
    lab.put("cu.csv", daily([0.1, 0.2, 0.6, 0.3] * 2, operator=list("AABB" * 2)))
    lab.put("zn.csv", daily([70.0, 70.3, 70.0] * 4, method="Zn", operator=list("AAABBB" * 2)))
    lab.put("hv.csv", "date,method,value\n" + "".join(f"2024-01-02,HV,{x}\n" for x in (45.1, 45.4, 45.1)))
    lab.put("s.csv", daily([0.4], kind="sample", sample="S")).put("pt.csv", daily([0.31], kind="pt", reference=0.3))
    lab.put("d.csv", daily([0.41], kind="duplicate", sample="S")).run(day(30))
    for asked in (("--month", "2024-01", "--direct"), ("--year", 2024), *(("--method", name) for name in ("Cu", "Zn"))):
        lab.do("report", *asked)
    for page in (lab.root / "reports").glob("*/report-*.html"):
        text = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").get_text("|")
        assert re.findall(r".{0,60}\d\.\d+e-\d\d.{0,20}", text) == [], page.name
        assert re.findall(r"(?<![\d.,/ -]) ?\b1 (?:control |proficiency |more )?(?!is|has|was)[a-z]+s\b", text) == []
