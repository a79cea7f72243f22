"""The codes and names that exports give their controls, blanks and spikes."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

from ..kinds import names_a_blank
from ..names import fold
from .synonyms import CODES, KINDS, header_key

_CERTIFIED = ("CRM", "SRM")  # their number names the material; another code's only counts its uses
OF_A_BATCH = re.compile(r"(?i)[\W_]*(?:for[\W_]+)?(?:batch|run|seq|sequence|hbn|wg)(?![a-z]).*")
ONE_OFF = re.compile(r"\d{5}|\d{4}[-/.]\d\d|^\d+$")  # a serial number, a date or a counter
_A_CONTROL = re.compile(
    r"""(?ix) (?<![a-z]) (qc|crm|srm|chk|lcs|ccv|icv) (?![a-z])
    | (?<![a-z]) (check [\W_]* (std|standard) | (cal|calibration|drift) [\W_]* check) (?![a-z])
    | ^ ([ck]ontrol[a-z]{0,3} | check) [\W_]* \d* $"""
)


def code_of(text: str) -> str | None:
    """The series that a built-in code stands for, with or without a number or a batch after it."""
    found = re.fullmatch(
        r"([A-Za-z]+)[\W_]*(\d[\w.-]*)?", OF_A_BATCH.sub("", re.sub(r"(?i)^qc[\W_]+(?=[a-z])", "", text))
    )
    if not found or (code := found[1].upper()) not in CODES:
        return None
    return f"{code} {found[2]}" if code in _CERTIFIED and found[2] else code


def kind_of(text: str, stated: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The kind, if the text is known; and the series that it stands for, if it is a code."""
    code = code_of(text)
    key = header_key(text)
    for pattern, kind in stated.items():
        if fnmatchcase(fold(text), fold(pattern)):
            own = None if key in KINDS else re.sub(r"[*?]", "", pattern).strip() or None
            return kind, (code or own) if kind in ("control", "blank", "spike") else None
    if code:
        return CODES[code.split()[0]], code
    word = key.rstrip("0123456789")
    return "skip" if word != key and word in ("standard", "calibration") else KINDS.get(word), None


def names_a_control(name: str) -> bool:
    return bool(code_of(name) or _A_CONTROL.search(name)) or names_a_blank(name)
