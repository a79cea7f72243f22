"""A method's rules, in words."""

import re

from ...lab.settings.method import Method
from ...transforms.control_charts.rules import severities

_WORDS = {
    "1_2s": "a point beyond 2 sd",
    "1_3s": "a point beyond 3 sd",
    "2_2s": "2 in a row beyond 2 sd on one side",
    "4_1s": "4 in a row beyond 1 sd on one side",
    "2of3_2s": "2 of 3 beyond 2 sd on one side",
    "4of5_1s": "4 of 5 beyond 1 sd on one side",
    "10of11x": "10 of 11 on one side",
    "14alt": "14 that go up and down by turns",
    "15in_1s": "15 in a row within 1 sd",
    "8out_1s": "8 in a row beyond 1 sd",
    "R_4s": "two controls of one occasion beyond 2 sd on opposite sides",
    "4_1s_across": "4 in a row beyond 1 sd on one side, over all materials",
    "10x_across": "10 in a row on one side, over all materials",
    "moving_range": "too large a step from one point to the next",
    "ewma": "the weighted moving average (EWMA) beyond its limit",
    "cusum": "the running sum of deviations (CUSUM) beyond its limit",
}


def rule_words(name: str) -> str:
    if found := re.fullmatch(r"(\d+)([xT])", name):
        return f"{found[1]} in a row {'on one side' if found[2] == 'x' else 'rising or falling'}"
    return _WORDS[name]


def rules_in_force(method: Method) -> str:
    chosen = severities(method)
    listed = {
        title: "; ".join(rule_words(name) for name, severity in chosen.items() if severity == level)
        for title, level in (("Out of control", "action"), ("A warning", "warning"))
    }
    return " ".join(["Rules in force.", *(f"{title}: {rules}." for title, rules in listed.items() if rules)])
