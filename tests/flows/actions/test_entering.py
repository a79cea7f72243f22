import pytest

from helpers import daily

BY = ("--by", "Analyst A")


@pytest.fixture
def lab(new_lab):
    lab = new_lab(
        '[method.Cu]\nunit = "mg/L"\n[method.Cu.material]\nLow = { centre = 0, sd = 1 }\nHigh = { centre = 50, sd = 1 }'
    )
    lab.put("a.csv", daily([0.1, 50.2], material=["Low", "High"], lot="L1")).run()
    return lab


def test_a_typed_control_joins_its_chart_and_can_be_corrected(lab):
    said = lab.do("enter", "cu", "-4.5", "--material", "low", "--date", "2024-01-05 09:30", *BY).out
    assert "Cu, Low, lot L1, 2024-01-05 09:30, -4.5 mg/L: out of control" in said and "Alert 1 is open" in said
    assert "reason is empty" in lab.do("enter", "Cu", "-0.45", "--corrects", 1, *BY, status=2).err
    said = lab.do("enter", "Cu", "-0.45", "--material", "Low", "--corrects", 1, "--reason", "Slip", *BY).out
    assert "2024-01-05 09:30, -0.45 mg/L: in control" in said
    assert lab.values() == [-0.45, 0.1, 50.2] and len(lab.table("audit", action="correction")) == 1
    assert len({one["archived"] for one in lab.table("imports") if one["file"].startswith("typed/")}) == 2


def test_an_implausible_entry_is_told_at_once_and_not_stored(lab):
    lab.settings("[method.Cu]\nplausible = [0, 60.125]").run()
    entry = ("--material", "High", "--date", "2024-01-05", *BY)
    lab.do("enter", "Cu", "60", *entry)
    assert "plausible" in lab.do("enter", "Cu", "61", *entry, status=2).err
    assert lab.values() == [0.1, 50.2, 60]


def test_two_equal_entries_are_two_results(lab):
    for _ in "12":
        lab.do("enter", "Cu", "50", "--material", "High", "--date", "2024-01-05", *BY)
    assert lab.values().count(50) == 2


def test_a_slip_starts_no_chart_of_its_own(lab):
    slips = {
        ("Cuu", "1"): 'nearest is "Cu"',
        ("Cu", "1"): "Which material? In use are: High, Low",
        ("Cu", "1", "--material", "Lo"): 'nearest is "Low"',
        ("Cu", "nan", "--material", "Low"): "not a number",
        ("Cu", "1", "--kind", "sample"): "needs its sample's name",
    }
    for arguments, words in slips.items():
        assert words in lab.do("enter", *arguments, *BY, status=2).err
    assert not list(lab.root.glob("typed/*"))


def test_a_typed_control_that_is_then_exported_is_pointed_out_until_it_is_excluded(lab):
    for value in ("0.3", "0.4"):
        lab.do("enter", "Cu", value, "--material", "Low", "--date", "2024-01-05 09:30", *BY)
    lab.put("b.csv", daily([0.3], first=4, material="Low", lot="L1")).run()
    (message,) = lab.column("findings", "message", check="typed_and_exported")
    assert "0.3 on 2024-01-05 was typed in (result 3), and an export gives it too (result 5)" in message
    lab.do("exclude", 3, "--reason", "Exported", *BY)
    lab.run()
    assert lab.table("findings", check="typed_and_exported") == []
