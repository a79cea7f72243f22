"""Roles from whole headers alone. They find the header's row, start the choice, and keep a format 1 lab's mapping."""

import re

from .layout import Wishes, find_column
from .synonyms import ELEMENTS, HEADERS, header_key, split_unit

_ROLES = {key: (role, rank) for role, keys in HEADERS.items() for rank, key in enumerate(keys)}


def synonym_of(header: str) -> tuple[str, int] | None:
    """The role, and how far down its list the word stands."""
    return _ROLES.get(header_key(split_unit(header)[0]))


def named_roles(headers: tuple[str, ...], wishes: Wishes) -> dict[str, int]:
    return {role: index for role, name in wishes.columns if name and (index := find_column(name, headers)) is not None}


def roles_by_synonyms(headers: tuple[str, ...], wishes: Wishes) -> dict[str, int]:
    roles = named_roles(headers, wishes)
    given = wishes.given
    taken = {*roles.values(), *(find_column(name, headers) for name in (*wishes.spread, *wishes.operands))}
    found = [(hit, index) for index, header in enumerate(headers) if index not in taken and (hit := synonym_of(header))]
    for (role, _), index in sorted(found):
        if role not in given:
            roles.setdefault(role, index)
    if "date" not in roles and "date" not in given and "time" in roles:
        roles["date"] = roles.pop("time")
    # Instruments name their controls in the column for the sample's name. A bare "Sample" is often a counter.
    names = sorted((rank, index) for (role, rank), index in found if role == "sample" and rank > 0)
    if names and "material" not in roles and not given & {"material", "sample"}:
        roles["sample"] = roles["control_name"] = names[0][1]
    return roles


def element_columns(headers: tuple[str, ...], roles: dict[str, int]) -> list[int]:
    others = [index for index, header in enumerate(headers) if header and index not in roles.values()]
    elements = [index for index in others if split_unit(headers[index])[0] in ELEMENTS]
    return elements if len(elements) >= max(2, len(others) / 2) and "method" not in roles else []


def twins_by_synonyms(headers: tuple[str, ...], roles: dict[str, int], wishes: Wishes) -> list[tuple[str, int]]:
    def is_rival(role: str, other: str) -> bool:
        key = header_key(split_unit(re.sub(r" \(\d+\)$", "", other))[0])
        same = key == header_key(split_unit(headers[roles[role]])[0])
        return same or (role in ("method", "material") and key in HEADERS[role])

    named = {find_column(name, headers) for name in wishes.named}
    return [
        (role, other)
        for role, index in roles.items()
        for other, header in enumerate(headers)
        if role not in wishes.given and other != index and other not in named and is_rival(role, header)
    ]
