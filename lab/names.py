"""What series and results are called, and when two spellings are one name."""

import hashlib
import json
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from .errors import NotFound

TYPED_FOLDER = "typed"  # of a lab, for the results that people type in


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """The name without its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def key_of_names(*names: str | None) -> int:
    """A number made from the names alone, so that it stays the same when other methods and series come and go."""
    text = json.dumps(names, ensure_ascii=False).encode(errors="replace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest()) >> 2


@lru_cache(maxsize=65536)
def method_key(method: str) -> int:
    return key_of_names(fold(method))


def nearest(name: str, names: Iterable[str]) -> str:
    """For a message that suggests what was meant. There must be at least one of `names`."""
    return get_close_matches(name, names, 1, 0)[0]


def known_name(name: str, names: Iterable[str], what: str) -> str:
    """The one of `names` that a person means, whatever its case and spacing."""
    spellings = {fold(known): known for known in reversed(list(names))}
    if fold(name) not in spellings:
        raise NotFound(what, name, nearest(name, spellings.values()) if spellings else None)
    return spellings[fold(name)]


def series_name(row: Mapping[str, Any]) -> str:
    parts = [row["method"], row["material"], row["lot"] and f"lot {row['lot']}", row["instrument"]]
    return ", ".join(part for part in parts if part)


def result_name(row: Mapping[str, Any]) -> str:
    """As the audit trail has it. The record finds a result's history by the second word."""
    return f"result {row['result_id']} ({series_name(row)}, {row['date']:%Y-%m-%d})"
