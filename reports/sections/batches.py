"""What a method's batches show beyond their charts: recoveries, missing controls and the detection limit."""

from collections.abc import Iterator

from ..document.blocks import Block, Heading, Table, Text
from ..messages.words import NONE, STATES, day, figure, measured, with_unit
from .facts import MethodFacts

VERDICTS = {True: "may stay", False: "may not stay", None: "not confirmed"}
MAY_STAY = "A stated limit may stay if the one found is 0.5 to 2 times it, and under 3 % of the blanks are above it."


def _recoveries(facts: MethodFacts) -> Iterator[Block]:
    rows = [
        (
            day(r["date"]),
            r["sample"] or NONE,
            measured(r["unspiked"]),
            measured(r["added"]),
            with_unit(figure(r["recovery"]), "%"),
            ": ".join(filter(None, [STATES[r["verdict"]], facts.said(r["reason"])])),
        )
        for r in facts.rows["recoveries"]
        if not facts.printed or r["verdict"] != "in_control"
    ]
    if facts.rows["recoveries"]:
        yield Heading("Spikes and recoveries", "7.7.1")
    if passed := [r["recovery"] for r in facts.rows["recoveries"] if facts.printed and r["verdict"] == "in_control"]:
        yield Text(
            f"In control: {len(passed)}, from {figure(min(passed))} to {figure(max(passed))} %. See the workbook."
        )
    if rows:
        yield Table(["Date", "Sample", "Unspiked", "Added", "Recovery", "Verdict"], "ttnnnw", rows, verdicts="Verdict")


def _missing(facts: MethodFacts) -> Iterator[Block]:
    if signals := [signal for signal in facts.rows["signals"] if signal["rule"] == "missing_qc"]:
        yield Heading("Batches with a control missing", "7.7.1")
        yield Table(
            ["Ended", "What is missing"], "tw", [(day(s["date"]), facts.said(s["message"]) or "") for s in signals]
        )


def _detection_limit(facts: MethodFacts) -> Iterator[Block]:
    for row in facts.rows["detection_limits"]:
        if not row["n_spikes"] and row["stated"] is None:
            continue
        verdict = VERDICTS[row["may_stay"]]
        lines = [
            (f"From {row['n_spikes']} low spikes", row["mdl_spikes"]),
            (f"From {row['n_blanks']} method blanks", row["mdl_blanks"]),
            ("Detection limit: the larger", row["mdl"]),
            *([(f"Stated by the laboratory: {verdict}", row["stated"])] if row["stated"] else []),
        ]
        yield Heading("Detection limit", "7.2.1")
        yield Table(["Figure", "Value"], "wn", [(name, with_unit(figure(value), row["unit"])) for name, value in lines])
        period = f", on results from {day(row['since'])} to {day(row['until'])}" if row["since"] else ""
        yield Text(
            f"After 40 CFR 136, appendix B{period}. {MAY_STAY} {facts.said(row['reason']) or ''}".strip(), "quiet"
        )


def batch_blocks(facts: MethodFacts) -> Iterator[Block]:
    for part in (_recoveries, _missing, _detection_limit):
        yield from part(facts)
