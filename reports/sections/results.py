"""The results that have a table of their own: proficiency rounds, hardness checks and rated objects."""

from collections.abc import Iterator

from ..document.blocks import Block, Heading, Table, Text
from ..messages.words import NONE, Row, counted, day, figure, measured, round_verdict
from .facts import MethodFacts


def proficiency_blocks(facts: MethodFacts) -> Iterator[Block]:
    if rounds := facts.rows["proficiency"]:
        yield Heading("Proficiency testing", "7.7.2")
        rows = [
            (
                day(r["date"]),
                r["sample"] or NONE,
                measured(r["value"]),
                measured(r["reference"]),
                figure(r["u_ref"]),
                figure(r["relative_bias"]),
                *(NONE if r[s] is None else f"{r[s]:.2f}" for s in ("z", "zeta", "en")),
                round_verdict(r),
            )
            for r in rounds
        ]
        yield Table(
            ["Date", "Round", "Result", "Assigned", "Its u", "Bias, %", "z", "zeta", "En", "Verdict"],
            "twnnnnnnnt",
            rows,
            verdicts="Verdict",
        )


def hardness_blocks(facts: MethodFacts) -> Iterator[Block]:
    if not (runs := facts.rows["hardness"]):
        return
    yield Heading("Hardness checks and samples", "6.4.10")
    names = [f"{day(r['date'])}, " + (r["sample"] or "sample" if r["kind"] == "sample" else "check") for r in runs]
    rows = [
        (
            name,
            r["block"] or NONE,
            figure(r["mean"], 4),
            figure(r["deviation"]),
            measured(r["range"]),
            figure(r["expanded"]),
            figure(r["corrected_mean"], 4),
            figure(r["expanded_corrected"]),
            facts.said(r["reason"]) or "check passed",
        )
        for name, r in zip(names, runs, strict=True)
    ]
    yield Table(["Run", "Block", "Mean", "Check’s b", "Range", "U", "Corrected", "Its U", "Remarks"], "wtnnnnnnw", rows)
    terms = ("u_permissible", "u_certificate", "u_block", "u_check", "u_sample", "u_resolution", "u_deviation")
    yield Table(
        ["Standard uncertainties", "u_E", "Certificate", "Block", "Check", "Sample", "u_ms", "u_b"],
        "wnnnnnnn",
        [(name, *(figure(r[t]) for t in terms)) for name, r in zip(names, runs, strict=True)],
    )
    yield Text(
        "U, by permissible error, is k times the root sum of squares of u_E, certificate, block, check and "
        "sample. The U of the corrected value, mean − b, has u_ms and u_b in place of u_E. "
        "A check’s U is that of the machine alone.",
        "quiet",
    )


def _protection(rated: Row) -> str:
    reach = "" if rated["protection_low"] is None else f" ({rated['protection_low']} to {rated['protection_high']})"
    return NONE if rated["protection"] is None else f"{rated['protection']}{reach}"


def rating_blocks(facts: MethodFacts) -> Iterator[Block]:
    if not (objects := facts.rows["ratings"]):
        return
    yield Heading("Rated objects", "7.7.1")
    by_area = any(o["protection"] is not None for o in objects)
    rows = [
        (
            o["sample"],
            str(o["assessors"]),
            figure(o["mean"]),
            figure(o["sd"], 2),
            figure(o["new_mean"]),
            figure(o["stated_expanded"], 2),
            *([_protection(o)] if by_area else []),
        )
        for o in objects
    ]
    last = ["U, points of area", "Protection (range)"] if by_area else ["U, grades"]
    yield Table(["Object", "Assessors", "Mean", "sd", "New assessors", *last], "wnnnn" + "n" * len(last), rows)
    for panel in facts.rows["panels"]:
        test = (
            "which cannot be tested"
            if panel["t"] is None
            else f"paired t {figure(panel['t'])} against {figure(panel['critical'], 4)}: "
            f"{'significant' if panel['differs'] else 'not significant'}"
        )
        spreads = ""
        if panel["new_spread"] is not None:
            spreads = (
                f" Their sd on one object is {figure(panel['new_spread'], 2)}, against {figure(panel['spread'], 2)}."
            )
        yield Text(
            f"New assessors differ from experienced ones by {figure(panel['difference'], 2)} over "
            f"{counted(panel['objects'], 'object')}, {test}.{spreads}"
        )
