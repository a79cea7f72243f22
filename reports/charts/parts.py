"""What the charts share: colours, axes and lines.

Meaning is carried by shape, dash and label as well as colour (Okabe and Ito's), so that it survives grey print.
"""

from typing import Any

import altair as alt

INK = "#1c2733"
GREY = "#7b8794"
BLUE = "#0072b2"
ORANGE = "#b97400"
RED = "#c43d00"
_TIME_FORMATS = {
    "year": "%Y",
    "quarter": "%b %Y",
    "month": "%b %Y",
    "week": "%d %b",
    "date": "%d %b",
    "day": "%d %b",
    "hours": "%H:%M",
    **dict.fromkeys(["seconds", "milliseconds"], "%H:%M:%S"),
    "minutes": "%H:%M",
}
WHEN = "replace(utcFormat(datum.date, '%Y-%m-%d %H:%M'), ' 00:00', '')"


def on(dataset: str) -> Any:
    return alt.Chart(alt.NamedData(dataset))


def date_axis() -> Any:
    axis = {"format": _TIME_FORMATS, "tickCount": 7, "labelOverlap": True, "labelSeparation": 8, "grid": False}
    return alt.X("date:T", title=None, scale=alt.Scale(type="utc", padding=10), axis=axis)


def value_axis(field: str, *, zero: bool = False) -> Any:
    return alt.Y(
        f"{field}:Q",
        title=None,
        scale=alt.Scale(zero=zero, padding=0 if zero else 8, nice=zero),
        axis=alt.Axis(tickCount=5, format=".9~g", minExtent=34),
    )


def zoom() -> Any:
    return alt.selection_interval(name="zoom", bind="scales", encodings=["x"])


def named_lines(rows: Any, names: dict[str, str], x: Any, y: Any) -> Any:
    """Several columns as lines that differ in colour and in dash."""
    named = " : ".join(f"datum.key == '{field}' ? '{name}'" for field, name in names.items()) + " : ''"
    folded = rows.transform_fold(list(names)).transform_calculate(line=named).transform_filter("isValid(datum.value)")
    legend = alt.Legend(
        title=None,
        orient="bottom",
        direction="horizontal",
        offset=6,
        symbolType="stroke",
        symbolSize=300,
        symbolStrokeWidth=1.6,
    )
    return folded.mark_line(strokeWidth=1.6, clip=True).encode(
        x=x,
        y=y,
        color=alt.Color(
            "line:N", scale=alt.Scale(domain=list(names.values()), range=[INK, BLUE, ORANGE]), legend=legend
        ),
        strokeDash=alt.StrokeDash(
            "line:N", scale=alt.Scale(domain=list(names.values()), range=[[1, 0], [6, 3], [2, 2]]), legend=legend
        ),
    )
