"""Seeded simulations of how often the checks cry wolf, and how soon they catch real trouble."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np
import polars as pl

from guardband.lab.columns import NAME, PLACE, RESULT
from guardband.lab.settings import parse_settings
from guardband.transforms.comparisons.operator_flags import flag_operators
from guardband.transforms.comparisons.operators import operator_statistics
from guardband.transforms.control_charts.charting import arrange, chart
from guardband.transforms.uncertainty.evidence import gather_evidence
from guardband.transforms.uncertainty.rolling import roll

END = date(2100, 1, 1)


def as_results(values: np.ndarray, operators: np.ndarray | None = None) -> pl.DataFrame:
    """`values` are by method, day, material and replicate; `operators` by method and day."""
    method, day, material, replicate = (index.ravel() for index in np.indices(values.shape))
    frame = pl.DataFrame({"value": values.ravel(), "day": day, "method": method, "material": material})
    frame = frame.with_columns(
        pl.col("method", "material").cast(pl.String).cast(NAME),
        date=pl.lit(datetime(2020, 1, 1)) + pl.duration(days="day"),
        result_id=pl.int_range(pl.len()),
        kind=pl.lit("control", NAME),
        censored=False,
        excluded=False,
    )
    if values.shape[3] > 1:
        frame = frame.with_columns(replicate=pl.Series(replicate).cast(pl.String).cast(NAME))
    if operators is not None:
        frame = frame.with_columns(operator=pl.Series(operators[method, day]).cast(pl.String).cast(NAME))
    schema = dict(RESULT) | dict(PLACE) | {"file": NAME, "sha256": NAME}
    return frame.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in frame.columns
    )


def default_limits() -> Iterator[str]:
    """Sound series with no settings at all, and the same with a step of 3 sd."""
    yield "| Limits | False actions per 1,000, runs 21 to 150 | 3 sd step at run 25 found in five runs | At run 120 |"
    yield "|---|---|---|---|"
    for name, text in (("In two stages (the default)", ""), ("`baseline = 20`", "[defaults]\nbaseline = 20")):
        generator = np.random.default_rng(4)
        figures = []
        for step_at in (None, 25, 120):
            values = generator.normal(100, 1, (4000, 150, 1, 1))
            if step_at:
                values[:, step_at - 1 :] += 3
            points = chart(arrange(as_results(values), parse_settings(text), END)).points
            failed = (points["verdict"] == "out_of_control").to_numpy().reshape(4000, 150)
            found = failed[:, step_at - 1 : step_at + 4].any(axis=1).mean() if step_at else None
            figures.append(f"{1000 * failed[:, 20:].mean():.1f}" if found is None else f"{found:.1%}")
        yield f"| {name} | {' | '.join(figures)} |"


def rule_sets() -> Iterator[str]:
    yield (
        "| Rules | False actions per 1,000 runs | Runs to a false action | Runs to detect 1 sd | Runs to detect 2 sd |"
    )
    yield "|---|---|---|---|---|"
    for rules in ("1_3s", "nordtest", "westgard", "western_electric", "nelson", "ewma", "cusum"):
        settings = parse_settings(f'[defaults]\nrules = "{rules}"\ncentre = 0\nsd = 1\n')
        generator = np.random.default_rng(1)
        waits = []
        rate = 0.0
        for shift, days in ((0, 5000), (1, 600), (2, 100)):
            count = 1000 if shift == 0 else 4000
            points = chart(arrange(as_results(generator.normal(shift, 1, (count, days, 1, 1))), settings, END)).points
            failed = (points["verdict"] == "out_of_control").to_numpy().reshape(count, days)
            rate = 1000 * failed.mean() if shift == 0 else rate
            waits.append(np.where(failed.any(axis=1), failed.argmax(axis=1) + 1, days).mean())
        yield f"| `{rules}` | {rate:.1f} | {waits[0]:.0f} | {waits[1]:.1f} | {waits[2]:.1f} |"


def operator_flags(
    runs: list[int], materials: int, replicates: int, offset: float = 0, spread: float = 1, count: int = 4000
) -> pl.DataFrame:
    """Operator 0 is the odd one. An occasion's materials share most of their variance."""
    generator = np.random.default_rng(2)
    operators = generator.permuted(np.tile(np.repeat(np.arange(len(runs)), runs), (count, 1)), axis=1)
    shared = generator.normal(0, 0.8, (count, sum(runs), 1, 1))
    own = generator.normal(0, 0.6 * replicates**0.5, (count, sum(runs), materials, replicates))
    odd = (operators == 0)[:, :, None, None]
    arranged = arrange(
        as_results(100 + (shared + own) * np.where(odd, spread, 1) + offset * odd, operators), parse_settings(""), END
    )
    return flag_operators(operator_statistics(arranged.usable, arranged.means, arranged.catalogue))


def operators() -> Iterator[str]:
    yield (
        "| Runs of each operator | Materials × replicates | Methods falsely flagged | Offset of 1.5 sd found | "
        "Tripled sd found |"
    )
    yield "|---|---|---|---|---|"
    for team in (([20] * 5, 1, 1), ([20] * 5, 3, 2), ([20, 20], 1, 2), ([30, 10, 5], 2, 1), ([2, 2, 2], 1, 6)):
        false = operator_flags(*team).group_by("method").agg(pl.col("flags").list.len().sum() > 0)["flags"].mean()
        power = [
            operator_flags(*team, **trouble).filter(operator="0")["flags"].list.contains(flag).mean()
            for flag, trouble in (("offset", {"offset": 1.5}), ("spread", {"spread": 3}))
        ]
        yield (
            f"| {', '.join(map(str, team[0]))} | {team[1]} × {team[2]} | {false:.1%} | {power[0]:.1%} | "
            f"{power[1]:.1%} |"
        )


def coverage(runs: int, materials: int, replicates: int, bias: float, setting: str = "", count: int = 4000) -> float:
    """How often the interval holds the U that the true standard deviations and bias would give."""
    generator = np.random.default_rng(3)
    values = (
        100
        + bias
        + generator.normal(0, 0.8, (count, runs, 1, 1))
        + generator.normal(0, 0.6, (count, runs, materials, replicates))
    )
    settings = parse_settings(
        f'[defaults]\nwindow = "all"\nbasis = "absolute"\nreference = 100\nreference_u = 0.3\n{setting}'
    )
    latest = roll(gather_evidence(arrange(as_results(values), settings, END))).latest
    of_the_mean = (0.64 + 0.36 / replicates) / runs if materials == 1 else 0
    scatter = 1 if "rms" in setting else of_the_mean
    true = 2 * (1 + bias**2 + scatter + 0.09) ** 0.5
    return latest.select(((pl.col("expanded_low") <= true) & (pl.col("expanded_high") >= true)).mean()).item()


def intervals() -> Iterator[str]:
    yield "| Runs | Materials × replicates | Settings | Coverage, no bias | Bias of 1 sd | Bias of 3 sd |"
    yield "|---|---|---|---|---|---|"
    paper = 'precision = "all_results"\nbias = "rms"'
    for runs, materials, replicates, setting in (
        (8, 1, 1, ""),
        (60, 1, 1, ""),
        (20, 1, 3, ""),
        (30, 3, 2, ""),
        (6, 1, 6, paper),
    ):
        found = " | ".join(f"{coverage(runs, materials, replicates, bias, setting):.1%}" for bias in (0, 1, 3))
        yield f"| {runs} | {materials} × {replicates} | {'`all_results`, `rms`' if setting else 'default'} | {found} |"
