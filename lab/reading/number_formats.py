"""What a workbook's number format says of the number that it shows."""

import re

# Text in quotes, an escaped sign, the sign after _ (a space) or * (a fill), and a colour, locale or condition.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_BUILT_IN_PERCENT = (9, 10)


def shows_percent(code: str) -> bool:
    """A % in quotes or after a backslash is only a label, and multiplies nothing."""
    return "%" in _LITERAL.sub("", code)


def is_percent_format(number: int, own_codes: dict[int, str]) -> bool:
    """By the format's number, which is built in or one of the workbook's own."""
    return shows_percent(own_codes[number]) if number in own_codes else number in _BUILT_IN_PERCENT


def passes_for_a_date(code: str) -> bool:
    """Whether it shows a number with a unit, such as `0.0 µm`, in whose letters the fast reader sees a month."""
    signs = _LITERAL.sub("", code).partition(";")[0].lower()
    signs = re.sub(r"(?<=s)\]?[.,]0+", "", signs)  # fractions of a second
    before, *after = re.split(r"[0#?]|general", signs, maxsplit=1)
    begins_as_a_date = re.search(r"\b[dmyhs]+[-/.: ]+[dmyhs]+", before)  # as in yyyy-mm-dd 00:00
    return bool(after and not begins_as_a_date and re.search("[dmyhs]", code, re.IGNORECASE))


def as_percent(fraction: str) -> str:
    """As the cell shows it, with every digit."""
    try:
        return f"{float(fraction) * 100:.15g}%"
    except ValueError:
        return fraction
