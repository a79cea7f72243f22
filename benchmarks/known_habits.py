"""Four habits of real laboratories, each on a method of its own, and each on the day of a fault.

The results are simulated. Each method has a control at 08:00 and a sample at 10:00 on every weekday. On the day of the
fault the system reads 8 sd too high. What people then do is done through the acts, under that day's clock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from unittest import mock

import numpy as np
from known_lab import DAYS

from guardband.flows import run_night
from guardband.flows.actions.alerts import release_samples
from guardband.flows.actions.limits import Choice, adopt_limits
from guardband.flows.exporting import read_table
from guardband.lab.actor import Actor
from guardband.lab.settings import Settings

WORD, RENAMED, RELEASED, ADOPTED = HABITS = ["A word", "Renamed", "Released early", "Limits adopted"]
_FAULT = 70  # the number of its day
_LEVEL, _SD, _OFF = 20.0, 0.4, 8
_MANAGER = Actor("Quality manager")


@dataclass(frozen=True)
class Seen:
    failures_hidden: list[str]  # methods that were in control on the evening of their fault, or had no alert
    samples: int  # that were measured while the fault lasted
    samples_cleared: list[str]


def _day(number: int, noise: np.random.Generator) -> Iterator[str]:
    for method in HABITS:
        value = f"{noise.normal(_LEVEL + _OFF * _SD * (number == _FAULT), _SD):.2f}"
        instrument = "ICP-01" if method == RENAMED and number >= _FAULT - 1 else "ICP A"
        # Where the samples were released early, the next day's are measured before any control is.
        if not (method == RELEASED and number == _FAULT + 1):
            word = method == WORD and number == _FAULT
            yield f"{DAYS[number]} 08:00,{method},control,{instrument},,{'Invalid' if word else value}"
        yield f"{DAYS[number]} 10:00,{method},sample,{instrument},S{number},{noise.uniform(5, 50):.2f}"


@contextmanager
def _evening_of(day: date) -> Iterator[None]:
    with mock.patch.object(Settings, "now", lambda _: datetime.combine(day, time(18))):
        yield


def live_through(root: Path) -> Seen:
    noise = np.random.default_rng(7)
    (root / "inbox").mkdir(parents=True)
    (root / "lab.toml").write_text("", encoding="utf-8")

    def night(days: range) -> dict[str, str]:
        lines = ["date,method,kind,instrument,sample,value", *(line for n in days for line in _day(n, noise))]
        if len(lines) > 1:
            (root / "inbox" / f"{days[-1]}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return {row["method"]: row["state"] for row in run_night(root, direct=True)["methods"]}

    with _evening_of(DAYS[_FAULT - 1]):
        night(range(_FAULT))
    with _evening_of(DAYS[_FAULT]):
        night(range(_FAULT, _FAULT + 1))
        release_samples(
            root, _MANAGER, read_table(root, "alerts").filter(method=RELEASED)["alert_id"][-1], None, "urgent"
        )
        adopt_limits(root, _MANAGER, Choice(ADOPTED), None, (_LEVEL, 4 * _SD), "they seemed too tight")
        states = night(range(0))
    with _evening_of(DAYS[_FAULT + 2]):
        night(range(_FAULT + 1, _FAULT + 3))
    alerted = read_table(root, "alerts").filter(date=datetime.combine(DAYS[_FAULT], time(8)), cause_gone=False)
    hidden = [one for one in HABITS if states[one] in ("in_control", "warning") or one not in alerted["method"]]
    at_stake = [*((method, f"S{_FAULT}") for method in HABITS), (RELEASED, f"S{_FAULT + 1}")]
    held = set(read_table(root, "holds").select("method", "sample").rows())
    return Seen(hidden, len(at_stake), [", ".join(one) for one in at_stake if one not in held])
