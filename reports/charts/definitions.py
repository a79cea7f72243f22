"""Each chart, defined once in Altair over named datasets, for the dashboard, the PDF and e-mail alike."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import altair as alt

from . import control_charts, other_charts
from .parts import GREY, INK

WIDTH = 640
_TEXT = {
    "labelColor": INK,
    "labelFontSize": 10,
    "labelLimit": 0,  # or each label is measured again, to see whether it must be cut short
    "titleColor": INK,
    "titleFontSize": 10,
    "titleFontWeight": "normal",
}
_CONFIG = {
    "font": "Liberation Sans, Arial, Helvetica, DejaVu Sans, sans-serif",
    "view": {"stroke": None},
    "axis": _TEXT | {"gridColor": "#e8ecf0", "domainColor": GREY, "tickColor": GREY},
    "legend": _TEXT,
    "aria": False,
}


@dataclass(frozen=True)
class Definition:
    layers: Callable[[], Any]
    height: int
    config: dict[str, Any] = field(default_factory=dict)


CHARTS = {
    "control": Definition(control_charts.control, 210),
    "brief": Definition(control_charts.control, 115),  # of a sound method
    "unjoined": Definition(partial(control_charts.control, joined=False), 210),
    "undated": Definition(control_charts.control, 210, {"axisX": {"disable": True}}),  # of rows with only an order
    "ranges": Definition(control_charts.ranges, 95),
    "memory": Definition(control_charts.memory, 110),
    "rolling": Definition(other_charts.rolling, 135),
    "normal": Definition(other_charts.normal, 110),
    "intervals": Definition(other_charts.intervals, 110),
    "exposure": Definition(other_charts.exposure, 160),
    "by_level": Definition(other_charts.by_level, 140),
    "risk": Definition(other_charts.risk, 135),
    "risk_by_mean": Definition(other_charts.risk_by_mean, 135),
    "ishikawa": Definition(other_charts.ishikawa, 185),
}


@cache
def _as_vega_lite(layers: Callable[[], Any]) -> dict[str, Any]:
    with alt.utils.schemapi.debug_mode(False):  # pyright: ignore[reportAttributeAccessIssue]
        return layers().to_dict(validate=False)


def specification(name: str) -> dict[str, Any]:
    """Vega-Lite, with its datasets still to be filled."""
    chart = CHARTS[name]
    return _as_vega_lite(chart.layers) | {
        "config": _CONFIG | chart.config,
        "width": WIDTH,
        "height": chart.height,
        "background": "white",
        "padding": {"left": 2, "top": 6, "right": 2, "bottom": 2},
    }


@cache
def compiled(name: str) -> dict[str, Any]:
    """Vega. Compiling takes longer than drawing, so it is done once, and each chart's data go into the result."""
    import vl_convert

    still = {key: part for key, part in specification(name).items() if key != "params"}  # a picture has no zoom
    return vl_convert.vegalite_to_vega(still)
