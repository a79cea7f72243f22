"""When two spellings are one name."""

import unicodedata
from functools import lru_cache


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """The name without its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def series_name(method: str, material: str | None, lot: str | None, instrument: str | None) -> str:
    parts = [method, material, lot and f"lot {lot}", instrument]
    return ", ".join(part for part in parts if part)
