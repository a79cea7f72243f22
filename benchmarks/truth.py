"""The simulated laboratory through real nights, held against what was true."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import known_batches
import known_habits
import known_lab
from known_lab import CV, METHODS, U_REF, Method, Result
from speed import Measure

from guardband.flows import run_night
from guardband.flows.exporting import read_table

_NIGHTS = [date(2024, 1, 15), date(2024, 6, 30), date(2024, 10, 10), date(2025, 3, 31), known_lab.LAST_DAY]
_BATCHES = dict(zip(known_lab.DAYS, known_batches.batches(), strict=True))


def run_lab(root: Path, rows: list[Result]) -> Path:
    (root / "inbox").mkdir(parents=True)
    (root / "lab.toml").write_text(known_lab.settings() + known_batches.SETTINGS, encoding="utf-8")
    for after, night in zip([date.min, *_NIGHTS], _NIGHTS, strict=False):
        new = [row for row in rows if after < row.moment.date() <= night]
        (root / "inbox" / f"{night}.csv").write_text(known_lab.export(new), encoding="utf-8")
        batches = [batch for day, batch in _BATCHES.items() if after < day <= night]
        (root / "inbox" / f"{night} batches.csv").write_text(known_batches.export(batches), encoding="utf-8")
        run_night(root, night, direct=True)
    return root


def u_by_hand(method: Method, rows: list[Result]) -> float:
    """Nordtest TR 537 over the year up to the newest control, with nothing of Guardband's."""
    controls = [row for row in rows if row.method == method and not row.sample]
    opens = controls[-1].moment.date() - timedelta(days=364)
    values = defaultdict(list)
    for row in controls:
        if row.moment.date() >= opens:
            values[row.material, row.lot].append(row.value)
    squares = sum((len(x) - 1) * (statistics.stdev(x) / statistics.mean(x)) ** 2 for x in values.values())
    variance = squares / sum(len(x) - 1 for x in values.values())
    biases = [(statistics.mean(x) / known_lab.reference(*name) - 1) ** 2 for name, x in values.items()]
    return 200 * math.sqrt(variance + statistics.mean(biases) + U_REF**2)


def measures(folder: Path) -> Iterator[Measure]:
    rows = known_lab.results()
    lab = run_lab(folder / "known-lab", rows)
    points = read_table(lab, "points").filter(verdict="out_of_control")
    failed = set(points.select("method", "date", "material", "lot", "value").rows())
    marked = set(read_table(lab, "decisions").filter("out_of_control").select("method", "sample").rows())

    def has_failed(row: Result) -> bool:
        return (row.method.name, row.moment, row.material, row.lot, round(row.value, 2)) in failed

    controls, samples = ([row for row in rows if bool(row.sample) is is_sample] for is_sample in (False, True))
    seen = [has_failed(row) for row in controls if row.faulty]
    yield Measure("Failures hidden", f"of {len(seen)}", seen.count(False), 0)
    seen = [(row.method.name, row.sample) in marked for row in samples if row.faulty]
    yield Measure("Samples wrongly cleared", f"of {len(seen)}", seen.count(False), 0)
    seen = [has_failed(row) for row in controls if row.sound]
    yield Measure("False actions per 1,000 runs", f"{sum(seen)} of {len(seen):,}", 1000 * statistics.mean(seen), 8)
    signals = read_table(lab, "signals").filter(method=known_batches.METHOD, severity="action")
    broken = {(moment.date(), rule) for moment, rule in signals.select("date", "rule").rows()}
    seen = [(day, batch.fault) in broken for day, batch in _BATCHES.items() if batch.fault]
    yield Measure("Faulty batches hidden", f"of {len(seen)}", seen.count(False), 0)
    seen = [(known_batches.METHOD, name) in marked for batch in _BATCHES.values() for name in batch.at_stake]
    yield Measure("Their samples wrongly cleared", f"of {len(seen)}", seen.count(False), 0)
    habits = known_habits.live_through(folder / "known-habits")
    yield Measure("Failures hidden by a habit", f"of {len(known_habits.HABITS)}", len(habits.failures_hidden), 0)
    yield Measure("Samples cleared by one", f"of {habits.samples}", len(habits.samples_cleared), 0)
    stated = dict(read_table(lab, "uncertainty").select("method", "expanded").rows())
    difference = max(abs(stated[method.name] / u_by_hand(method, rows) - 1) for method in METHODS)
    yield Measure("U against an independent calculation", "largest relative difference", difference, 1e-9)
    true = 200 * math.hypot(CV, U_REF)
    sound = [stated[method.name] for method in METHODS if method.trouble == "none"]
    found = " and ".join(f"{u:.2f} %" for u in sound)
    yield Measure(
        "U of sound methods against the truth",
        f"{found} against {true:.2f} %",
        max(abs(u / true - 1) for u in sound),
        0.1,
    )
    states = {row["method"]: row["state"] for row in run_night(lab, known_lab.LAST_DAY, direct=True)["methods"]}
    abandoned = [states[method.name] for method in METHODS if method.trouble == "abandoned"]
    yield Measure("Abandoned methods in control", f"of {len(abandoned)}", abandoned.count("in_control"), 0)
