"""Each chart, defined once in Altair over named datasets, for the dashboard, the PDF and e-mail alike.

Meaning is carried by shape, dash and label as well as colour (Okabe and Ito's), so that it survives grey print.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import altair as alt

INK, GREY, BLUE, ORANGE, RED = "#1c2733", "#7b8794", "#0072b2", "#b97400", "#c43d00"
FONT = "Liberation Sans, Arial, Helvetica, DejaVu Sans, sans-serif"
WIDTH = 640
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
_WHEN = "replace(utcFormat(datum.date, '%Y-%m-%d %H:%M'), ' 00:00', '')"


def _on(dataset: str) -> Any:
    return alt.Chart(alt.NamedData(dataset))


def _date() -> Any:
    axis = {"format": _TIME_FORMATS, "tickCount": 7, "labelOverlap": True, "labelSeparation": 8, "grid": False}
    return alt.X("date:T", title=None, scale=alt.Scale(type="utc", padding=10), axis=axis)


def _height(field: str, *, zero: bool = False) -> Any:
    return alt.Y(
        f"{field}:Q",
        title=None,
        scale=alt.Scale(zero=zero, padding=0 if zero else 8, nice=zero),
        axis=alt.Axis(tickCount=5, format=".9~g", minExtent=34),
    )


def _zoom() -> Any:
    return alt.selection_interval(name="zoom", bind="scales", encodings=["x"])


def _steps(rows: Any, *fields: str) -> Any:
    """Only the rows at which these fields change, and the last, which is `ended`: limits are long straight lines."""
    keyed = rows.transform_calculate(key=" + ' ' + ".join(f"datum.{field}" for field in fields))
    return (
        keyed.transform_window(before="lag(key)", after="lead(key)")
        .transform_calculate(ended="!datum.after")
        .transform_filter("datum.ended || datum.key != datum.before")
    )


def _limit(steps: Any, level: str, text: str, colour: str, dash: list[int], *, zero: bool = False) -> Any:
    """A limit's line, with its name at the right-hand end."""
    line, y = steps.transform_calculate(level=level), _height("level", zero=zero)
    mark = line.mark_line(color=colour, strokeDash=dash, strokeWidth=1.1, interpolate="step-after", clip=True)
    label = line.transform_filter("datum.ended").mark_text(clip=False, align="left", dx=5, color=colour, fontSize=10)
    return mark.encode(x=_date(), y=y) + label.encode(x=alt.value("width"), y=y, text=alt.value(text))


def control() -> Any:
    points, singles, notes, accept = _on("points"), _on("singles"), _on("notes"), _on("accept")
    lines = [("datum.centre", "centre", GREY, [1, 0])] + [
        (
            f"isValid(datum.sd) && isValid(datum.centre) ? datum.centre + {k} * datum.sd : null",
            f"{k:+d}s".replace("-", "−"),
            *style,
        )
        for size, style in ((2, (ORANGE, [4, 3])), (3, (RED, [1, 0])))
        for k in (size, -size)
    ]
    verdicts = ["in control", "not judged", "warning", "out of control"]

    def by_verdict(channel: Any, values: list[Any], legend: Any) -> Any:
        return channel("state:N", scale=alt.Scale(domain=verdicts, range=values), legend=legend)

    legend = alt.Legend(title=None, orient="bottom", direction="horizontal", offset=6, symbolOpacity=1, symbolSize=50)
    fields = ["when:N", "value:Q", "n:Q", "state:N", "rules:N", "operator:N", "file:N", "row:Q"]
    titles = ["Date", "Value", "Results", "Verdict", "Rules", "Operator", "File", "Row"]
    marks = points.transform_calculate(
        state="replace(datum.verdict, regexp('_', 'g'), ' ')",
        when=_WHEN,
        rules="datum.rules || '–'",
        operator="datum.operator || '–'",
    )
    marks = marks.mark_point(filled=True, opacity=1, clip=True).encode(
        x=_date(),
        y=_height("value"),
        color=by_verdict(alt.Color, [BLUE, GREY, ORANGE, RED], legend),
        shape=by_verdict(alt.Shape, ["circle", "square", "triangle-up", "diamond"], legend),
        size=alt.value(alt.expr("{'warning': 60, 'out_of_control': 90, 'not_judged': 30}[datum.verdict] || 18")),
        tooltip=[alt.Tooltip(field, title=title) for field, title in zip(fields, titles, strict=True)],
    )
    single_tip = [
        alt.Tooltip("value:Q", title="Single result"),
        alt.Tooltip("excluded:N", title="Excluded"),
        alt.Tooltip("file:N", title="File"),
        alt.Tooltip("row:Q", title="Row"),
    ]
    return alt.layer(
        accept.mark_rule(color=INK, strokeDash=[8, 2, 2, 2]).encode(y=_height("value")),
        accept.mark_text(clip=False, align="left", dx=5, fontSize=10, color=INK).encode(
            x=alt.value("width"), y=_height("value"), text="label:N"
        ),
        *(_limit(_steps(points, "centre", "sd"), *line) for line in lines),
        notes.mark_rule(color=GREY, strokeDash=[2, 2], clip=True).encode(
            x=_date(), tooltip=alt.Tooltip("text:N", title="Note")
        ),
        notes.mark_text(align="right", dx=-3, dy=6, fontSize=10, color=INK, limit=170, clip=True).encode(
            x=_date(), y=alt.value(0), text="text:N"
        ),
        singles.transform_filter("!datum.excluded")
        .mark_point(color=GREY, size=14, opacity=0.55, strokeWidth=1, clip=True)
        .encode(x=_date(), y=_height("value"), tooltip=single_tip),
        singles.transform_filter("datum.excluded")
        .mark_point(shape="cross", angle=45, color=INK, size=60, strokeWidth=1, clip=True)
        .encode(x=_date(), y=_height("value"), tooltip=single_tip),
        points.mark_line(color=BLUE, strokeWidth=0.7, opacity=0.45, clip=True).encode(x=_date(), y=_height("value")),
        marks.add_params(_zoom()),
    ).properties(height=210)


