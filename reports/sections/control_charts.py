"""A method's control charts, with their limits and signals."""

import re
from collections.abc import Iterator
from itertools import groupby

import polars as pl

from ...lab.kinds import CHARTED, RECOVERIES
from ...lab.settings import Settings
from ...lab.settings.presets import remark
from ...stats import verification_limit
from ...stats.statements import limits_in_words
from ...transforms.plotted import control_points, pack
from ..document.blocks import Block, Chart, Heading, Table, Text
from ..messages.words import (
    NONE,
    STATES,
    Row,
    beside_sd,
    counted,
    day,
    figure,
    measured,
    minute,
    period,
    with_unit,
    words,
)
from .diagnostics import diagnostic_blocks, exposure_blocks
from .facts import MethodFacts, columns
from .rules import rules_in_force

MOST_CHARTS = 60
_SOURCES = {
    "target": "Target limits from the settings",
    "statistical": "Statistical limits from the first {baseline_runs} runs, to {until}",
    "target and statistical": "Limits partly from the settings, partly from the first {baseline_runs} runs, to {until}",
    "borrowed": "Provisional limits, with the relative sd of the lot before",
    "adopted": "Limits adopted from {valid_from}",
}


def series_label(series: Row) -> str:
    label: str = series["name"].removeprefix(series["method"]).removeprefix(", ")
    return label.capitalize() if label in ("duplicates", "blanks", "spikes", "recoveries") else label or "Control"


def accept_lines(series: Row) -> str:
    ends = [(series[key], "accept") for key in ("accept_low", "accept_high")]
    if series["max_error"] and series["reference"] is not None:
        ends += [(series["reference"] + sign * series["max_error"], "permissible") for sign in (-1, 1)]
    if series["reproducibility_limit"] and series["reference"] is not None:
        stated = series["reproducibility_limit"], series["repeatability_limit"] or 0, series["usual_size"] or 1
        ends += [(series["reference"] + sign * verification_limit(*stated), "R band") for sign in (-1, 1)]
    return columns(
        [{"value": end, "label": label} for end, label in ends if end is not None and abs(end) < float("inf")]
    )


def chart_around(series: Row, points: pl.DataFrame, settings: Settings) -> Chart | None:
    """A stretch of a series, for an alert or one result. Duplicates have no such chart."""
    if series["kind"] == "duplicate" or points.is_empty():
        return None
    packed = pack(control_points(points, settings), "series_id")["packed"][0]
    caption = f"{words(series['name'], series['unit'])}: {period(points['date'][0], points['date'][-1])}."
    return Chart("control", caption, {"points": packed, "accept": accept_lines(series)})


def _limits(series: Row) -> str:
    unit = series["unit"]
    said = []
    if series["sd"] and series["source"] in _SOURCES:
        source = _SOURCES[series["source"]].format(
            baseline_runs=series["baseline_runs"], until=day(series["until"]), valid_from=day(series["valid_from"])
        )
        if series["lent_by"]:
            source = f"Provisional limits, those of {series['lent_by']}"
        if series["stage"] == "preliminary":
            source += ", widened as they are preliminary"
        version = f" (no. {series['limit_id']} in the record)" if series["limit_id"] else ""
        said.append(
            f"{source}{version}: centre {with_unit(beside_sd(series['centre'], series['sd']), unit)}, sd "
            f"{with_unit(figure(series['sd']), unit)}."
        )
        if series["last_sd"] and series["last_limit_id"] not in (None, series["limit_id"]):
            said.append(
                f"They judge from the next run. The newest was judged by no. {series['last_limit_id']}: centre "
                f"{beside_sd(series['last_centre'], series['last_sd'])}, sd {figure(series['last_sd'])}."
            )
    elif series["kind"] == "control" or (series["kind"] in ("blank", *RECOVERIES) and series["accept_low"] is None):
        said.append(
            "The baseline does not vary, so there are no control limits."
            if series["sd"] == 0
            else f"No control limits yet: its baseline has {counted(series['baseline_runs'], 'run')} so far."
        )
    if series["accept_low"] is not None:
        ends = (end if abs(end) < float("inf") else None for end in (series["accept_low"], series["accept_high"]))
        said.append(f"Each result must be {limits_in_words(next(ends), next(ends), f' {unit}' if unit else '')}.")
    stated = {
        "Repeatability limit r {}.": series["repeatability_limit"],
        "Reproducibility limit R {}.": series["reproducibility_limit"],
        "Permissible error ±{}.": series["max_error"],
        "Permissible range {}.": series["max_range"],
        "Reference value {}.": series["reference"],
    }
    said += [sentence.format(measured(value)) for sentence, value in stated.items() if value is not None]
    if series["duplicate_percent"] or series["duplicate_absolute"]:
        allowed = [
            with_unit(measured(series[key]), sign)
            for key, sign in (("duplicate_percent", "%"), ("duplicate_absolute", unit))
            if series[key]
        ]
        said.append(f"A pair may differ by {' or '.join(allowed)}.")
    if series["s_r"]:
        said.append(
            f"Range limits from s_r {with_unit(figure(series['s_r']), '%' if series['relative_range'] else unit)}."
        )
    said += [
        f"{label} {series[key]}."
        for key, label in (
            ("certificate", "Certificate"),
            ("supplier", "Supplier"),
            ("expires", "Expires"),
            ("due_on", "Next due"),
        )
        if series[key]
    ]
    return " ".join([*said, *([remark(series["preset"])] if series["preset"] else [])])


