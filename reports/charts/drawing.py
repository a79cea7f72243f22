"""Charts as pictures. vl-convert keeps to one core, so a long report's charts are shared among helper processes."""

import json
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from ...lab.helpers import CORES, helper

Wanted = tuple[str, dict[str, str]]  # a chart's name, and its packed datasets
_BATCH = 120  # enough to repay a helper's start
_LARGEST_BATCH = 360


def _rows(columns: str) -> list[dict[str, Any]]:
    """The rows of packed columns, in which a lone value stands for a whole column."""
    packed = json.loads(columns)
    count = max(map(len, packed.values()), default=0)
    return [
        {name: values[index if len(values) > 1 else 0] for name, values in packed.items()} for index in range(count)
    ]


def _filled(vega: dict[str, Any], data: dict[str, str]) -> dict[str, Any]:
    return vega | {
        "data": [one | {"values": _rows(data[one["name"]])} if one["name"] in data else one for one in vega["data"]]
    }


def _svgs(compiled: dict[str, Any], wanted: list[Wanted]) -> Iterator[str]:
    import vl_convert

    return (vl_convert.vega_to_svg(_filled(compiled[name], data), allowed_base_urls=[]) for name, data in wanted)


def _batch_of_svgs(compiled: dict[str, Any], wanted: list[Wanted]) -> list[str]:
    return list(_svgs(compiled, wanted))


def svgs(wanted: list[Wanted]) -> Iterator[str]:
    from .definitions import compiled  # Altair is slow to load, and the helpers do without it

    vega = {name: compiled(name) for name, _ in wanted}

    def by_a_helper(batch: list[Wanted]) -> list[str]:
        with helper(partial(_batch_of_svgs, vega)) as draw:
            return draw(batch)

    if len(wanted) <= _BATCH:
        yield from _svgs(vega, wanted)
        return
    helpers = min(CORES, len(wanted) // _BATCH + 1)
    rounds = math.ceil(len(wanted) / (helpers * _LARGEST_BATCH))
    size = math.ceil(len(wanted) / (helpers * rounds))
    with ThreadPoolExecutor(helpers) as pool:
        for drawn in pool.map(by_a_helper, (wanted[start : start + size] for start in range(0, len(wanted), size))):
            yield from drawn


def png(name: str, data: dict[str, str], title: str) -> bytes:
    import vl_convert

    from .definitions import compiled

    titled = _filled(compiled(name), data) | {"title": {"text": title, "anchor": "start", "fontSize": 13, "limit": 700}}
    return vl_convert.vega_to_png(titled, scale=1.5, allowed_base_urls=[])
