"""The checks of lab.toml that need the rules and the arithmetic, which the settings themselves do not know."""

import math

from ..lab.columns import NUMBERS
from ..lab.settings import Settings
from ..lab.settings.load import Mistakes
from ..lab.settings.mail import mistake_in
from ..lab.settings.values import resolved
from ..stats import ImpossibleInput
from ..stats.arithmetic import Arithmetic
from .control_charts import rules


def rule_names(settings: Settings) -> Mistakes:
    for key, mistake in rules.mistakes(settings.defaults):
        yield ("defaults", key), mistake
    for name, own in settings.method.items():
        for key, mistake in rules.mistakes(settings.for_method(name)):
            if key in own.model_fields_set:
                yield ("method", name, key), mistake


def sources(settings: Settings) -> Mistakes:
    for index, source in enumerate(settings.source):
        try:
            if source.formula is not None and not Arithmetic(source.formula).names:
                yield ("source", index, "formula"), "the formula names no column"
        except ImpossibleInput as error:
            yield ("source", index, "formula"), str(error)
        for key, text in source.constants.items():
            if key in ("value", "time") or (key in NUMBERS and not _is_number(text)):
                yield (
                    ("source", index, "constants", key),
                    "expected a number" if key in NUMBERS else "this cannot be a constant",
                )


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def recipients(settings: Settings) -> Mistakes:
    for index, address in enumerate(settings.alerts.to):
        if mistake := mistake_in(resolved(address) or ""):
            yield ("alerts", "to", index), mistake


CHECKS = (rule_names, sources, recipients)
