"""Units as laboratories write them, put into the words that Pint knows. Pint itself is not loaded here."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Read whatever their case: a LIMS writes UG/L, and Excel turns mg/L into Mg/L.
_ANY_CASE = {
    **{name: name for name in ("kg", "g", "mg", "ug", "ng", "pg", "mol", "mmol", "umol", "nmol", "pmol")},
    **{name: name for name in ("eq", "meq", "ueq")},
    **{f"{prefix}l": f"{prefix}L" for prefix in ("", "d", "m", "u")},
    **{"mcg": "ug", "gr": "g", "gm": "g", "ltr": "L", "cc": "mL", "mil": "thou", "mils": "thou", "rpm": "revs/min"},
    **{"cfu": "CFU", "kbe": "CFU", "ufc": "CFU", "mpn": "MPN", "iu": "IU", "ntu": "NTU"},
    **{"m2": "m**2", "cm2": "cm**2", "m3": "m**3", "dm3": "L", "cm3": "mL"},
    **{"us": "uS", "ms": "mS", "umhos": "uS", "umho": "uS", "cm": "cm"},
}
_ONLY_IN_A_RATIO = ("us", "ms")  # alone, they are times
_AS_WRITTEN = {"Nm": "N*m", "kNm": "kN*m", "mNm": "mN*m", "Ncm": "N*cm", "Nmm": "N*mm", "Nm3": "normal_m3"}
_MEGAGRAMS = ("Mg/m3", "Mg/ha")  # soil's density and a field's yield really are in these
_FRACTIONS = {"%": 1e-2, "percent": 1e-2, "pct": 1e-2, "‰": 1e-3, "permil": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_FRACTION_OF = {
    "mass": "w/w m/m wt w mass ma masse gew weight",
    "volume": "v/v vol v volume",
    "mole": "mol/mol mol mole at",
}
_ALONE = (
    r"[numckMGµμ]?(m|g|l|L|s|N|Pa|V|A|W|J|Hz|Bq|bar|S|M)"
    r"|min|h|K|psi|ksi|lbf?|in|cP|cSt|ppt|FNU|H[BVR][A-Z]?[\d/.]*"
)
_AMOUNTS = "|".join(sorted(_ANY_CASE, key=len, reverse=True))
OWN_UNITS = ("CFU", "MPN", "IU", "NTU", "eq", "revs", "normal_m3")  # each converts into nothing else


@dataclass(frozen=True)
class Unit:
    expression: str  # for Pint; empty for a fraction such as %
    scale: float = 1.0
    of: str = ""  # what the amount is counted as, such as N in mg N/L, or dry matter
    fraction_of: str = ""  # mass, volume or mole, where a fraction says so


def plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).replace("−", "-").replace("μ", "u")
    return " ".join(re.sub(r"(?i)_p(er)?_| per ", "/", text).replace("^", "").split())


def is_percent_recovery(unit: str | None) -> bool:
    """Such as "% recovery", "%Rec." and "Recovery (%)"."""
    word = r"(rec|recov|recovery|recovered|wf|wfr|wiederfindung)"
    sign = r"(%|percent|pct)"
    return bool(unit and re.fullmatch(rf"(?i){sign}\W*{word}\W*|{word}\W*{sign}\W*", plain(unit)))


def _fraction(text: str) -> Unit | None:
    signs = "|".join(_FRACTIONS)
    found = re.fullmatch(rf"([a-z]*)[ .-]*({signs})[ (]*([a-z/]*)[.)]*", text.lower())
    if not found:
        return None
    word = found[1] or found[3]
    scale = _FRACTIONS[found[2]]
    if word in ("w/v", "m/v"):
        return Unit("g/mL", scale)
    kinds = [kind for kind, words in _FRACTION_OF.items() if word in words.split()]
    return Unit("", scale, fraction_of="".join(kinds)) if kinds or not word else None


def _ratio(text: str) -> Unit | None:
    """Such as mg/L, CFU/100 mL, mg N/L, mg/L as N and mg kg-1 dry."""
    text = re.sub(r"[ .·*]([A-Za-z]+)(?:-1|-([23]))\b", lambda found: f"/{found[1]}{found[2] or ''}", text, count=1)
    name = r"(?:[ _(-]+(?:as )?([^\W\d][\w .+-]*?)\)?)?"
    found = re.fullmatch(rf"(?i)({_AMOUNTS})(?:(?-i:([A-Z][A-Za-z]*\d*))|{name}) ?/ ?(\d+)? ?({_AMOUNTS}){name}", text)
    if not found:
        return None
    above, joined, apart, count, below, after = found.groups()
    of = re.sub(r"\W", "", " ".join(filter(None, [joined, apart, after]))).lower()
    of = "dry" if of in ("dw", "dm", "drywt", "dryweight", "drymatter", "ts", "tm") else of
    return Unit(f"{_ANY_CASE[above.lower()]}/({_ANY_CASE[below.lower()]})", 1 / (int(count or 1) or 1), of)


@lru_cache(maxsize=4096)
def in_the_vocabulary(unit: str) -> Unit | None:
    """None leaves the unit to Pint, as it is written."""
    text = plain(unit)
    if len(text) > 40 or text in _MEGAGRAMS:
        return None
    if degrees := re.fullmatch(r"(?i)(?:°|o|deg(?:rees?)?\.?|grad)?[ _]?(c|f|celsius|fahrenheit)", text):
        return Unit(f"deg{degrees[1][0].upper()}")
    if is_percent_recovery(text):
        return Unit("", 1e-2, of="recovery")
    if text in _AS_WRITTEN:
        return Unit(_AS_WRITTEN[text])
    if text.lower() in _ANY_CASE and text.lower() not in _ONLY_IN_A_RATIO:
        return Unit(_ANY_CASE[text.lower()])
    if normal := re.fullmatch(rf"(?i:({_AMOUNTS})) ?/ ?N[mM]3", text):
        return Unit(f"{_ANY_CASE[normal[1].lower()]}/normal_m3")
    return _fraction(text) or _ratio(text)


def looks_like_a_unit(text: str) -> bool:
    """For telling a row or column of units from one of names. C and F alone are more often elements or grades."""
    text = text.strip(" []()")
    if text in ("C", "F", "c", "f", "Mg", "N", "S", "V", "W", "K", "M", "A", "J", "Nm3"):
        return False
    ratio = r"[^\W\d]{1,5}\^?[23]?/[^\W\d]{1,4}\^?[23]?"
    return bool(in_the_vocabulary(text) or re.fullmatch(rf"{_ALONE}|{ratio}|mm2|°\w{{0,4}}", plain(text))) and (
        text.lower() not in ("n/a", "y/n", "n/d")
    )
