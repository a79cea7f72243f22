import pytest

from guardband.lab.settings import parse_settings
from helpers import evaluated, one_a_day

MATERIAL = """
[method.Cu.material.QC]
reference = 4
reference_expanded = 0.3
reference_k = 3
accept = [3.6, 4.4]
certificate = "C-1"
supplier = "Old & Co"
expires = 2024-01-02
due = "30d"
"""
KEYS = ("reference_expanded", "reference_k", "accept", "certificate", "supplier", "due")


@pytest.mark.parametrize(
    ("lot", "kept"),
    [
        ("reference = 4.3", (None, 2, None, None, None, "30d")),
        ("reference = 4, in_use_from = 2024-01-03", (0.3, 3, [3.6, 4.4], None, None, "30d")),
        ("reference = 4", (0.3, 3, [3.6, 4.4], "C-1", "Old & Co", "30d")),
        ("sd = 0.1", (0.3, 3, [3.6, 4.4], "C-1", "Old & Co", "30d")),
    ],
)
def test_a_lot_takes_nothing_that_belongs_to_another_certificate(lot, kept):
    keys = parse_settings(f"{MATERIAL}lot.B = {{ {lot} }}").for_lot("Cu", "QC", "B")
    assert tuple(getattr(keys, key) for key in KEYS) == kept


def test_keys_that_were_written_for_every_lot_hold_for_each():
    keys = parse_settings(f"{MATERIAL.replace('reference = 4', '')}lot.B.reference = 4.3").for_lot("Cu", "QC", "B")
    assert (keys.reference_expanded, keys.accept) == (0.3, [3.6, 4.4])


def test_it_does_not_expire_with_the_old_one_and_what_it_lacks_is_a_finding():
    rows = one_a_day([4, 4.1], material="QC") + one_a_day([4.5, 4.3], first=2, material="QC", lot="B")
    checks = set(evaluated(rows, f"{MATERIAL}lot.B.reference = 4.3")["findings"]["check"])
    assert {"lacks_accept", "reference_without_uncertainty"} <= checks and "expired" not in checks