def _extent(shown: int, points: int) -> str:
    if shown < points:
        return f"The last {shown} of {points} runs"
    return {0: "No usable run", 1: "One run"}.get(shown, f"All {shown} runs")


def _control_chart(facts: MethodFacts, series: Row, drawn: Row, unit: str) -> Chart:
    first = drawn["first_shown"]
    notes = [
        {"date": note["date"], "text": note["text"]}
        for note in facts.rows["notes"]
        if first and day(note["date"]) >= day(first)
    ]
    caption = f"Control chart{unit}. {_extent(drawn['shown'], series['points'])}."
    if series["results"] > series["points"] + series["excluded"] + series["censored"]:
        caption += " Rings are single results."
    if left_out := [f"{series[key]} {key}" for key in ("censored", "excluded") if series[key]]:
        caption += f" In no statistic: {words(*left_out)}{' (crosses)' if series['excluded'] else ''}."
    data = {name: drawn[name] or "{}" for name in ("points", "singles")}
    form = "brief" if facts.sound else "control"
    if series["censored"] > series["points"]:  # a line would show a trend across the runs that gave only a bound
        form = "unjoined"
    return Chart(form, caption, data | {"notes": columns(notes), "accept": accept_lines(series)})


def _charts(facts: MethodFacts, series: Row) -> Iterator[Block]:
    (drawn,) = facts.of_series("series_charts", series)
    unit = f", {series['unit']}" if series["unit"] else ""
    if drawn["points"] or (drawn["singles"] and series["kind"] != "duplicate"):
        yield _control_chart(facts, series, drawn, unit)
    ranges = "Range of duplicates, % of their mean." if series["relative_range"] else f"Range within each run{unit}."
    for dataset, chart, caption in (
        ("ranges", "ranges", ranges),
        ("moving", "ranges", f"Moving range{unit}: the step from each run to the next."),
        ("ewma", "memory", "EWMA, in sd from the centre."),
        ("cusum", "memory", "CUSUM upwards and downwards, in sd."),
    ):
        # In a report, the moving range is drawn only where a rule goes by it.
        wanted = (
            not facts.printed or dataset != "moving" or "moving_range" in facts.settings.for_method(facts.name).rules
        )
        if drawn[dataset] and wanted and not facts.sound:
            yield Chart(chart, caption, {"rows": drawn[dataset]})


def _signals(facts: MethodFacts, series: Row) -> Iterator[Block]:
    """A row for each point, with the rules of its gravest severity."""
    rows = []
    for moment, group in groupby(
        facts.of_series("signals", series), key=lambda signal: (signal["date"], signal["value"])
    ):
        found = list(group)
        severity = min(signal["severity"] for signal in found)
        broken = "; ".join(facts.said(s["message"]) or "" for s in found if s["severity"] == severity)
        rows.append((minute(moment[0]), measured(moment[1]), severity, broken))
    if rows:
        yield Table(
            ["Signals this month" if facts.printed else "Latest signals", "Value", "Severity", "What broke"],
            "tntw",
            rows,
            verdicts="Severity",
        )


def _state(series: Row) -> str:
    return STATES.get(series["verdict"], "No usable results")


def _is_drawn(facts: MethodFacts, series: Row) -> bool:
    """In a report, a sound method's batch controls and any series that was not in use get a row."""
    return series["series_id"] not in facts.idle and (not facts.sound or series["kind"] in ("control", "condition"))


def _listed(series: list[Row]) -> Table:
    rows = [(series_label(one), _state(one), day(one["last"]), _limits(one) or NONE) for one in series]
    return Table(["Series", "State", "Last run", "Limits"], "tttw", rows, verdicts="State")


def control_blocks(facts: MethodFacts) -> Iterator[Block]:
    charted = [series for series in facts.rows["series"] if series["kind"] in (*CHARTED, "duplicate")]
    if len(charted) > MOST_CHARTS:
        yield Text(
            f"This method has {len(charted)} series. "
            f"The {MOST_CHARTS} that signal or have the most runs are drawn; all are in the exported tables.",
            "attention",
        )
        charted = sorted(charted, key=lambda series: (series["verdict"] != "out_of_control", -series["points"]))[
            :MOST_CHARTS
        ]
    charted.sort(key=lambda one: (one["kind"] != "control", re.sub(r"\d+", lambda n: n[0].zfill(12), one["name"])))
    for series in (one for one in charted if _is_drawn(facts, one)):
        state = _state(series).lower() + (f" on {day(series['last'])}" if series["last"] else "")
        yield Heading(f"{series_label(series)}: {state}", "6.3.3" if series["kind"] == "condition" else "7.7.1")
        yield from _charts(facts, series)
        yield Text(_limits(series), "quiet")
        yield from _signals(facts, series)
        yield from diagnostic_blocks(facts, series)
    if others := [one for one in charted if not _is_drawn(facts, one)]:
        yield Heading("Other series", "7.7.1")
        yield _listed(others)
    if any(series["sd"] for series in charted):
        yield Text(rules_in_force(facts.settings.for_method(facts.name)), "quiet")
    if any(slope["operator"] for slope in facts.rows["exposure"]):
        yield from exposure_blocks(facts)
