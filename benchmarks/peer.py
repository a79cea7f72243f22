"""What a user would write today. It runs in the peers' own environment, and prints its times as JSON."""

import json
import sys
import time


def charts(path: str) -> dict[str, float]:
    import pandas as pd
    import shewhart

    frame = pd.read_csv(path, parse_dates=["date"])
    started = time.perf_counter()
    for _, series in frame.groupby(["method", "material"]):
        values = series.set_index("date")["value"].sort_index()
        shewhart.imr(values, rules="nelson")
        window = values.rolling("365D")
        window.mean(), window.std(), ((values - 100) ** 2).rolling("365D").mean() ** 0.5
    return {"in_memory": time.perf_counter() - started}


def risks(points: str) -> dict[str, object]:
    import numpy as np
    from scipy import stats
    from suncal.risk import risk

    process = stats.gamma((92 / 16) ** 2, scale=16**2 / 92)
    test = stats.norm(0, 2)
    started = time.perf_counter()
    curve = [
        [float(kind(process, test, 70, np.inf, GBL=4 * guard)) for kind in (risk.PFA, risk.PFR)]
        for guard in np.linspace(-1, 1, int(points))
    ]
    return {"seconds": time.perf_counter() - started, "curve": curve}


if __name__ == "__main__":
    print(json.dumps({"charts": charts, "risks": risks}[sys.argv[1]](sys.argv[2])))
