"""The diagnostics of a series, and a method's loss against exposure."""

from collections.abc import Iterator

from ..document.blocks import Block, Chart, Heading, Table
from ..messages.words import Row, figure, with_unit
from .facts import MethodFacts, columns

_TESTS = {
    "grubbs": ("Grubbs, on single results", "no outlier", "outlier: {amount}"),
    "bias": ("t test of bias, on run means", "no significant bias", "significant bias: {amount}"),
    "normal_plot": ("Normal plot correlation", "consistent with normal", "not normal"),
    "cochran_runs": ("Cochran, over runs", "equal spread", "run of {about} scatters more"),
    "cochran_positions": ("Cochran, over positions", "equal spread", "position {about} scatters more"),
}


def diagnostic_blocks(facts: MethodFacts, series: Row) -> Iterator[Block]:
    """A report has only those that fail; its workbook has all."""
    every = facts.of_series("diagnostics", series)
    if tests := [test for test in every if test["significant"] or not facts.printed]:
        rows = [
            (
                _TESTS[t["test"]][0],
                str(t["n"]),
                figure(t["statistic"], 4),
                figure(t["critical"], 4),
                _TESTS[t["test"]][1 + t["significant"]].format(
                    about=t["about"], amount=with_unit(t["about"], series["unit"])
                ),
            )
            for t in tests
        ]
        yield Table(["Diagnostic, over the window", "n", "Statistic", "Critical, 5 %", "Outcome"], "wnnnw", rows)
    scores = facts.of_series("series_charts", series)[0]["normal"]
    if scores and any(test["test"] == "normal_plot" and test["significant"] for test in tests):
        yield Chart("normal", "Normal plot of single results.", {"rows": scores})
    positions = facts.of_series("positions", series)
    if positions and not (facts.sound and all(test["test"] != "cochran_positions" for test in tests)):
        spans = [
            {
                "name": p["position"],
                "value": p["mean"],
                "low": p["mean"] - (p["sd"] or 0),
                "high": p["mean"] + (p["sd"] or 0),
            }
            for p in positions
        ]
        yield Chart(
            "intervals",
            "Mean ± sd at each position; the line is the reference.",
            {
                "rows": columns(spans),
                "level": columns([] if series["reference"] is None else [{"value": series["reference"]}]),
            },
        )


def exposure_blocks(facts: MethodFacts) -> Iterator[Block]:
    slopes = facts.rows["exposure"]
    names = [slope["operator"] for slope in slopes]
    longest = max(max(slope["exposures"]) for slope in slopes)
    dots = [
        {"name": name, "exposure": x, "value": y}
        for name, s in zip(names, slopes, strict=True)
        if name
        for x, y in zip(s["exposures"], s["values"], strict=True)
    ]
    ends = [
        {"name": name, "exposure": x, "value": x * s["slope"]}
        for name, s in zip(names, slopes, strict=True)
        for x in (0, longest)
    ]
    yield Heading("Loss against exposure", "7.7.1")
    data = {
        "rows": columns(dots),
        "fits": columns([end for end in ends if end["name"]]),
        "reference": columns([end for end in ends if not end["name"]]),
    }
    yield Chart(
        "exposure",
        "Each operator’s line through the origin (dashed), against that of the reference values (solid).",
        data,
    )
    rows = [
        (name or "Reference values", str(s["n"]), figure(s["slope"], 4), with_unit(figure(s["of_reference"]), "%"))
        for name, s in zip(names, slopes, strict=True)
    ]
    yield Table(["Operator", "n", "Slope", "Of the reference’s"], "wnnn", rows)
