"""When two spellings are one name."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """The name without its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def nearest(name: str, names: Iterable[str]) -> str:
    """For a message that suggests what was meant. There must be at least one of `names`."""
    return get_close_matches(name, names, 1, 0)[0]


def series_name(method: str, material: str | None, lot: str | None, instrument: str | None) -> str:
    parts = [method, material, lot and f"lot {lot}", instrument]
    return ", ".join(part for part in parts if part)
