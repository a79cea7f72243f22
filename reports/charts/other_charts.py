"""The charts of uncertainty, diagnostics and risks."""

from typing import Any

import altair as alt

from .parts import BLUE, GREY, INK, ORANGE, RED, WHEN, date_axis, named_lines, on, value_axis, zoom


def rolling() -> Any:
    rows, claim = on("rows"), on("claim")
    tips = [
        alt.Tooltip(field, title=title)
        for field, title in (("when:N", "Date"), ("expanded:Q", "U"), ("u_rw:Q", "u(Rw)"), ("rms_bias:Q", "Bias RMS"))
    ]
    return alt.layer(
        named_lines(
            rows,
            {"expanded": "U", "u_rw": "u(Rw)", "rms_bias": "bias RMS"},
            date_axis(),
            value_axis("value", zero=True),
        ).add_params(zoom()),
        rows.transform_calculate(when=WHEN)
        .mark_point(filled=True, size=9, color=INK, clip=True)
        .encode(x=date_axis(), y=value_axis("expanded", zero=True), tooltip=tips),
        claim.mark_rule(color=RED).encode(y=value_axis("value", zero=True)),
        claim.mark_text(clip=False, align="left", dx=5, fontSize=10, color=RED).encode(
            x=alt.value("width"), y=value_axis("value", zero=True), text=alt.value("approved")
        ),
    )


def normal() -> Any:
    rows = on("rows")
    x = alt.X("score:Q", title="normal score", axis=alt.Axis(tickCount=7, grid=False))
    dots = rows.mark_point(filled=True, size=18, color=BLUE, opacity=1).encode(x=x, y=value_axis("value"))
    return (
        rows.transform_regression("score", "value")
        .mark_line(color=GREY, strokeWidth=1)
        .encode(x=x, y=value_axis("value"))
        + dots
    )


def intervals() -> Any:
    """A value with its interval for each of a few named things: operators, or chamber positions."""
    rows = on("rows")
    x = alt.X("name:N", title=None, sort=None, axis=alt.Axis(labelAngle=0, labelLimit=90, labelOverlap=True))
    return alt.layer(
        on("level").mark_rule(color=GREY).encode(y=value_axis("value")),
        rows.mark_rule(color=BLUE, strokeWidth=1.5).encode(x=x, y=value_axis("low"), y2="high:Q"),
        rows.mark_point(filled=True, size=55, color=BLUE, opacity=1).encode(
            x=x, y=value_axis("value"), tooltip=["name:N", "value:Q", "low:Q", "high:Q"]
        ),
    )


def exposure() -> Any:
    x = alt.X("exposure:Q", title="exposure", axis=alt.Axis(tickCount=8, grid=False))
    legend = alt.Legend(title=None, orient="bottom", direction="horizontal", offset=6, labelLimit=160)
    colours = alt.Scale(range=[BLUE, ORANGE, "#009e73", "#cc79a7", RED, GREY])
    return alt.layer(
        on("reference").mark_line(color=INK, strokeWidth=1.6).encode(x=x, y=value_axis("value", zero=True)),
        on("fits")
        .mark_line(strokeWidth=1, strokeDash=[4, 3])
        .encode(x=x, y=value_axis("value", zero=True), color=alt.Color("name:N", scale=colours, legend=None)),
        on("rows")
        .mark_point(size=40, opacity=1)
        .encode(
            x=x,
            y=value_axis("value", zero=True),
            color=alt.Color("name:N", scale=colours, legend=legend),
            shape=alt.Shape("name:N", legend=legend),
            tooltip=["name:N", "exposure:Q", "value:Q"],
        ),
    ).resolve_scale(color="independent", shape="independent")


def by_level() -> Any:
    x = alt.X("level:Q", title="level", scale=alt.Scale(type="log", nice=False), axis=alt.Axis(grid=False))
    y = alt.Y("expanded:Q", title="U, %")
    curve = on("rows").mark_line(color=BLUE, strokeWidth=1.6).encode(x=x, y=y)
    controls = on("controls").mark_point(color=INK, filled=True, size=40, opacity=1)
    return alt.layer(curve, controls.encode(x=x, y=y, tooltip=["name:N", "level:Q", "expanded:Q"]))


def _risks(field: str, title: str, chosen_is: str) -> Any:
    x = alt.X(
        f"{field}:Q", title=title, axis=alt.Axis(tickCount=10, grid=False), scale=alt.Scale(nice=False, zero=False)
    )
    y = alt.Y("value:Q", title=None, axis=alt.Axis(format=".2~%", tickCount=5, minExtent=34))
    chosen = on("chosen")
    return alt.layer(
        named_lines(on("rows"), {"consumer_risk": "consumer’s risk", "producer_risk": "producer’s risk"}, x, y),
        chosen.mark_rule(color=RED).encode(x=x),
        chosen.mark_text(align="right", dx=-4, dy=6, fontSize=10, color=RED).encode(
            x=x, y=alt.value(0), text=alt.value(chosen_is)
        ),
    )


def risk() -> Any:
    return _risks("guard", "guard band, in multiples of 2u", "in use")


def risk_by_mean() -> Any:
    return _risks("mean", "mean of the process", "now")


def ishikawa() -> Any:
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, 100]))
    y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-106, 106]))
    texts = on("texts")
    return alt.layer(
        on("bones")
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
    )
