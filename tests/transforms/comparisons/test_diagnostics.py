import random
import statistics

import pytest

from guardband import stats
from helpers import evaluated


def test_the_diagnostics_of_all_series_agree_with_those_of_one():
    noise = random.Random(2)
    rows = [
        {"day": run, "operator": "ABC"[run % 3], "position": str(p), "value": noise.gauss(50, 2), "reference": 49.0}
        for run in range(9)
        for p in range(4)
    ]
    tables = evaluated(rows + [row | {"method": "Zn", "value": row["value"] ** 3} for row in rows])

    def by(key):
        return [[row["value"] for row in rows if row[key] == name] for name in dict.fromkeys(row[key] for row in rows)]

    values = [row["value"] for row in rows]
    expected = [
        stats.grubbs(values),
        stats.t_test([statistics.mean(run) for run in by("day")], 49),
        stats.normal_plot(values),
        stats.cochran(by("day")),
        stats.cochran(by("position")),
    ]
    for row, verdict in zip(tables["diagnostics"].filter(method="Cu").to_dicts(), expected, strict=True):
        assert (row["statistic"], row["critical"], row["significant"]) == pytest.approx(tuple(vars(verdict).values()))
    mandel = stats.mandel(by("operator"))
    cells = tables["mandel"].filter(method="Cu")
    assert [*cells["h"], *cells["k"], cells["k_critical"][0]] == pytest.approx(
        [*mandel.h, *mandel.k, mandel.k_critical]
    )
