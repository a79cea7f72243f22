"""Blocks as HTML. Everything that a user wrote is escaped here or by Jinja."""

import hashlib
import json
import re
import unicodedata
from functools import cache, lru_cache
from html import escape
from itertools import chain
from typing import Any

from markupsafe import Markup

from ..messages.words import day
from .blocks import Chart, Table
from .templating import templates

_CELL = {"t": '<td class="t">', "w": "<td>", "n": '<td class="n">'}


@lru_cache(maxsize=256)
def _frame(headers: tuple[str, ...], layout: str) -> tuple[str, str]:
    """A table's head, and the form of its rows."""
    head = "".join(
        f'<th class="{kind}" scope="col">{escape(name)}</th>' for name, kind in zip(headers, layout, strict=True)
    )
    return head, "<tr>" + "".join(f"{_CELL[kind]}{{}}</td>" for kind in layout) + "</tr>\n"


def table_rows(table: Table) -> Markup:
    """Built in one go: with thousands of methods, a template loop for each cell is most of a night's time."""
    head, row = _frame(tuple(table.headers), table.layout)
    texts = escape("\0".join(chain.from_iterable(table.rows))).split("\0")
    return Markup(f"<thead><tr>{head}</tr></thead><tbody>{(row * len(table.rows)).format(*texts)}</tbody>")


def chart_data(chart: Chart) -> Markup:
    """JSON that cannot end the script element which holds it."""
    datasets = ",".join(f"{json.dumps(name)}:{packed}" for name, packed in chart.data.items())
    return Markup("{" + datasets.replace("<", "\\u003c") + "}")


@cache
def file_name(name: str) -> str:
    """A name that is safe on every system, and different for different names."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    plain = re.sub("[^a-z0-9]+", "-", plain).strip("-")[:40] or "method"
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


FILTERS = {"table_rows": table_rows, "chart_data": chart_data, "day": day}
_TEMPLATES = templates(FILTERS)


def render(template: str, **context: Any) -> str:
    return _TEMPLATES.get_template(template).render(**context)
