import pytest

from guardband.lab.errors import SettingsError
from guardband.lab.settings.setting_aside import in_force
from guardband.transforms.settings_checks import CHECKS

FILE = """[defaults]
window = "2y"
[method.Cu]
aliases = [
  "Copper",
]
{}
[method.Zn]
sd = 2
[method.Cu.material.QC]
centre = 1
"""
LAST_GOOD = {"cu": {"unit": "mg/L"}, "Zn": {"sd": 1}}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "line",
    ["sd = 0,5", 'unit = "mg/L', "accept = [1, 2", "sd = …", "sd = -1", "sdd = 1", 'rules = "x"', "aliases = []"],
)
def test_a_method_with_a_mistake_keeps_its_last_good_section_and_the_others_are_as_written(line, line_end):
    found = in_force(FILE.format(line).replace("\n", line_end), CHECKS, lambda: LAST_GOOD)
    assert list(found.mistakes) == ["Cu"] and "line " in str(found.mistakes["Cu"])
    assert found.settings.without_secrets == {"defaults": {"window": "2y"}, "method": LAST_GOOD | {"Zn": {"sd": 2}}}


def test_each_method_has_its_own_mistake():
    found = in_force('[method.A]\nsd = 1,5\n[method.B]\nsd = "x"\n[method.C]\nborrow = "D"\n[method.E]\nsd = 1', CHECKS)
    assert [(name, str(why)[:18]) for name, why in found.mistakes.items()] == [
        ("A", "lab.toml: Expected"),
        ("B", "lab.toml, line 4, "),
        ("C", "lab.toml, line 6, "),
    ]
    assert list(found.settings.method) == ["E"]


@pytest.mark.parametrize(
    "line", ["[method.Pb", "method.Pb]", "(source)", "[alerts]\nlevel = 3", "[method]\nsd = 1", "[methods.Pb]"]
)
def test_a_mistake_that_may_be_anothers_is_everybodys(line):
    with pytest.raises(SettingsError):
        in_force(FILE.format(line), CHECKS)
