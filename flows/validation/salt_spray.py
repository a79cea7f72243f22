"""The reference cases of the salt spray paper."""

from collections.abc import Iterator

import numpy as np

from ... import stats
from ...stats.diagnostics import t_critical
from .case import Case, Tables, cells, together, uncertainty
from .case import Figure as F
from .sources import GARBACZ, ROUNDED

ISO = "NSS ISO 9227"
ASTM = "NSS ASTM B117"


def _plates(tables: Tables) -> list[float]:
    return tables["results"].filter(method=ISO)["value"].to_list()


def _runs(tables: Tables) -> list[list[float]]:
    return [run["value"].to_list() for run in tables["results"].filter(method=ISO).partition_by("date")]


def _flagged(tables: Tables) -> list[int]:
    flags = dict(tables["operators"].filter(method=ISO).select("operator", "flags").rows())
    return [flags["II"] == ["spread"], sum(map(len, flags.values()))]


def cases() -> Iterator[Case]:
    terms = ("u_rw", "rms_bias", "u_ref", "u_bias", "u_c", "expanded")
    yield Case(
        "ISO 9227 plates",
        GARBACZ,
        uncertainty(ISO, *terms),
        [
            F("u(Rw), %", "6.9", "6.899"),
            F("bias RMS", "7.1", "7.127"),
            F("u_ref", None, "3.320"),
            F("u(bias)", "7.9", "7.862"),
            F("u_c", "10.5", "10.460"),
            F("U", "20.6", "20.50", "The paper rounds u_c first."),
        ],
    )
    yield Case(
        "ISO 9227 plates, default settings",
        GARBACZ,
        uncertainty("Defaults", "u_rw", "u_bias", "expanded"),
        [F("u(Rw), %", None, "7.204"), F("u(bias)", None, "4.425"), F("U", None, "16.91")],
    )
    yield Case(
        "ASTM B117 plates",
        GARBACZ,
        uncertainty(ASTM, *terms[:4], "expanded"),
        [
            F("u(Rw), %", "8.1", "8.091"),
            F("bias RMS", "8.4", "8.376"),
            F("u_ref", "4.2", "4.210"),
            F("u(bias)", "9.4", "9.375"),
            F("U", "24.3", "24.27"),
        ],
    )
    yield Case(
        "Both calibrations",
        GARBACZ,
        lambda t: [np.mean(together(uncertainty(ISO, "expanded"), uncertainty(ASTM, "expanded"))(t))],
        [F("mean U, %", "22.5", "22.39", "The paper averages its rounded figures.")],
    )
    yield Case(
        "Diagnostics of the ISO 9227 plates",
        GARBACZ,
        cells("diagnostics", "statistic", "critical", method=ISO),
        [
            F("Grubbs", "2.09", "2.093"),
            F("its limit", "2.99", "2.991"),
            F("t of run means", None, "0.709"),
            F("its limit", None, "2.571"),
            F("normal plot", "0.9692"),
            F("normal plot's limit", "0.9686", "0.969", "Ours is simulated."),
            F("Cochran, runs", "0.82", "0.817"),
            F("its limit", "0.44", "0.445"),
            F("Cochran, positions", "0.24", "0.238"),
            F("its limit", "0.44", "0.445"),
        ],
    )
    yield Case(
        "t test counting plates, as the paper does",
        GARBACZ,
        lambda t: [(v := stats.t_test(_plates(t), 69.1)).statistic, v.critical],
        [F("t", "1.46", "1.464"), F("its limit", "2.03", "2.030")],
    )
    yield Case(
        "Technicians",
        GARBACZ,
        lambda t: [*_flagged(t), stats.anova(_runs(t)).f],
        [F("II is flagged for spread", None, "1"), F("flags in all", None, "1"), F("F between runs", None, "9.32")],
    )
    yield Case(
        "ASTM B117 loss against time",
        GARBACZ,
        cells("exposure", "slope", method=ASTM),
        [
            F("standard's slope", "0.0156", "0.01560"),
            *(
                F(f"technician {name}", None, value)
                for name, value in (("I", "0.01509"), ("II", "0.01606"), ("III", "0.01442"))
            ),
        ],
    )
    yield Case(
        "ISO 4628 ratings",
        GARBACZ,
        lambda t: [
            *together(uncertainty("Quantity", "expanded"), uncertainty("Size", "expanded"))(t),
            stats.half_grades(uncertainty("Quantity", "expanded")(t)[0] * 6 / 100),
            t_critical(14),
        ],
        [
            F("U, quantity, %", "22.0", "21.97"),
            F("U, size, %", "21.4", "21.46", ROUNDED),
            F("U in half grades", "1.5"),
            F("paired t limit, 15 objects", None, "2.145"),
        ],
    )
    yield Case(
        "ISO 10289 ratings, adding points of area to % as the paper does",
        GARBACZ,
        together(uncertainty("Red", "u_rw", "u_bias", "expanded"), uncertainty("White", "expanded")),
        [
            F("borrowed u(Rw), %", "7.5", "7.518"),
            F("borrowed u(bias)", "8.7", "8.652"),
            F("U, red", "23.9", "23.79", ROUNDED),
            F("U, white", "27.5", "27.40", ROUNDED),
        ],
    )
    yield Case(
        "Protection rating",
        GARBACZ,
        lambda _: [stats.protection_rating(20), stats.protection_rating(43)],
        [F("at 20 %", "2"), F("at 43 %", "1")],
    )
