"""The reference cases of the hardness and coating thickness papers."""

import csv
from collections.abc import Iterator

from ... import stats
from ...lab.published import published_text
from .case import Case, Tables, cells
from .case import Figure as F
from .sources import BOZIC, COARSE, JCGM, POLZIN


def hardness() -> Iterator[Case]:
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


def _coating(mean: float, sd: float, u: float, guard: float, lower: float = 70) -> stats.Risk:
    return stats.global_risk(stats.Process(mean, sd, "gamma"), u, lower, guard=guard)


def conformity() -> Iterator[Case]:
    yield Case(
        "Probability of conformity",
        JCGM,
        lambda _: [stats.decide(-5.47, 0.05, upper=-5.40).p_conform, stats.decide(13.6, 1.8, 12.5, 16.3).p_conform],
        [F("one limit", None, "0.9192"), F("two limits", None, "0.6626")],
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
            [F(name, model[f"printed_{key}"], model[f"exact_{key}"], COARSE) for key, name in names.items()],
        )
    yield Case(
        "Optimal thickness, M1",
        BOZIC,
        lambda _: [
            *(100 * _coating(mean, 16, 2, guard).consumer_risk for mean, guard in ((92, 0), (102, -1), (103, -1))),
            stats.optimal_mean(stats.Process(92, 16, "gamma"), 2, 70),
        ],
        [
            F("shared risk, %", "0.75", "0.743", COARSE),
            F("at 102 µm, guard −1", "0.76", "0.759"),
            F("at 103 µm, guard −1", "0.63", "0.632"),
            F("optimal mean, µm", "103"),
        ],
    )
    yield Case(
        "Joint yield, M1' with M5'",
        BOZIC,
        lambda _: [100 * stats.joint_yield([_coating(102, 16, 2, 1), _coating(208, 69, 4, 1)])],
        [F("yield, %", "96.17", "96.13", COARSE)],
    )