def brief() -> Any:
    """The control chart of a sound method."""
    return control().properties(height=115)


def undated() -> Any:
    """The control chart of rows that have an order but no dates."""
    return control().configure_axisX(disable=True)


def ranges() -> Any:
    rows = _on("rows")
    steps = _steps(rows, "warning", "action")
    marks = (
        rows.transform_calculate(when=_WHEN)
        .mark_point(filled=True, opacity=1, clip=True)
        .encode(
            x=_date(),
            y=_height("value", zero=True),
            color=alt.condition("datum.signal", alt.value(RED), alt.value(BLUE)),
            shape=alt.condition("datum.signal", alt.value("diamond"), alt.value("circle")),
            size=alt.condition("datum.signal", alt.value(90), alt.value(14)),
            tooltip=[alt.Tooltip("when:N", title="Date"), alt.Tooltip("value:Q", title="Range")],
        )
    )
    limits = [
        _limit(steps, "datum.warning", "warning", ORANGE, [4, 3], zero=True),
        _limit(steps, "datum.action", "action", RED, [1, 0], zero=True),
    ]
    return alt.layer(marks.add_params(_zoom()), *limits).properties(height=95)


def memory() -> Any:
    """EWMA and CUSUM."""
    rows = _on("rows")
    lines = [
        rows.mark_line(color=BLUE, strokeWidth=1.2, clip=True).encode(x=_date(), y=_height(field))
        for field in ("high", "low")
    ]
    limits = [_limit(_steps(rows, "limit"), f"{sign}datum.limit", "limit", RED, [1, 0]) for sign in ("", "-")]
    return alt.layer(lines[0].add_params(_zoom()), lines[1], *limits).properties(height=110)


def _lines(rows: Any, names: dict[str, str], x: Any, y: Any) -> Any:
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


def rolling() -> Any:
    rows, claim = _on("rows"), _on("claim")
    tips = [
        alt.Tooltip(field, title=title)
        for field, title in (("when:N", "Date"), ("expanded:Q", "U"), ("u_rw:Q", "u(Rw)"), ("rms_bias:Q", "Bias RMS"))
    ]
    return alt.layer(
        _lines(
            rows, {"expanded": "U", "u_rw": "u(Rw)", "rms_bias": "bias RMS"}, _date(), _height("value", zero=True)
        ).add_params(_zoom()),
        rows.transform_calculate(when=_WHEN)
        .mark_point(filled=True, size=9, color=INK, clip=True)
        .encode(x=_date(), y=_height("expanded", zero=True), tooltip=tips),
        claim.mark_rule(color=RED).encode(y=_height("value", zero=True)),
        claim.mark_text(clip=False, align="left", dx=5, fontSize=10, color=RED).encode(
            x=alt.value("width"), y=_height("value", zero=True), text=alt.value("approved")
        ),
    ).properties(height=135)


def normal() -> Any:
    rows = _on("rows")
    x = alt.X("score:Q", title="normal score", axis=alt.Axis(tickCount=7, grid=False))
    dots = rows.mark_point(filled=True, size=18, color=BLUE, opacity=1).encode(x=x, y=_height("value"))
    return (
        rows.transform_regression("score", "value").mark_line(color=GREY, strokeWidth=1).encode(x=x, y=_height("value"))
        + dots
    ).properties(height=110)


def intervals() -> Any:
    """A value with its interval for each of a few named things: operators, or chamber positions."""
    rows = _on("rows")
    x = alt.X("name:N", title=None, sort=None, axis=alt.Axis(labelAngle=0, labelLimit=90, labelOverlap=True))
    return alt.layer(
        _on("level").mark_rule(color=GREY).encode(y=_height("value")),
        rows.mark_rule(color=BLUE, strokeWidth=1.5).encode(x=x, y=_height("low"), y2="high:Q"),
        rows.mark_point(filled=True, size=55, color=BLUE, opacity=1).encode(
            x=x, y=_height("value"), tooltip=["name:N", "value:Q", "low:Q", "high:Q"]
        ),
    ).properties(height=110)


