"""The reference cases of the hardness paper."""

from collections.abc import Iterator

from .case import Case, cells
from .case import Figure as F
from .sources import POLZIN


def cases() -> Iterator[Case]:
    no_u_b = "The paper leaves u_b out here."
    yield Case(
        "Brinell sample",
        POLZIN,
        cells("hardness", "mean", "expanded", "corrected_mean", "expanded_corrected", "u_deviation", kind="sample"),
        [
            F("mean", "286.0"),
            F("U by permissible error (A1)", "5.29", "5.290"),
            F("corrected mean", "286.8"),
            F("U corrected (A2)", "4.11", "4.172", no_u_b),
            F("u_b", "0.44", "0.367", "The paper has 0.44 in one place and 0.14 in another; ours is t·s_b/√m."),
        ],
    )
    yield Case(
        "Brinell machine alone",
        POLZIN,
        cells("hardness", "expanded", "expanded_corrected", kind="control"),
        [
            F("check 1 (A3)", "4.17", "4.172"),
            F("check 1, corrected (A4)", "2.51", "2.507"),
            F("check 2 (A3)", "4.23", "4.235"),
            F("check 2, corrected (A4)", "2.61", "2.712", no_u_b),
        ],
    )
