"""The control-chart rules, each a named expression over the points of all series at once.

The points are in chart order, with `z` (the distance from the centre in sd), `step` (the sign of the change from the
point before) and `start` (the place of the first point since limits were last adopted, before which no pattern
reaches).
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ...lab.names import nearest
from ...lab.settings import Method
from ...stats.precision import range_limits
from .standard_limits import STANDARDS

_Z, _STEP, _PLACE, _START = pl.col("z"), pl.col("step"), pl.col("place"), pl.col("start")
_DUST = 1e-9 + 2.0**-45 * pl.col("centre").abs() / pl.col("sd")  # the binary rounding that a sum of z gathers


@dataclass(frozen=True)
class Rule:
    code: str  # of its message
    broken: pl.Expr
    span: int = 1  # how many points, ending with the signalled one, the pattern is found in
    beyond: float = 0  # the distance from the centre, in sd, that it is about
    all_take_part: bool = True  # otherwise only those beyond that distance, on the same side
    began: pl.Expr | None = None  # for a pattern of no fixed length: the place of its first point


def _streak(holds: pl.Expr) -> pl.Expr:
    """For how many points in a row, up to this one."""
    last_break = pl.when(~holds.fill_null(False)).then(_PLACE).otherwise(_START - 1).cum_max()
    return _PLACE - last_break


def _either_side(test: Callable[[pl.Expr], pl.Expr], of: pl.Expr = _Z) -> pl.Expr:
    return test(of) | test(-of)


def _one_point(beyond: float) -> Rule:
    return Rule("rule.beyond", _Z.abs() > beyond, beyond=beyond)


def _in_a_row(count: int, beyond: float) -> Rule:
    return Rule("rule.in_a_row", _either_side(lambda z: _streak(z > beyond) >= count), count, beyond)


def _k_of_n(k: int, n: int, beyond: float) -> Rule:
    def enough(z: pl.Expr) -> pl.Expr:
        hit = z > beyond
        first = pl.max_horizontal(_PLACE - n + 1, _START)
        total = hit.cum_sum()
        return hit & (total - (total - hit).gather(first) >= k)

    return Rule("rule.some_of", _either_side(enough), n, beyond, all_take_part=False)


def _trend(count: int) -> Rule:
    return Rule("rule.trend", _either_side(lambda step: _streak(step > 0) >= count - 1, _STEP), count)


def _left_the_centre(above: pl.Expr, below: pl.Expr, upwards: pl.Expr) -> pl.Expr:
    return _PLACE + 1 - pl.when(upwards).then(_streak(above)).otherwise(_streak(below))


_EWMA, _HIGH, _LOW = pl.col("ewma"), pl.col("cusum_high"), pl.col("cusum_low")
_, _STEP_ACTION = range_limits(2)
RULES = {
    "1_2s": _one_point(2),
    "1_3s": _one_point(3),
    "2_2s": _in_a_row(2, 2),
    "4_1s": _in_a_row(4, 1),
    "2of3_2s": _k_of_n(2, 3, 2),
    "4of5_1s": _k_of_n(4, 5, 1),
    "10of11x": _k_of_n(10, 11, 0),
    "14alt": Rule("rule.alternating", _streak(_STEP * _STEP.shift() < 0) >= 12, 14),
    "15in_1s": Rule("rule.hugging", _streak(_Z.abs() <= 1) >= 15, 15),
    "8out_1s": Rule("rule.avoiding", _streak(_Z.abs() > 1) >= 8, 8),
    "moving_range": Rule(
        "rule.moving_range",
        (_PLACE > _START) & (_Z.diff().abs() > _STEP_ACTION),
        2,
    ),
    "ewma": Rule(
        "rule.ewma",
        _EWMA.abs() > pl.col("ewma_limit") + _DUST,
        began=_left_the_centre(_EWMA > _DUST, _EWMA < -_DUST, _EWMA > 0),
    ),
    "cusum": Rule(
        "rule.cusum",
        pl.max_horizontal("cusum_high", "cusum_low") > pl.col("cusum_limit") + _DUST,
        began=_left_the_centre(_HIGH > _DUST, _LOW > _DUST, _HIGH > _LOW),
    ),
}
# Between two materials of one occasion, both beyond 2s: whether they are on the same side.
ACROSS_MATERIALS = {"2_2s": True, "R_4s": False}
# Counted over all of a method's materials on one instrument, in the order of time.
OVER_MATERIALS = {"4_1s_across": _in_a_row(4, 1), "10x_across": _in_a_row(10, 0)}
ALWAYS_ON = list(dict.fromkeys(standard.rule for standard in STANDARDS))
RULE_SETS = {
    "nordtest": (["1_3s", "2of3_2s"], ["1_2s", "7T", "10of11x"]),
    "westgard": (["1_3s", "2_2s", "R_4s", "4_1s", "10x"], ["1_2s"]),
    "western_electric": (["1_3s", "2of3_2s", "4of5_1s", "8x"], []),
    "nelson": (["1_3s", "9x", "6T", "14alt", "2of3_2s", "4of5_1s", "15in_1s", "8out_1s"], []),
}


def rule_named(name: str) -> Rule | None:
    if found := re.fullmatch(r"([2-9]|[1-9]\d{1,2})([xT])", name):
        return _in_a_row(int(found[1]), 0) if found[2] == "x" else _trend(int(found[1]))
    return RULES.get(name)


def severities(method: Method) -> dict[str, str]:
    """The rules that a method's settings choose, beside those that are always on."""
    chosen: dict[str, str] = {}
    for name in method.rules:
        actions, warnings = RULE_SETS.get(name) or (([], [name]) if name == "1_2s" else ([name], []))
        chosen = dict.fromkeys(warnings, "warning") | chosen | dict.fromkeys(actions, "action")
    return {name: method.severity.get(name, severity) for name, severity in chosen.items()}


def mistakes(method: Method) -> list[tuple[str, str]]:
    """(key, what is wrong) for names that are no rule."""
    known = [*RULE_SETS, *RULES, *ACROSS_MATERIALS, *OVER_MATERIALS, "8x", "10x", "6T", "7T"]
    wrong = [("rules", name, known) for name in method.rules if name not in known and not rule_named(name)]
    in_use = [*severities(method), *ALWAYS_ON]
    wrong += [("severity", name, in_use) for name in method.severity if name not in in_use]
    return [
        (key, f'"{name}" is not a rule that can stand here. The nearest is "{nearest(name, valid)}"')
        for key, name, valid in wrong
    ]
