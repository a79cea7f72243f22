"""The flags that stand beside a value. Some say that it is only a bound."""

import re

NOT_DETECTED = (
    r"(?i)^(n[./]? ?d\.?|n\.n\.|no[tn][ -]?detect(ed)?|undetected|bdl|bld|bql|blq|blod|bloq|bmdl|brl"
    r"|(<|below)\s*(lod|loq|dl|mdl|rl|ql|lor|pql|bg|ng|detection( limit)?))$"
)
RECOVERY_AFTER = r"\([\d.,]+ ?%\)"  # as in "72.9 (97.3%)"
_CENSORING = {"U": "U", "LT": "<", "GT": ">"}
# Estimated, found in the blank, diluted, above the calibration, held too long: each is still a measured value.
_MEASURED = {"J", "B", "D", "E", "H"}
_SAYS_NOTHING = {"", "=", "-", "NA", "N/A", "NONE", "OK", "DETECT", "DETECTED"}
_YES, _NO = {"Y", "YES", "TRUE", "T", "1"}, {"N", "NO", "FALSE", "F", "0"}


def _parts(flag: str) -> list[str]:
    """Each of "U J", "U,J" and "UB" is two flags."""
    words = re.findall(r"[^\W_]+", flag.upper())
    return [part for word in words for part in (list(word) if set(word) <= {"U", *_MEASURED} else [word])]


def is_only_flags(text: str) -> bool:
    """As against a remark with a U or a < somewhere in it, such as "as found, U=0.08" or "over 25 °C for > 2 h"."""
    bound = re.fullmatch(r"\s*[<≤＜>≥＞]=?\s*([\d.,]+|[^\W\d]{0,5})\s*", text)
    letters = not re.search(r"\d", text) and bool(_parts(text)) and {*_parts(text)} <= {*_CENSORING, *_MEASURED, "ND"}
    return bool(bound or letters or re.match(NOT_DETECTED, text) or text.upper() in _SAYS_NOTHING)


def qualifier_of(flag: str) -> str | None:
    """`<`, `>`, `U` or `ND` where the flag censors; any other is kept as it is."""
    if flag.upper() in _SAYS_NOTHING:
        return None
    if sign := re.search("[<≤＜]|([>≥＞])", flag):
        return ">" if sign[1] else "<"
    parts = _parts(re.sub(r"(?i)\bU\s*([=:±]|\(k).*", "", flag))  # that U is an uncertainty
    if censoring := [_CENSORING[part] for part in parts if part in _CENSORING]:
        return censoring[0]
    if any(re.match(NOT_DETECTED, text) for text in (flag, *parts)):
        return "ND"
    return flag.lstrip("=, ")


def is_known(flag: str) -> bool:
    return qualifier_of(flag) in (None, "<", ">", "U", "ND") or {*_parts(flag)} <= _MEASURED


def from_yes_or_no(answer: str, header: str) -> str:
    """In a column such as "Detected" or "Censored", the answer as a flag."""
    if answer.upper() not in _YES | _NO or not re.search("(?i)detect|censor", header):
        return answer
    yes_censors = bool(re.search(r"(?i)censor|(non|not|un|below)[\W_]*detect", header))
    return "U" if (answer.upper() in _YES) == yes_censors else "="
