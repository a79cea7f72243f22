"""The charts that judge points against limits."""

import json
from dataclasses import dataclass
from typing import Any

import altair as alt

from .parts import BLUE, GREY, INK, ORANGE, RED, WHEN, date_axis, on, value_axis, zoom

_SOLID, _DASHED = [1, 0], [4, 3]
_VERDICTS = ["in control", "not judged", "warning", "out of control"]
_STATE = "replace(datum.verdict, regexp('_', 'g'), ' ')"


@dataclass(frozen=True)
class _Limit:
    label: str
    level: str  # a Vega expression
    colour: str
    dash: list[int]


def _from_the_centre(sds: int, colour: str, dash: list[int]) -> _Limit:
    level = f"isValid(datum.sd) && isValid(datum.centre) ? datum.centre + {sds} * datum.sd : null"
    return _Limit(f"{sds:+d}s".replace("-", "−"), level, colour, dash)


_OF_A_CONTROL_CHART = [
    _Limit("centre", "datum.centre", GREY, _SOLID),
    *(_from_the_centre(sds, ORANGE, _DASHED) for sds in (2, -2)),
    *(_from_the_centre(sds, RED, _SOLID) for sds in (3, -3)),
]


def _steps(rows: Any, *fields: str) -> Any:
    """Only the rows at which these fields change, and the last, which is `ended`: limits are long straight lines."""
    keyed = rows.transform_calculate(key=" + ' ' + ".join(f"datum.{field}" for field in fields))
    return (
        keyed.transform_window(before="lag(key)", after="lead(key)")
        .transform_calculate(ended="!datum.after")
        .transform_filter("datum.ended || datum.key != datum.before")
    )


def _limits(steps: Any, limits: list[_Limit], *, zero: bool = False) -> list[Any]:
    """Their lines, each with its name at the right-hand end. All share two layers, as each layer takes time to draw."""
    levels = {str(place): limit.level for place, limit in enumerate(limits)}
    styles = {
        name: f"{json.dumps([getattr(limit, name) for limit in limits])}[datum.place]"
        for name in ("label", "colour", "dash")
    }
    lines = steps.transform_calculate(**levels).transform_fold(list(levels), ["place", "level"])
    lines = lines.transform_calculate(**styles).encode(
        y=value_axis("level", zero=zero), color=alt.Color("colour:N", scale=None)
    )
    return [
        lines.mark_line(strokeWidth=1.1, interpolate="step-after", clip=True).encode(
            x=date_axis(), detail="place:N", strokeDash=alt.StrokeDash("dash:N", scale=None)
        ),
        lines.transform_filter("datum.ended")
        .mark_text(clip=False, align="left", dx=5, fontSize=10)
        .encode(x=alt.value("width"), text="label:N"),
    ]


def _by_verdict() -> dict[str, Any]:
    legend = alt.Legend(title=None, orient="bottom", direction="horizontal", offset=6, symbolOpacity=1, symbolSize=50)
    colours = alt.Scale(domain=_VERDICTS, range=[BLUE, GREY, ORANGE, RED])
    shapes = alt.Scale(domain=_VERDICTS, range=["circle", "square", "triangle-up", "diamond"])
    return {
        "color": alt.Color("state:N", scale=colours, legend=legend),
        "shape": alt.Shape("state:N", scale=shapes, legend=legend),
        "size": alt.value(alt.expr("{'warning': 60, 'out_of_control': 90, 'not_judged': 30}[datum.verdict] || 18")),
    }


def control(*, joined: bool = True) -> Any:
    points, singles, notes, accept = on("points"), on("singles"), on("notes"), on("accept")
    fields = ["when:N", "value:Q", "n:Q", "state:N", "rules:N", "operator:N", "file:N", "row:Q"]
    titles = ["Date", "Value", "Results", "Verdict", "Rules", "Operator", "File", "Row"]
    marks = points.transform_calculate(
        state=_STATE,
        when=WHEN,
        rules="datum.rules || '–'",
        operator="datum.operator || '–'",
    )
    marks = marks.mark_point(filled=True, opacity=1, clip=True).encode(
        x=date_axis(),
        y=value_axis("value"),
        **_by_verdict(),
        tooltip=[alt.Tooltip(field, title=title) for field, title in zip(fields, titles, strict=True)],
    )
    single_tip = [
        alt.Tooltip("value:Q", title="Single result"),
        alt.Tooltip("excluded:N", title="Excluded"),
        alt.Tooltip("file:N", title="File"),
        alt.Tooltip("row:Q", title="Row"),
    ]
    line = points.mark_line(color=BLUE, strokeWidth=0.7, opacity=0.45, clip=True)
    return alt.layer(
        accept.mark_rule(color=INK, strokeDash=[8, 2, 2, 2]).encode(y=value_axis("value")),
        accept.mark_text(clip=False, align="left", dx=5, fontSize=10, color=INK).encode(
            x=alt.value("width"), y=value_axis("value"), text="label:N"
        ),
        *_limits(_steps(points, "centre", "sd"), _OF_A_CONTROL_CHART),
        notes.mark_rule(color=GREY, strokeDash=[2, 2], clip=True).encode(
            x=date_axis(), tooltip=alt.Tooltip("text:N", title="Note")
        ),
        notes.mark_text(align="right", dx=-3, dy=6, fontSize=10, color=INK, limit=170, clip=True).encode(
            x=date_axis(), y=alt.value(0), text="text:N"
        ),
        singles.transform_filter("!datum.excluded")
        .mark_point(color=GREY, size=14, opacity=0.55, strokeWidth=1, clip=True)
        .encode(x=date_axis(), y=value_axis("value"), tooltip=single_tip),
        singles.transform_filter("datum.excluded")
        .mark_point(shape="cross", angle=45, color=INK, size=60, strokeWidth=1, clip=True)
        .encode(x=date_axis(), y=value_axis("value"), tooltip=single_tip),
        *([line.encode(x=date_axis(), y=value_axis("value"))] if joined else []),
        marks.add_params(zoom()),
    )


def ranges() -> Any:
    rows = on("rows")
    marks = rows.transform_calculate(when=WHEN, state=_STATE).mark_point(filled=True, opacity=1, clip=True)
    marks = marks.encode(
        x=date_axis(),
        y=value_axis("value", zero=True),
        **_by_verdict(),
        tooltip=[alt.Tooltip("when:N", title="Date"), alt.Tooltip("value:Q", title="Range")],
    )
    limits = [_Limit("warning", "datum.warning", ORANGE, _DASHED), _Limit("action", "datum.action", RED, _SOLID)]
    return alt.layer(marks.add_params(zoom()), *_limits(_steps(rows, "warning", "action"), limits, zero=True))


def memory() -> Any:
    """EWMA and CUSUM."""
    rows = on("rows")
    high, low = (
        rows.mark_line(color=BLUE, strokeWidth=1.2, clip=True).encode(x=date_axis(), y=value_axis(field))
        for field in ("high", "low")
    )
    limits = [_Limit("limit", f"{sign}datum.limit", RED, _SOLID) for sign in ("", "-")]
    return alt.layer(high.add_params(zoom()), low, *_limits(_steps(rows, "limit"), limits))
