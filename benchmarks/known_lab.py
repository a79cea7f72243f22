"""A seeded, simulated laboratory that works as real ones do, and knows what was true.

Ten methods have two levels each, on weekdays for 18 months. Values are rounded, a failed control is run again, and a
new lot overlaps the old. Half of the methods export times, and half have target limits. One drifts, one has a typing
error, one is abandoned while its samples go on, and two have no trouble at all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

FIRST_DAY, LAST_DAY = date(2024, 1, 1), date(2025, 6, 30)
DAYS = [day for n in range((LAST_DAY - FIRST_DAY).days + 1) if (day := FIRST_DAY + timedelta(days=n)).weekday() < 5]
LEVELS = {"low": 5.0, "high": 50.0}
CV = 0.02
U_REF = 0.005
_LOTS = {"A": (1.0, range(210)), "B": (1.06, range(195, len(DAYS)))}  # each level's factor, and the lot's days
_BLUNDER = 8  # in sd; large enough that preliminary limits must see it too
_BLUNDERS_A_DAY = 0.02
_DRIFT_DAYS = range(300, 330)
_TYPING_DAY = 150
_ABANDONED_FROM = 260


@dataclass(frozen=True)
class Method:
    name: str
    timed: bool
    targets: bool
    trouble: str  # none, blunders, drift, typing or abandoned


@dataclass(frozen=True)
class Result:
    method: Method
    moment: datetime
    value: float
    material: str = ""
    lot: str = ""
    sample: str = ""
    faulty: bool = False  # a control that must fail, or a sample that must be at stake
    sound: bool = True  # nothing was wrong on its day or the two before


_TROUBLES = ["none", "none", "drift", "typing", "abandoned", *["blunders"] * 5]
METHODS = [Method(f"Method {n}", n % 2 == 0, n % 4 in (0, 3), trouble) for n, trouble in enumerate(_TROUBLES)]


def reference(material: str, lot: str) -> float:
    return round(LEVELS[material] * _LOTS[lot][0], 2)


def _day(method: Method, number: int, off: float, sound: bool, noise: np.random.Generator) -> Iterator[Result]:
    """Two samples, the controls, and a third sample. The system reads `off` sd too high until a control is rerun."""

    def at(hour: int, minute: int = 0) -> datetime:
        return datetime.combine(DAYS[number], time(hour, minute) if method.timed else time())

    def sample(hour: int, faulty: bool) -> Result:
        return Result(method, at(hour), round(noise.uniform(5, 50), 2), sample=f"S{number}-{hour}", faulty=faulty)

    abandoned = method.trouble == "abandoned" and number >= _ABANDONED_FROM
    unwatched = abandoned and (DAYS[number] - DAYS[_ABANDONED_FROM - 1]).days > 14
    yield from (sample(hour, off >= _BLUNDER or unwatched) for hour in (8, 9))
    in_use = [(material, lot) for material in LEVELS for lot, (_, days) in _LOTS.items() if number in days]
    for minute, (material, lot) in enumerate([] if abandoned else in_use):
        true = reference(material, lot)
        value = round(true * (1 + CV * noise.normal(off)), 2)
        mistyped = method.trouble == "typing" and (number, material) == (_TYPING_DAY, "high")
        beyond = abs(value / true - 1) > 3 * CV + 1e-9
        faulty = mistyped or off >= _BLUNDER or (beyond and method.targets)
        yield Result(method, at(10, minute), value * 10 if mistyped else value, material, lot, "", faulty, sound)
        if beyond:
            again = round(true * (1 + CV * noise.normal(0 if off >= _BLUNDER else off)), 2)
            yield Result(method, at(10, 15 + minute), again, material, lot, sound=False)
    yield sample(14, unwatched)


def results() -> list[Result]:
    noise = np.random.default_rng(17025)
    found = []
    for method in METHODS:
        troubled = -9
        for number in range(len(DAYS)):
            off = 0.0
            if method.trouble == "drift" and number in _DRIFT_DAYS:
                off = 5 * (number - _DRIFT_DAYS[0] + 1) / len(_DRIFT_DAYS)
            elif method.trouble == "blunders" and noise.random() < _BLUNDERS_A_DAY:
                off = _BLUNDER
            if off or (method.trouble == "typing" and number == _TYPING_DAY):
                troubled = number
            found += _day(method, number, off, number > troubled + 2, noise)
    return found


def export(rows: list[Result]) -> str:
    lines = [
        f"{str(r.moment).removesuffix(' 00:00:00')},{r.method.name},{'sample' if r.sample else 'control'},"
        f"{r.material},{r.lot},{r.sample},{r.value:.2f}"
        for r in rows
    ]
    return "\n".join(["date,method,kind,material,lot,sample,value", *lines, ""])


def settings() -> str:
    lines = ["[defaults]", "specification = { upper = 60 }"]
    for method in METHODS:
        for material, lot in ((material, lot) for material in LEVELS for lot in _LOTS):
            true = reference(material, lot)
            lines += [f'[method."{method.name}".material.{material}.lot.{lot}]', f"reference = {true}"]
            lines += [f"reference_u = {U_REF * true}"]
            lines += [f"centre = {true}", f"sd = {CV * true}"] if method.targets else []
    return "\n".join(lines)
