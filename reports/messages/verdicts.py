"""One result's verdict, in words."""

from typing import TYPE_CHECKING

from ...lab.columns import CENSORING
from ...lab.messages import coded
from .catalogue import HEADLINE, said
from .words import STATES, Row, measured, with_unit

if TYPE_CHECKING:
    from ...lab.record.tracing import Trace


def value_of(result: Row) -> str:
    if result["value"] is None:
        return "not detected"
    bound = {"U": "<", "ND": "<"}.get(result["qualifier"], result["qualifier"])
    return with_unit(f"{bound if result['qualifier'] in CENSORING else ''}{measured(result['value'])}", result["unit"])


def _why_not_judged(traced: "Trace") -> str:
    if traced.result["change"] == "withdrawn":
        return "withdrawn"
    if traced.exclusion:
        return "excluded"
    if traced.result["qualifier"] in CENSORING:
        return "censored"
    return "no_limits" if traced.point else "no_chart"


def verdict_words(traced: "Trace") -> tuple[str, list[str]]:
    """The verdict, and the sentences behind it."""
    point = traced.point
    series = traced.series
    verdict = traced.verdict or "not_judged"
    gravest = [signal for signal in traced.signals if signal["severity"] == traced.signals[0]["severity"]]
    told = [said(signal["message"], HEADLINE) for signal in gravest]
    told = [f"{clause[0].upper()}{clause[1:]}." for clause in told]
    if verdict == "not_judged":
        told.append(said(coded(f"verdict.{_why_not_judged(traced)}")))
    if point and series:
        facts = {name: point[name] for name in ("n", "value", "centre", "sd")}
        told.append(said(coded("verdict.point", **facts, unit=series["unit"], first=series["points"] == 1)))
    return STATES[verdict], [sentence for sentence in told if sentence]
