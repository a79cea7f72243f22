"""The catalogue of reference cases, which `guardband validate` and the tests both run."""

import csv
from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import stats
from ...lab.published import published_text, worked_examples
from ...stats.budget import slope
from ...stats.diagnostics import t_critical
from ...stats.precision import range_constants
from ...stats.review import Spread, compare_spreads
from .case import Case, Tables, cells
from .case import Figure as F
from .reference_lab import smls07

_TRANSCRIBED = " (from a public transcription; the document itself was not opened)"
GARBACZ = "Garbacz (2023), Problemy Kolejnictwa 198"
POLZIN = "Polzin and Schwenk, Experiences with the determination of uncertainty"
BOZIC = "Božić et al. (2023), Materials 16, 758"
TR537, TR569, JCGM = (name + _TRANSCRIBED for name in ("Nordtest TR 537", "Nordtest TR 569", "JCGM 106"))
ISO5725, ISO13528 = (name + _TRANSCRIBED for name in ("ISO 5725-2", "ISO 13528"))
NIST, STRD = "NIST/SEMATECH e-Handbook" + _TRANSCRIBED, "NIST Statistical Reference Datasets"
ISO, ASTM = "NSS ISO 9227", "NSS ASTM B117"
_ROUNDED = "The source rounds its terms before it combines them."
_COARSE = (
    "The printed figures do not follow from the paper's inputs; quadrature and simulation agree on the exact ones."
)


def _u(method: str, *columns: str) -> Any:
    return cells("uncertainty", *columns, method=method)


def _all(*parts: Any) -> Any:
    return lambda tables: [value for part in parts for value in part(tables)]


def _plates(tables: Tables) -> list[float]:
    return tables["results"].filter(method=ISO)["value"].to_list()


def _flagged(tables: Tables) -> list[int]:
    flags = dict(tables["operators"].filter(method=ISO).select("operator", "flags").rows())
    return [flags["II"] == ["spread"], sum(map(len, flags.values()))]


def _numbered(tables: Tables, method: str, verdict: str) -> list[int]:
    return [
        number for number, found in enumerate(tables["points"].filter(method=method)["verdict"], 1) if found == verdict
    ]


def _ewma(tables: Tables) -> list[float]:
    points = tables["points"].filter(method="EWMA")
    return [
        50 + 2.0539 * sds
        for sds in (-points["ewma_limit"][0], points["ewma_limit"][0], points["ewma"][0], points["ewma"][-1])
    ]


def _creosote(_: Tables) -> list[float]:
    levels = np.array(worked_examples()["creosote"]).reshape(9, 5, 2).transpose(1, 0, 2)
    spread = [stats.cochran(list(levels[3]), alpha) for alpha in (0.05, 0.01)]
    return [
        *(stats.grubbs(level.mean(axis=1)).statistic for level in levels),
        stats.grubbs(levels[0].mean(axis=1), 0.01).critical,
        spread[0].statistic,
        *(one.critical for one in spread),
    ]


def _glucose(_: Tables) -> list[float]:
    third, fifth = (stats.mandel(worked_examples()["glucose"][material], 0.005) for material in "35")
    return [third.k[3], fifth.k[1], third.k_critical, sum(k > third.k_critical for k in (*third.k, *fifth.k))]


