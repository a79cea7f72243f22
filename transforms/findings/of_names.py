"""Findings about names: two that may be one, and settings that no result answers to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations

import polars as pl

from ...lab.kinds import CHARTED
from ...lab.names import fold, method_key
from ...lab.settings import Settings
from ...lab.tables import declared
from ..series.catalogue import Catalogue
from .checks import Check, checked
from .tables import Findings

c = pl.col
_SIMILAR = Check("similar_names", True, "role first second")
_UNUSED = Check("unused_settings", True, "method material")


@lru_cache(maxsize=8)  # a server asks about the same thousands of methods after each typed result
def _similar(names: frozenset[str]) -> list[tuple[str, str]]:
    """Pairs that differ only in punctuation or accents, or by one slip in a word of five letters or more."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for name in names:
        plain = re.sub(
            r"[^\w +<>]", "", unicodedata.normalize("NFKD", re.sub(r"(?<=\d)\W(?=\d)", "_", name).casefold())
        )
        slips = [
            plain[:place] + plain[place + 1 :]
            for word in re.finditer(r"[^\W\d_]{5,}", plain)
            for place in range(*word.span())
        ]
        for form in (plain, *slips):
            neighbours[form.replace(" ", "")].add(name)
    return sorted({pair for group in neighbours.values() if len(group) < 6 for pair in combinations(sorted(group), 2)})


def _look_alike(groups: Iterable[tuple[str, str | None, Iterable[str]]], stated: Iterable[str]) -> Findings:
    """`groups` are a role, the method if there is one, and its names. A pair that the settings name is meant."""
    meant = {fold(name) for name in stated}
    pairs = [
        (role, first if role == "methods" else method, first, second)
        for role, method, names in groups
        for first, second in _similar(frozenset(names))
        if not {fold(first), fold(second)} <= meant
    ]
    return checked(pl.DataFrame(pairs, schema=["role", "method", "first", "second"], orient="row"), [_SIMILAR])


def similar_in_the_lab(methods: Iterable[str], operators: Iterable[str], settings: Settings) -> Findings:
    return _look_alike(
        [("methods", None, methods), ("operators", None, operators)], [*settings.method, *settings.operator]
    )


def similar_materials(catalogue: Catalogue) -> Findings:
    charted = catalogue.series.filter(c("kind").is_in(CHARTED)).drop_nulls("material")
    materials = charted.group_by("method_id", "method").agg(c("material").unique()).filter(c("material").list.len() > 1)
    found = [
        _look_alike([("materials", method, names)], catalogue.rules[method_id].material)
        for method_id, method, names in materials.rows()
        if _similar(frozenset(names))
    ]
    return pl.concat([declared(Findings).empty(), *found])


def unused_settings(catalogue: Catalogue, settings: Settings) -> Findings:
    present = {(key, fold(material or "")) for key, material in catalogue.series.select("method_id", "material").rows()}
    measured = {key for key, _ in present}
    unused = []
    for name, own in settings.method.items():
        if (key := method_key(name)) in measured:
            unused += [(name, material) for material in own.material if (key, fold(material)) not in present]
        elif key in catalogue.rules:
            unused.append((name, None))
    return checked(
        pl.DataFrame(unused, schema=dict.fromkeys(["method", "material"], pl.String), orient="row"), [_UNUSED]
    )
