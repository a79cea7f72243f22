"""Runs the benchmarks and prints their tables as Markdown: `make bench`, or `make bench BENCH="rules operators"`."""

import argparse
import tempfile
from itertools import chain
from pathlib import Path

import archive
import pages
import simulations
import speed
import truth

HEAD = ["| Measure | Seen | Figure | Target, at most | |", "|---|---|---|---|---|"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", required=True)
    parser.add_argument(
        "parts",
        nargs="*",
        default=["truth", "limits", "rules", "operators", "intervals", "risk", "speed", "archive", "web"],
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="guardband-bench-") as folder:
        tables = {
            "truth": chain(HEAD, truth.measures(Path(folder))),
            "limits": simulations.default_limits(),
            "rules": simulations.rule_sets(),
            "operators": simulations.operators(),
            "intervals": simulations.intervals(),
            "risk": chain(HEAD, speed.risk_curve(given.peer_python)),
            "speed": chain(HEAD, speed.million(Path(folder), given.peer_python, tenfold=True)),
            "archive": chain(HEAD, archive.five_years(Path(folder))),
            "web": chain(HEAD, pages.web(Path(folder))),
            "quick": chain(HEAD, speed.million(Path(folder), given.peer_python, tenfold=False)),
        }
        for part in given.parts:
            print(f"\n## {part}\n")
            for line in tables[part]:
                print(line, flush=True)


if __name__ == "__main__":
    main()
