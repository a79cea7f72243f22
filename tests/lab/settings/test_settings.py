from typing import get_args

import pytest

from guardband.lab.columns import RESULT
from guardband.lab.reading.synonyms import HEADERS
from guardband.lab.settings import parse_settings
from guardband.lab.settings.source import Column
from helpers import daily


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '[lab]\nname = "x"\n[method."Cu ICP"]\nwindw = "1d"',
            'line 4, method."Cu ICP".windw: unknown key "windw". The nearest valid key here is "window"',
        ),
        ("[method.Cu.material.A]\nsd = -1", "method.Cu.material.A.sd: found -1; expected a value greater than 0"),
        ("[defaults]\nsd = nan", "defaults.sd"),
        ("[defaults]\nsd = true", "expected a number"),
        ("[defaults]\nsd = 1,5", "line 2"),
        ("[defaults]\nreference = …   # the certified value", "in place of the …"),
        ('[defaults]\nbasis = "absolut"', 'Did you mean "absolute"?'),
        ('[defaults]\nrules = ["1_3z"]', 'The nearest is "1_3s"'),
        ('[defaults]\nwindow = "a year"', '"12mo"'),
        ("[defaults]\naccept = [90, 50]", "[lowest, highest]"),
        ('[defaults]\npreset = "iso9227-nss-stel"', "iso9227-nss-steel"),
        ('[lab]\ntimezone = "Warsaw"', "Europe/Warsaw"),
        ('[schedule]\nnightly = "nightly"', "0 2 * * *"),
        ('[[source]]\nfiles = "a"\n[[source]]\ncolumns = { dat = "x" }', "line 4, source[2].columns.dat"),
        ('[[source]]\nformula = "__import__(1)"', "not allowed in a formula"),
        ("[method.Cu]\n[method.cu]", "already stands for"),
        ("[method.Cu]\nspecification = { lower = 2, upper = 1 }", "lower must be below upper"),
        ("[method.Cu]\nreference_u = 1\nreference_expanded = 2", "keep one"),
        ('[method.Cu]\nborrow = ["Zn"]', 'no [method."Zn"]'),
        ('[method.Cu]\nunit = "mg"\npreset = "astm-b117-48h"', "this preset is in g"),
        ('[method.Cu]\nbudget = "none.toml"', "no such file"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_nothing_is_judged_by_it(lab, text, words):
    printed = lab.settings(text).put("a.csv", daily([1])).do("run", "--direct", status=2)
    assert words in printed.err
    if "[method." in text:
        assert [row["state"] for row in lab.do("status", "--json").json["methods"]] == ["not_judged"]
    else:
        assert not (lab.root / "lab.duckdb").exists()


def test_a_mistake_never_quotes_an_address(lab):
    assert (
        "hunter2"
        not in lab.settings('[alerts]\nto = [["json://u:hunter2@127.0.0.1"]]').do("run", "--direct", status=2).err
    )


def test_a_lot_inherits_from_its_material_method_and_the_defaults():
    settings = parse_settings(
        '[defaults]\ndue = "1mo"\n[method.Cu]\nsd = 2\n[method.Cu.material.A]\npreset = "iso9227-nss-steel"\n'
        "lot.7 = { reference = 71, reference_u = 1 }"
    )
    lot = settings.for_lot("cu", " a", "7")
    assert lot.due == "1mo"
    assert lot.sd == 2
    assert lot.accept == [50, 90]
    assert lot.reference == 71
    assert lot.centre == 71
    assert lot.reference_u == 1
    assert lot.reference_sd is None
    assert settings.for_lot("Cu", "temperature", None, "condition").sd is None


def test_a_source_can_name_every_column_that_detection_can():
    assert set(get_args(Column)) == set(HEADERS) == {*RESULT, "time", "timezone"} - {"unspiked_qualifier"}


def test_a_converted_value_that_equals_a_limit_is_on_the_limit(lab):
    lab.settings('[method.Cu]\nunit = "°C"\naccept = [0, 4]').put("a.csv", daily([32, 39.2, 39.3], unit="°F")).run()
    assert lab.column("results", "value")[:2] == [0, 4]
    assert lab.column("points", "verdict") == ["in_control", "in_control", "out_of_control"]
