"""Charts as pictures."""

import json
from typing import Any


def _rows(columns: str) -> list[dict[str, Any]]:
    """The rows of packed columns, in which a lone value stands for a whole column."""
    packed = json.loads(columns)
    count = max(map(len, packed.values()), default=0)
    return [
        {name: values[index if len(values) > 1 else 0] for name, values in packed.items()} for index in range(count)
    ]


def _filled(name: str, data: dict[str, str]) -> dict[str, Any]:
    """The chart of that name in Vega, with its packed datasets."""
    from .definitions import compiled  # Altair is slow to load

    vega = compiled(name)
    return vega | {
        "data": [one | {"values": _rows(data[one["name"]])} if one["name"] in data else one for one in vega["data"]]
    }


def svg(name: str, data: dict[str, str]) -> str:
    import vl_convert

    return vl_convert.vega_to_svg(_filled(name, data), allowed_base_urls=[])


def png(name: str, data: dict[str, str], title: str) -> bytes:
    import vl_convert

    titled = _filled(name, data) | {"title": {"text": title, "anchor": "start", "fontSize": 13, "limit": 700}}
    return vl_convert.vega_to_png(titled, scale=1.5, allowed_base_urls=[])
