"""A result, a specification and a decision rule as a test report states them. Nothing is rounded before this."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from .inputs import finite, positive

_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)  # half away from zero, as a calculator does


def _typed(number: float) -> Decimal:
    return Decimal(f"{number:.14g}")  # 12.345 as typed, not as its nearest binary fraction


def _at(number: Decimal, place: int) -> Decimal:
    return _WIDE.plus(number.quantize(Decimal(1).scaleb(place), context=_WIDE))


def state_result(value: float, expanded: float) -> str:
    """A result as a test report states it (GUM 7.2.6): U to two significant digits, the value to the same place."""
    return state_beside_limits(value, expanded, ())


def state_beside_limits(value: float, expanded: float, limits: Sequence[float]) -> str:
    """With as many more digits as it takes to show which side of each limit the value lies on."""
    finite(value=value)
    positive(expanded=expanded)
    place = _at(_typed(expanded), _typed(expanded).adjusted() - 1).adjusted() - 1  # 0.0996 becomes 0.10, not 0.100
    typed = _typed(value)
    ends = [_typed(limit) for limit in limits]
    last = place
    while any(_at(typed, last).compare(end) != typed.compare(end) for end in ends):
        last -= 1
    return f"{_at(typed, last):f} ± {_at(_typed(expanded), place):f}"


def limits_in_words(lower: float | None, upper: float | None, unit: str = "") -> str:
    if lower is not None and upper is not None:
        return f"{lower:.12g} to {upper:.12g}{unit}"
    return f"at least {lower:.12g}{unit}" if lower is not None else f"at most {upper:.12g}{unit}"


def rule_in_words(guard: float, form: str) -> str:
    if not guard:
        return "simple acceptance (ILAC-G8), binary"
    return f"guard band w = {guard:g} × 2u (ILAC-G8), {'four-way' if form == 'four_way' and guard > 0 else 'binary'}"