def _salt_spray() -> Iterator[Case]:
    terms = ("u_rw", "rms_bias", "u_ref", "u_bias", "u_c", "expanded")
    yield Case(
        "ISO 9227 plates",
        GARBACZ,
        _u(ISO, *terms),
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
        _u("Defaults", "u_rw", "u_bias", "expanded"),
        [F("u(Rw), %", None, "7.204"), F("u(bias)", None, "4.425"), F("U", None, "16.91")],
    )
    yield Case(
        "ASTM B117 plates",
        GARBACZ,
        _u(ASTM, *terms[:4], "expanded"),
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
        lambda t: [np.mean(_all(_u(ISO, "expanded"), _u(ASTM, "expanded"))(t))],
        [F("mean U, %", "22.5", "22.39", "The paper averages its rounded figures.")],
    )
    yield Case("Diagnostics of the ISO 9227 plates", GARBACZ, cells("diagnostics", "statistic", "critical", method=ISO), [
        F("Grubbs", "2.09", "2.093"), F("its limit", "2.99", "2.991"), F("t of run means", None, "0.709"), F("its limit", None, "2.571"),
        F("normal plot", "0.9692"), F("its limit", "0.9686", "0.969", "Ours is simulated."), F("Cochran, runs", "0.82", "0.817"), F("its limit", "0.44", "0.445"),
        F("Cochran, positions", "0.24", "0.238"), F("its limit", "0.44", "0.445"),
    ])  # fmt: skip
    yield Case(
        "t test counting plates, as the paper does",
        GARBACZ,
        lambda t: [(v := stats.t_test(_plates(t), 69.1)).statistic, v.critical],
        [F("t", "1.46", "1.464"), F("its limit", "2.03", "2.030")],
    )
    runs = lambda t: [run["value"].to_list() for run in t["results"].filter(method=ISO).partition_by("date")]  # noqa: E731
    yield Case(
        "Technicians",
        GARBACZ,
        lambda t: [*_flagged(t), stats.anova(runs(t)).f],
        [F("II is flagged for spread", "1"), F("flags in all", "1"), F("F between runs", None, "9.32")],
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
    yield Case("ISO 4628 ratings", GARBACZ, lambda t: [*_all(_u("Quantity", "expanded"), _u("Size", "expanded"))(t), stats.half_grades(_u("Quantity", "expanded")(t)[0] * 6 / 100), t_critical(14)], [
        F("U, quantity, %", "22.0", "21.97"), F("U, size, %", "21.4", "21.46", _ROUNDED), F("U in half grades", "1.5"), F("paired t limit, 15 objects", None, "2.145"),
    ])  # fmt: skip
    yield Case("ISO 10289 ratings, adding points of area to % as the paper does", GARBACZ, _all(_u("Red", "u_rw", "u_bias", "expanded"), _u("White", "expanded")), [
        F("borrowed u(Rw), %", "7.5", "7.518"), F("borrowed u(bias)", "8.7", "8.652"), F("U, red", "23.9", "23.79", _ROUNDED), F("U, white", "27.5", "27.40", _ROUNDED),
    ])  # fmt: skip
    yield Case(
        "Protection rating",
        GARBACZ,
        lambda _: [stats.protection_rating(20), stats.protection_rating(43)],
        [F("at 20 %", "2"), F("at 43 %", "1")],
    )


def _nordtest() -> Iterator[Case]:
    yield Case(
        "Ammonium, six proficiency rounds",
        TR537,
        _u("Ammonium", "rms_bias", "u_ref", "u_bias", "expanded"),
        [F("bias RMS, %", "2.26"), F("u_ref", "1.52"), F("u(bias)", "2.73"), F("U", "6.4", "6.3925")],
    )
    yield Case(
        "One reference material",
        TR537,
        lambda _: [stats.bias_from_one(100 * 0.4 / 11.5, 2.2, 12, 100 * 0.5 / 2 / 11.5).u_bias],
        [F("u(bias), %", "4.1", "4.151", _ROUNDED)],
    )
    yield Case(
        "Three reference materials",
        TR537,
        lambda _: [stats.bias_from_several([3.48, -0.9, 2.5], [2.16, 1.8, 1.8]).u_bias],
        [F("u(bias), %", "3.2", "3.174")],
    )
    yield Case("Recoveries", TR537, _u("Recoveries", "u_bias"), [F("u(bias), %", "3.6", "3.574")])
    yield Case("Ammonium duplicates", TR537, _all(*(_u(f"Duplicates {level} {way}", "u_rw") for way in ("pooled", "range") for level in ("low", "high"))), [
        F("low, pooled, µg/L", "0.44", "0.4411"), F("high, pooled, %", "3.8", "3.821"), F("low, by range", None, "0.3440"), F("high, by range", None, "3.325"),
    ])  # fmt: skip
    yield Case(
        "Eight days of three replicates",
        TR569,
        cells("materials", "s_r", "u_rw", method="Eight days"),
        [F("s_r", "0.154", "0.1541"), F("s_Rw", "0.272", "0.2724")],
    )
    yield Case(
        "Zinc control chart",
        TR569,
        lambda t: [*_numbered(t, "Zinc", "warning"), len(_numbered(t, "Zinc", "out_of_control"))],
        [F("first warning, point", "2"), F("second", "46"), F("third", "52"), F("points that fail", "0")],
    )
    yield Case(
        "Review of limits",
        TR569,
        lambda _: [(r := compare_spreads(Spread(1.055, 0.0667, 60), Spread(1.041, 0.0834, 59))).f, r.t, r.differs],
        [F("F", "1.563"), F("t", "1.012"), F("significant", "0")],
    )
    yield Case(
        "Range chart for pairs",
        TR569,
        lambda _: [np.dot(range_constants(2), (1, k)) for k in (2, 3)],
        [F("warning factor", "2.833"), F("action factor", "3.686")],
    )


def _statistics() -> Iterator[Case]:
    yield Case(
        "CUSUM",
        NIST,
        lambda t: [
            (first := _numbered(t, "CUSUM", "out_of_control")[0]),
            t["points"].filter(method="CUSUM")["cusum_high"][first - 1],
        ],
        [F("first signal, point", "14"), F("its sum", "4.94")],
    )
    yield Case(
        "EWMA",
        NIST,
        _ewma,
        [
            F("lower limit", "47.4115", "47.4116", "The source rounds √(λ/(2 − λ)) to 0.4201 first."),
            F("upper limit", "52.5884"),
            F("first average", "50.60"),
            F("last average", "51.99"),
        ],
    )
    yield Case(
        "NumAcc1",
        STRD,
        cells("materials", "mean", "sd", method="NumAcc1"),
        [F("mean", "10000002.0000000"), F("sd", "1.0000000000")],
    )
    yield Case(
        "SiRstv",
        STRD,
        lambda t: [stats.anova(worked_examples()["nist_sirstv"]).f, *cells("materials", "s_r", method="SiRstv")(t)],
        [F("F", "1.1804623744"), F("residual sd", "0.10407606833")],
    )
    yield Case(
        "SmLs07, whose 14 digits are all that a computer's numbers hold",
        STRD,
        lambda _: [(a := stats.anova(smls07())).f, a.s_r],
        [F("F", "21.00"), F("residual sd", "0.1000")],
    )
    yield Case(
        "Creosote",
        ISO5725,
        _creosote,
        [
            *(
                F(f"Grubbs, level {level}", value)
                for level, value in enumerate(("1.95", "1.64", "2.50", "2.47", "2.10"), 1)
            ),
            F("its 1 % limit", "2.387"),
            F("Cochran, level 4", "0.667"),
            F("its 5 % limit", "0.638"),
            F("its 1 % limit", "0.754"),
        ],
    )
    yield Case(
        "Glucose, Mandel's k",
        "ASTM E691, as published by NIST",
        _glucose,
        [
            F("material 3, laboratory 4", "2.41"),
            F("material 5, laboratory 2", "2.33"),
            F("0.5 % limit", "2.06"),
            F("cells over it", "2"),
        ],
    )
    yield Case(
        "Proficiency scores",
        ISO13528,
        cells("proficiency", "z", "zeta", "en", method="Score"),
        [F("z", "-4.70"), F("zeta", "-7.10"), F("En", "-3.55")],
    )
    yield Case(
        "Verification limit, r 1.4 and R 3.2",
        "Dvořák and Wald, Checking the accuracy of laboratory tests, equations 1 to 3",
        lambda _: [stats.verification_limit(3.2, 1.4, n) for n in (1, 3)],
        [F("one result", None, "2.263"), F("mean of three", None, "2.113")],
    )
    yield Case(
        "Tensile strength, F/(w·t)",
        "ISO/TR 12134's model with invented inputs, worked by hand",
        _tensile,
        [
            F("value", None, "31.333"),
            F("u_c", None, "0.3298", "The report's formula leaves the sensitivities unsquared: a misprint."),
        ],
    )


def _tensile(_: Tables) -> list[float]:
    speed = stats.Quantity(
        "speed",
        0,
        5 / 3**0.5,
        "rectangular",
        sensitivity=slope([100, 200, 300, 400, 500], [30.1, 30.5, 31.0, 31.2, 31.7]),
    )
    inputs = [
        stats.Quantity.from_readings("F", [251, 248, 253]),
        stats.Quantity("w", 4, 0.05 / 3**0.5, "rectangular"),
        stats.Quantity("t", 2, 0.01),
    ]
    budget = stats.propagate("F / (w * t)", [*inputs, speed], trials=1000)
    return [budget.value, budget.u_c]


def _hardness() -> Iterator[Case]:
    no_u_b = "The paper leaves u_b out here."
    yield Case("Brinell sample", POLZIN, cells("hardness", "mean", "expanded", "corrected_mean", "expanded_corrected", "u_deviation", kind="sample"), [
        F("mean", "286.0"), F("U by permissible error (A1)", "5.29", "5.290"), F("corrected mean", "286.8"), F("U corrected (A2)", "4.11", "4.172", no_u_b),
        F("u_b", "0.44", "0.367", "The paper has 0.44 in one place and 0.14 in another; ours is t·s_b/√m."),
    ])  # fmt: skip
    yield Case("Brinell machine alone", POLZIN, cells("hardness", "expanded", "expanded_corrected", kind="control"), [
        F("check 1 (A3)", "4.17", "4.172"), F("check 1, corrected (A4)", "2.51", "2.507"), F("check 2 (A3)", "4.23", "4.235"), F("check 2, corrected (A4)", "2.61", "2.712", no_u_b),
    ])  # fmt: skip


def _coating(mean: float, sd: float, u: float, guard: float, lower: float = 70) -> stats.Risk:
    return stats.global_risk(stats.Process(mean, sd, "gamma"), u, lower, guard=guard)


def _conformity() -> Iterator[Case]:
    yield Case(
        "Probability of conformity",
        JCGM,
        lambda _: [stats.decide(-5.47, 0.05, upper=-5.40).p_conform, stats.decide(13.6, 1.8, 12.5, 16.3).p_conform],
        [F("one limit", "0.92", "0.9192"), F("two limits", "0.66", "0.6626")],
    )
    for model in csv.DictReader(published_text("coating_risk.csv").splitlines()):

        def risks(_: Tables, m: dict[str, str] = model) -> list[float]:
            risk = _coating(float(m["mean"]), float(m["sd"]), float(m["u"]), 1, float(m["lower"]))
            return [risk.p_conform, 100 * risk.consumer_risk, 100 * risk.producer_risk]

        names = {"p_conform": "conforming", "consumer_pct": "consumer's risk, %", "producer_pct": "producer's risk, %"}
        yield Case(
            f"Coating model {model['model']}",
            BOZIC,
            risks,
            [F(name, model[f"printed_{key}"], model[f"exact_{key}"], _COARSE) for key, name in names.items()],
        )
    yield Case("Optimal thickness, M1", BOZIC, lambda _: [*(100 * _coating(mean, 16, 2, guard).consumer_risk for mean, guard in ((92, 0), (102, -1), (103, -1))), stats.optimal_mean(stats.Process(92, 16, "gamma"), 2, 70)], [
        F("shared risk, %", "0.75", "0.743", _COARSE), F("at 102 µm, guard −1", "0.76", "0.759"), F("at 103 µm, guard −1", "0.63", "0.632"), F("optimal mean, µm", "103"),
    ])  # fmt: skip
    yield Case(
        "Joint yield, M1' with M5'",
        BOZIC,
        lambda _: [100 * stats.joint_yield([_coating(102, 16, 2, 1), _coating(208, 69, 4, 1)])],
        [F("yield, %", "96.17", "96.13", _COARSE)],
    )


CASES = [*_salt_spray(), *_nordtest(), *_statistics(), *_hardness(), *_conformity()]
