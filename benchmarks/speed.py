"""Speed and memory against the peers, side by side in one run."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil
from data import LAST_DAY, make_lab, results

from guardband import stats
from guardband.flows.opening import open_lab
from guardband.lab.record.connection import open_record
from guardband.lab.record.results import current_results
from guardband.transforms.charting import chart, roll

GUARDBAND = [sys.executable, "-m", "guardband.cli"]
PEER = str(Path(__file__).with_name("peer.py"))


@dataclass(frozen=True)
class Measure:
    name: str
    seen: str
    figure: float
    most: float

    def __str__(self) -> str:
        verdict = "met" if self.figure <= self.most else "MISSED"
        return f"| {self.name} | {self.seen} | {self.figure:.3g} | {self.most:g} | {verdict} |"


@dataclass(frozen=True)
class Timed:
    seconds: float
    gigabytes: float  # the peak of the process and its children together
    printed: str


def timed(*command: object) -> Timed:
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([str(part) for part in command], stdout=subprocess.PIPE, encoding="utf-8")
    while True:
        with suppress(subprocess.TimeoutExpired):
            printed = process.communicate(timeout=0.05)[0]
            break
        with suppress(psutil.Error):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
    if process.returncode:
        raise SystemExit(f"Failed: {command}")
    return Timed(time.perf_counter() - started, peak / 1e9, printed)


def night(lab: Path, days_later: int = 0) -> Timed:
    return timed(*GUARDBAND, "run", lab, "--direct", "--as-of", LAST_DAY + timedelta(days=days_later))


def against(name: str, ours: float, theirs: float, most: float) -> Measure:
    return Measure(name, f"{ours:.2f} s against {theirs:.2f} s", ours / theirs, most)


def in_memory(lab: Path) -> float:
    opened = open_lab(lab)
    with open_record(opened.lab) as record:
        rows = current_results(record)
    times = []
    for _ in range(3):
        started = time.perf_counter()
        roll(chart(rows, opened.settings, LAST_DAY), LAST_DAY)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def million(folder: Path, peer_python: str, *, tenfold: bool) -> Iterator[Measure]:
    lab = make_lab(folder / "million", results(2000, 500))
    peer, first = timed(peer_python, PEER, "charts", lab / "inbox" / "all.csv"), night(lab)
    yield against(
        "Runs, rules and rolling figures in memory / peer", in_memory(lab), json.loads(peer.printed)["in_memory"], 0.1
    )
    yield against("First night / peer", first.seconds, peer.seconds, 1)
    yield Measure("First night, GB", "peak resident memory", first.gigabytes, 1.5)
    results(2000, 1, LAST_DAY + timedelta(days=1), seed=2).write_csv(lab / "inbox" / "next.csv")
    yield against("Night with 2,000 new results / first", night(lab, 1).seconds, first.seconds, 0.7)
    yield against("Night with none, the same day / first", night(lab, 1).seconds, first.seconds, 0.3)
    yield against("Night with none, a day later / first", night(lab, 2).seconds, first.seconds, 0.3)

    def quick(*command: object) -> float:
        return statistics.median(timed(*command).seconds for _ in range(7))

    imports = quick(sys.executable, "-c", "import polars, duckdb")
    yield against("--help / importing Polars and DuckDB", quick(*GUARDBAND, "--help"), imports, 1)
    yield against("status / importing Polars and DuckDB", quick(*GUARDBAND, "status", lab), imports, 2)

    reports = [
        night(small := make_lab(folder / f"report-{count}", results(count, 500))) and small for count in (20, 200)
    ]
    few, many = (
        timed(*GUARDBAND, "report", small, "--direct", "--month", f"{LAST_DAY:%Y-%m}").seconds for small in reports
    )
    yield against("Report of 200 methods / of 20", many, few, 11)
    yield against("Report of 200 series / peer on a million", many, peer.seconds, 3)

    rows = results(274, 3650)
    one, daily = (night(make_lab(folder / f"daily-{split}", rows, daily=split)).seconds for split in (False, True))
    yield against("A million results in 3,650 files / in one", daily, one, 2)
    if tenfold:
        large = night(make_lab(folder / "ten-million", results(2000, 5000)))
        yield against("Ten million results / one million", large.seconds, first.seconds, 12)
        yield Measure("Ten million results, GB", "peak resident memory", large.gigabytes, 8)


def risk_curve(peer_python: str) -> Iterator[Measure]:
    peer = json.loads(timed(peer_python, PEER, "risks", 1000).printed)
    started = time.perf_counter()
    ours = stats.risk_curve(stats.Process(92, 16, "gamma"), 2, np.linspace(-1, 1, 1000), lower=70)
    yield against("Risk curve of 1,000 points / Suncal", time.perf_counter() - started, peer["seconds"], 0.05)
    difference = np.abs(np.array([(one.consumer_risk, one.producer_risk) for one in ours]) - peer["curve"]).max()
    yield Measure("Largest difference from Suncal's risks", "as a fraction", float(difference), 1e-4)
