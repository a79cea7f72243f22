"""The reference cases of conformity: JCGM 106, and the coating thickness paper."""

import csv
from collections.abc import Iterator

from ... import stats
from ...lab.published import published_text
from .case import Case, Tables
from .case import Figure as F
from .sources import BOZIC, COARSE, JCGM


def _coating(mean: float, sd: float, u: float, guard: float, lower: float = 70) -> stats.Risk:
    return stats.global_risk(stats.Process(mean, sd, "gamma"), u, lower, guard=guard)


def cases() -> Iterator[Case]:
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
