"""Rounding for display, half away from zero as a calculator does. Nothing is rounded before this."""

from decimal import ROUND_HALF_UP, Context, Decimal

from .inputs import finite, positive

_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)


def _typed(number: float) -> Decimal:
    return Decimal(f"{number:.14g}")  # 12.345 as typed, not as its nearest binary fraction


def _at(number: Decimal, place: int) -> Decimal:
    return _WIDE.plus(number.quantize(Decimal(1).scaleb(place), context=_WIDE))


def state_result(value: float, expanded: float) -> str:
    """A result as a test report states it (GUM 7.2.6): U to two significant digits, the value to the same place."""
    finite(value=value)
    positive(expanded=expanded)
    place = _at(_typed(expanded), _typed(expanded).adjusted() - 1).adjusted() - 1  # 0.0996 becomes 0.10, not 0.100
    return f"{_at(_typed(value), place):f} ± {_at(_typed(expanded), place):f}"