def exposure() -> Any:
    x = alt.X("exposure:Q", title="exposure", axis=alt.Axis(tickCount=8, grid=False))
    legend = alt.Legend(title=None, orient="bottom", direction="horizontal", offset=6)
    colours = alt.Scale(range=[BLUE, ORANGE, "#009e73", "#cc79a7", RED, GREY])
    return (
        alt.layer(
            _on("reference").mark_line(color=INK, strokeWidth=1.6).encode(x=x, y=_height("value", zero=True)),
            _on("fits")
            .mark_line(strokeWidth=1, strokeDash=[4, 3])
            .encode(x=x, y=_height("value", zero=True), color=alt.Color("name:N", scale=colours, legend=None)),
            _on("rows")
            .mark_point(size=40, opacity=1)
            .encode(
                x=x,
                y=_height("value", zero=True),
                color=alt.Color("name:N", scale=colours, legend=legend),
                shape=alt.Shape("name:N", legend=legend),
                tooltip=["name:N", "exposure:Q", "value:Q"],
            ),
        )
        .resolve_scale(color="independent", shape="independent")
        .properties(height=160)
    )


def by_level() -> Any:
    x = alt.X("level:Q", title="level", scale=alt.Scale(type="log", nice=False), axis=alt.Axis(grid=False))
    y = alt.Y("expanded:Q", title="U, %")
    curve = _on("rows").mark_line(color=BLUE, strokeWidth=1.6).encode(x=x, y=y)
    controls = _on("controls").mark_point(color=INK, filled=True, size=40, opacity=1)
    return alt.layer(curve, controls.encode(x=x, y=y, tooltip=["name:N", "level:Q", "expanded:Q"])).properties(
        height=140
    )


def _risks(field: str, title: str, chosen_is: str) -> Any:
    x = alt.X(
        f"{field}:Q", title=title, axis=alt.Axis(tickCount=10, grid=False), scale=alt.Scale(nice=False, zero=False)
    )
    y = alt.Y("value:Q", title=None, axis=alt.Axis(format=".2~%", tickCount=5, minExtent=34))
    chosen = _on("chosen")
    return alt.layer(
        _lines(_on("rows"), {"consumer_risk": "consumer’s risk", "producer_risk": "producer’s risk"}, x, y),
        chosen.mark_rule(color=RED).encode(x=x),
        chosen.mark_text(align="right", dx=-4, dy=6, fontSize=10, color=RED).encode(
            x=x, y=alt.value(0), text=alt.value(chosen_is)
        ),
    ).properties(height=135)


def risk() -> Any:
    return _risks("guard", "guard band, in multiples of 2u", "in use")


def risk_by_mean() -> Any:
    return _risks("mean", "mean of the process", "now")


def ishikawa() -> Any:
    x, y = (
        alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, 100])),
        alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-106, 106])),
    )
    texts = _on("texts")
    return alt.layer(
        _on("bones")
        .mark_rule(color=INK)
        .encode(x=x, y=y, x2="x2:Q", y2="y2:Q", strokeWidth=alt.StrokeWidth("weight:Q", scale=None)),
        texts.transform_filter("datum.role == 'cause'")
        .mark_text(align="right", dx=-3, fontSize=10, color=INK)
        .encode(x=x, y=y, text="text:N"),
        texts.transform_filter("datum.role == 'bone'")
        .mark_text(align="right", dx=24, fontSize=11, fontWeight="bold", color=BLUE)
        .encode(x=x, y=y, text="text:N"),
        texts.transform_filter("datum.role == 'head'")
        .mark_text(clip=False, align="left", dx=5, fontSize=12, fontWeight="bold", color=INK)
        .encode(x=x, y=y, text="text:N"),
    ).properties(height=185)


CHARTS: dict[str, Callable[[], Any]] = {
    chart.__name__: chart
    for chart in (
        control,
        brief,
        undated,
        ranges,
        memory,
        rolling,
        normal,
        intervals,
        exposure,
        by_level,
        risk,
        risk_by_mean,
        ishikawa,
    )
}


@cache
def specification(name: str) -> dict[str, Any]:
    """Vega-Lite, with its datasets still to be filled."""
    with alt.utils.schemapi.debug_mode(False):  # pyright: ignore[reportAttributeAccessIssue]
        chart = CHARTS[name]().to_dict(validate=False)
    text = {"labelColor": INK, "titleColor": INK, "labelFontSize": 10, "titleFontSize": 10, "titleFontWeight": "normal"}
    config = {
        "font": FONT,
        "view": {"stroke": None},
        "axis": text | {"gridColor": "#e8ecf0", "domainColor": GREY, "tickColor": GREY},
        "legend": text,
        "aria": False,
    }
    return chart | {
        "config": config | {key: chart["config"][key] for key in ["axisX"] if key in chart["config"]},
        "width": WIDTH,
        "background": "white",
        "padding": {"left": 2, "top": 6, "right": 2, "bottom": 2},
    }


@cache
def compiled(name: str) -> dict[str, Any]:
    """Vega. Compiling takes longer than drawing, so it is done once, and each chart's data go into the result."""
    import vl_convert

    return vl_convert.vegalite_to_vega(specification(name))
