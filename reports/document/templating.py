"""The Jinja templates, for pages, mail and the PDF."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..messages.words import STATES

TEMPLATES = Path(__file__).parent.with_name("templates")


def templates(filters: Mapping[str, Callable[..., Any]], *folders: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([*folders, TEMPLATES]),
        autoescape=lambda name: bool(name and name.endswith(".html")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {"states": STATES}  # pyright: ignore[reportAttributeAccessIssue]
    environment.filters.update(filters)
    return environment
