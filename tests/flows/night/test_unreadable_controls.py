"""A control that was measured, but gives no number, vouches for nothing."""

import pytest

from helpers import TARGET

HEAD = "date,method,kind,material,sample,value\n"
GOOD = "".join(f"2024-01-0{day} 08:00,Pb,control,QC,,10\n" for day in (1, 2, 3))
SAMPLE = "2024-01-04 10:00,Pb,sample,,S-7,3\n"


def with_last_control(lab, cell):
    export = f"{HEAD}{GOOD}2024-01-04 08:00,Pb,control,QC,,{cell}\n{SAMPLE}"
    (method,) = lab.settings(TARGET).put("qc.csv", export).run("2024-01-04")["methods"]
    return method["state"], lab.column("holds", "sample")


@pytest.mark.parametrize("cell", ["failed", "#DIV/0!", "1O.2", "14,5"])
def test_a_word_or_a_slip_leaves_its_method_not_judged_and_holds_its_samples(lab, cell):
    assert with_last_control(lab, cell) == ("not_judged", ["S-7"])
    assert lab.column("alerts", "severity") == ["action"]


def test_it_is_the_methods_last_control(lab):
    export = f"{HEAD}{GOOD}2024-01-04 08:00,Pb,control,QC,,Invalid\n"
    (method,) = lab.settings(TARGET).put("qc.csv", export).run("2024-01-04")["methods"]
    assert method["last"].startswith("2024-01-04")


@pytest.mark.parametrize("cell", ["n/a", "—", "Pending"])
def test_a_cell_that_says_nothing_is_empty(lab, cell):
    assert with_last_control(lab, cell) == ("in_control", [])
    assert "the value is missing" in lab.column("rejected", "reason")[0]


def test_so_it_is_in_a_wide_export_and_while_the_next_version_is_refused(lab):
    export = "date,Cu,Zn,Pb\n" + "".join(f"2024-01-0{day},10,10,10\n" for day in (1, 2, 3, 4))

    def states(content):
        return [row["state"] for row in lab.settings(TARGET).put("qc.csv", content).run("2024-01-05")["methods"]]

    assert states(export + "2024-01-05,Invalid,pending,10\n") == ["not_judged", "in_control", "in_control"]
    assert states(b"\0\1\2") == ["not_judged", "in_control", "in_control"]
