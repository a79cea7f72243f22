"""The simulated laboratory's method with whole batches, some of which are known to be faulty."""

from dataclasses import dataclass

import numpy as np
from known_lab import CV, DAYS

METHOD = "Batch method"
SETTINGS = f"""
[method."{METHOD}"]
blank_limit = 0.1
recovery_limits = [80, 120]
duplicate_limit = "20%"
required_qc = ["control", "blank"]
material.LCS = {{ centre = 10, sd = {10 * CV} }}
"""
_FAULTS = ["blank", "recovery", "duplicate", "missing_qc"]
_SHARE_OF_EACH = 0.02


@dataclass(frozen=True)
class Batch:
    lines: list[str]
    fault: str | None  # the rule that it must break
    at_stake: list[str]


def batches() -> list[Batch]:
    """One for each working day."""
    noise = np.random.default_rng(136)
    found = []

    def measured(level: float) -> str:
        return f"{level * (1 + CV * noise.normal()):.2f}"

    for number, day in enumerate(DAYS):
        fault = _FAULTS[pick] if (pick := int(noise.random() / _SHARE_OF_EACH)) < len(_FAULTS) else None
        names = [f"B{number}-{place}" for place in range(3)]
        levels = noise.uniform(2, 8, 3)
        rows = [
            *([] if fault == "missing_qc" else [("MB", "", measured(0.5) if fault == "blank" else "<0.05", "")]),
            ("LCS", "", measured(10), 10),
            *(("SMPL", name, measured(level), "") for name, level in zip(names, levels, strict=True)),
            ("MS", names[0], measured(levels[0] + (5 if fault == "recovery" else 10)), 10),
            ("DUP", names[1], measured(levels[1] * (1.6 if fault == "duplicate" else 1)), ""),
        ]
        at_stake = {None: [], "recovery": names[:1], "duplicate": names[1:2]}.get(fault, names)
        found.append(Batch([",".join(map(str, [day, METHOD, *row])) for row in rows], fault, at_stake))
    return found


def export(some: list[Batch]) -> str:
    return "\n".join(["date,method,kind,sample,value,added", *(line for batch in some for line in batch.lines), ""])
