"""Seeded exports for the example lab. No laboratory measured these."""

import random
from collections.abc import Iterator
from datetime import date, timedelta

COPPER = "Copper by ICP (simulated)"
ZINC = "Zinc in water (simulated)"
COATING = "Coating thickness (simulated)"
Row = tuple[object, ...]


def _days(end: date, count: int, step: int = 1, on_to: date | None = None) -> list[date]:
    """`count` of them up to `end`, and any more that fit before `on_to`."""
    more = ((on_to or end) - end).days // step
    return [end + timedelta(days=step * place) for place in range(1 - count, more + 1)]


def _copper(end: date) -> Iterator[Row]:
    """Two years of daily controls, which shift upwards in the last four days."""
    noise = random.Random(11)
    yield "date", "method", "kind", "material", "sample", "operator", "value", "unit"
    for index, day in enumerate(_days(end, 730)):
        operator = f"Analyst {'ABC'[index % 3]}"
        shift = 0.15 if index >= 726 else 0
        yield day, COPPER, "control", "QC 2 mg/L", "", operator, f"{noise.gauss(2.01 + shift, 0.04):.3f}", "mg/L"
        if index % 14 == 0:
            level = noise.uniform(1, 6)
            yield from (
                (
                    day,
                    COPPER,
                    "duplicate",
                    "",
                    f"D{index}",
                    operator,
                    f"{noise.gauss(level, 0.012 * level):.3f}",
                    "mg/L",
                )
                for _ in "12"
            )
        if index % 45 == 0:
            yield day, COPPER, "recovery", "", f"spike {index}", operator, f"{noise.gauss(99, 1.5):.1f}", "%"
        if index >= 722:
            yield day, COPPER, "sample", "", f"W-{index}", operator, f"{noise.uniform(1.2, 2.1):.3f}", "mg/L"


def _zinc(end: date) -> Iterator[Row]:
    """Weekly batches as a LIMS exports them. One blank is contaminated, and one spike fails."""
    noise = random.Random(16)

    def measured(level: float) -> str:
        value = noise.gauss(level, (0.004**2 + (0.02 * level) ** 2) ** 0.5)
        return f"{value:.4f}" if value >= 0.005 else "<0.005"

    yield "date", "method", "kind", "run", "sample", "material", "value", "added", "unit"
    for index, day in enumerate(_days(end, 40, 7)):
        names, levels = [f"Z{index + 1}-{place}" for place in "123"], [noise.uniform(0.1, 1.2) for _ in "123"]
        batch = [
            ("MB", "", "", measured(0.06 if index == 37 else 0), ""),
            ("LCS", "", "LCS low", measured(0.05), 0.05),
            ("LCS", "", "LCS high", measured(2), 2),
            *(("SMPL", name, "", measured(level), "") for name, level in zip(names, levels, strict=True)),
            ("DUP", names[0], "", measured(levels[0]), ""),
            ("MS", names[1], "", measured(levels[1] + 1.5 * (0.8 if index == 38 else 1)), 1.5),
            *([("MDL spike", "", "", measured(0.02), 0.02)] if index % 4 == 0 else []),
        ]
        yield from ((day, ZINC, code, f"B{index + 1}", *cells, "mg/L") for code, *cells in batch)


def _coating(end: date, yesterday: date) -> Iterator[Row]:
    """Pipes from a process like the coating paper's: mean 92 µm, sd 16, measured with u 2."""
    noise = random.Random(5)
    yield "date", "method", "kind", "material", "sample", "value", "unit"
    for index, day in enumerate(_days(end, 120, 3, yesterday)):
        yield day, COATING, "control", "100 µm foil", "", f"{noise.gauss(100.3, 1.8):.1f}", "µm"
        yield (
            day,
            COATING,
            "sample",
            "",
            f"pipe {index + 1}",
            f"{noise.gauss(noise.gammavariate(33, 92 / 33), 2):.1f}",
            "µm",
        )


def _ratings(end: date) -> Iterator[Row]:
    """Three experienced and three new assessors rate the same 15 panels."""
    noise = random.Random(3)
    yield "date", "method", "kind", "sample", "operator", "value"
    assessors = [(f"Assessor {number}", 1 + (number > 3)) for number in range(1, 7)]
    for panel in range(1, 16):
        grade = noise.uniform(1, 4)
        area = noise.uniform(8, 50)
        day = end - timedelta(days=75 - 5 * panel)
        for name, unsteady in assessors:
            yield (
                day,
                "Blistering ISO 4628 (simulated)",
                "rating",
                f"panel {panel}",
                name,
                min(5, max(0, round(2 * noise.gauss(grade, 0.4 * unsteady)) / 2)),
            )
            yield (
                day,
                "Red rust ISO 10289 (simulated)",
                "rating",
                f"panel {panel}",
                name,
                max(1, round(noise.gauss(area + 5 * (unsteady - 1), 4 * unsteady))),
            )


def _others(end: date, yesterday: date) -> Iterator[Row]:
    noise = random.Random(7)
    yield "date", "method", "kind", "material", "sample", "value", "unit"
    for day in _days(end, 45, on_to=yesterday):
        yield day, "Chamber conditions (simulated)", "condition", "temperature", "", f"{noise.gauss(35, 0.5):.1f}", "°C"
        yield day, "Chamber conditions (simulated)", "condition", "pH", "", f"{noise.gauss(6.85, 0.08):.2f}", ""
    noise = random.Random(8)
    for index, day in enumerate(_days(end, 12, 7)):
        yield (
            day,
            "Tensile strength (simulated)",
            "sample",
            "",
            f"compound {index + 1}",
            f"{noise.gauss(31.3, 0.6):.1f}",
            "MPa",
        )


def simulated_exports(today: date) -> dict[str, str]:
    """They end with last month, so that its report has something to say. Two sound methods go on to yesterday."""
    end = today.replace(day=1) - timedelta(days=1)
    yesterday = today - timedelta(days=1)
    exports = {
        "copper": _copper(end),
        "zinc": _zinc(end),
        "coating": _coating(end, yesterday),
        "ratings": _ratings(end),
        "chamber_and_tensile": _others(end, yesterday),
    }
    return {
        f"simulated_{name}.csv": "".join(",".join(map(str, row)) + "\n" for row in rows)
        for name, rows in exports.items()
    }
