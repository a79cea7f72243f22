"""Speed and memory against the peers, side by side in one run."""

import compileall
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
from guardband.flows.open_lab import open_lab
from guardband.lab.record.connection import open_record
from guardband.lab.record.results import current_results
from guardband.transforms.control_charts.charting import arrange, chart
from guardband.transforms.uncertainty.evidence import gather_evidence
from guardband.transforms.uncertainty.rolling import roll

GUARDBAND = [sys.executable, "-m", "guardband.cli"]
PACKAGES = ("cli", "web", "flows", "reports", "transforms", "lab", "stats")
ROUNDS = 5
REPORT_ROUNDS = 3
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
    started = time.perf_counter()
    peak = 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
    while True:
        with suppress(subprocess.TimeoutExpired):
            printed, warned = process.communicate(timeout=0.05)
            break
        with suppress(psutil.Error):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
    if process.returncode:
        raise SystemExit(f"Failed: {command}\n{warned}")
    return Timed(time.perf_counter() - started, peak / 1e9, printed)


def night(lab: Path, days_later: int = 0) -> Timed:
    return timed(*GUARDBAND, "run", lab, "--direct", "--as-of", LAST_DAY + timedelta(days=days_later))


def against(name: str, ours: float, theirs: float, most: float) -> Measure:
    return Measure(name, f"{ours:.2f} s against {theirs:.2f} s", ours / theirs, most)


def usual(rounds: list[dict[str, float]], name: str) -> float:
    return statistics.median(one[name] for one in rounds)


def by_round(name: str, rounds: list[dict[str, float]], ours: str, theirs: str, most: float) -> Measure:
    """The machine's speed drifts, so each time is held against the one that was taken beside it."""
    ratios = sorted(one[ours] / one[theirs] for one in rounds)
    seen = (
        f"{usual(rounds, ours):.2f} s against {usual(rounds, theirs):.2f} s; from {ratios[0]:.2g} to {ratios[-1]:.2g}"
    )
    return Measure(name, seen, statistics.median(ratios), most)


def in_memory(lab: Path) -> float:
    opened = open_lab(lab)
    with open_record(opened.lab) as record:
        rows = current_results(record)
    times = []
    for _ in range(3):
        started = time.perf_counter()
        arranged = arrange(rows, opened.settings, LAST_DAY)
        chart(arranged)
        roll(gather_evidence(arranged))
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def one_new_result(lab: Path) -> float:
    results(1, 1, LAST_DAY + timedelta(days=1), seed=2).write_csv(lab / "inbox" / "next.csv")
    return night(lab, 1).seconds


def nights(folder: Path, peer_python: str) -> dict[str, float]:
    """One round: the peer, a large lab's first two nights, and a small lab's."""
    lab, small = make_lab(folder, results(2000, 500)), make_lab(folder.with_suffix(".small"), results(20, 500))
    peer = timed(peer_python, PEER, "charts", lab / "inbox" / "all.csv")
    first = night(lab)
    seen = {"peer": peer.seconds, "peer in memory": json.loads(peer.printed)["in_memory"], "in memory": in_memory(lab)}
    night(small)
    later = {"next": one_new_result(lab), "next, small": one_new_result(small)}
    return seen | later | {"first": first.seconds, "gigabytes": first.gigabytes}


def million(folder: Path, peer_python: str, *, tenfold: bool) -> Iterator[Measure]:
    for package in PACKAGES:  # as pip has for the peers; an editable install may have no bytecode
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    rounds = [nights(folder / f"million-{number}", peer_python) for number in range(ROUNDS)]
    lab = folder / "million-0"

    yield by_round("Runs, rules and rolling figures in memory / peer", rounds, "in memory", "peer in memory", 0.1)
    yield by_round("First night / peer", rounds, "first", "peer", 1.1)
    yield Measure("First night, GB", "highest peak of resident memory", max(one["gigabytes"] for one in rounds), 2)
    yield by_round("Night with one new result, a million results / ten thousand", rounds, "next", "next, small", 1.4)

    def quick(*command: object) -> float:
        return statistics.median(timed(*command).seconds for _ in range(7))

    imports = quick(sys.executable, "-c", "import polars, duckdb")
    yield against("--help / importing Polars and DuckDB", quick(*GUARDBAND, "--help"), imports, 1)
    yield against("status / importing Polars and DuckDB", quick(*GUARDBAND, "status", lab), imports, 2)

    def report(methods: int, number: int = 0) -> float:
        night(small := make_lab(folder / f"report-{methods}-{number}", results(methods, 500)))
        return timed(*GUARDBAND, "report", small, "--direct", "--month", f"{LAST_DAY:%Y-%m}").seconds

    reports = [
        {"report": report(200, number), "peer": timed(peer_python, PEER, "charts", lab / "inbox" / "all.csv").seconds}
        for number in range(REPORT_ROUNDS)
    ]
    yield by_round("Report of 200 series / peer on a million", reports, "report", "peer", 1.5)
    yield against("Report of 200 methods / of 20", usual(reports, "report"), report(20), 11)

    rows = results(274, 3650)
    one, daily = (night(make_lab(folder / f"daily-{split}", rows, daily=split)).seconds for split in (False, True))
    yield against("A million results in 3,650 files / in one", daily, one, 2)
    if tenfold:
        large = night(make_lab(folder / "ten-million", results(2000, 5000)))
        yield against("Ten million results / one million", large.seconds, usual(rounds, "first"), 12)
        yield Measure("Ten million results, GB", "peak resident memory", large.gigabytes, 8)


def risk_curve(peer_python: str) -> Iterator[Measure]:
    peer = json.loads(timed(peer_python, PEER, "risks", 1000).printed)
    started = time.perf_counter()
    ours = stats.risk_curve(stats.Process(92, 16, "gamma"), 2, np.linspace(-1, 1, 1000), lower=70)
    yield against("Risk curve of 1,000 points / Suncal", time.perf_counter() - started, peer["seconds"], 0.05)
    difference = np.abs(np.array([(one.consumer_risk, one.producer_risk) for one in ours]) - peer["curve"]).max()
    yield Measure("Largest difference from Suncal's risks", "as a fraction", float(difference), 1e-4)
