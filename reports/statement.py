"""One method's statement of uncertainty, for an assessor or a customer."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from .document.blocks import Block, Heading, Table, Text
from .document.html import file_name
from .issue import Contents, approved_of
from .messages.words import (
    NONE,
    Row,
    approved_u,
    counted,
    coverage,
    day,
    figure,
    period,
    scope_name,
    state_of,
    stated_u,
    with_unit,
    words,
)
from .sections.facts import MethodFacts
from .sections.ishikawa import ishikawa
from .sections.results import hardness_blocks, proficiency_blocks
from .sections.uncertainty import uncertainty_blocks

STATEMENT_PREFIX = "U-"
_MOST_FILES = 6
_MOST_ROUNDS = 10
_FAILED_RUNS = "Failed runs count in U unless they were excluded."


def statement_name(method: str) -> str:
    plain, _, mark = file_name(method).rpartition("-")
    return f"{STATEMENT_PREFIX}{plain[:20].strip('-')}-{mark[:4]}"


def _range(facts: MethodFacts) -> str:
    if ranges := [u["range"] for u in facts.rows["uncertainty"] if u["range"]]:
        return "; ".join(dict.fromkeys(ranges))
    levels = [m["mean"] for m in facts.rows["materials"]] + [r["reference"] for r in facts.rows["proficiency"]]
    levels += [o["mean"] for o in facts.rows["ratings"]] + [u["budget_value"] for u in facts.rows["uncertainty"]]
    if not (levels := [level for level in levels if level is not None]):
        return "Not known from the data."
    span = " to ".join(dict.fromkeys(figure(end(levels), 4) for end in (min, max)))
    return f"The data are at {with_unit(span, facts.rows['methods'][0]['unit'])}. Far from there, U is extrapolated."


def _data(u: Row) -> str:
    counts = {
        ("control result",): u["n"] if u["u_controls"] is not None else 0,
        ("set of duplicates", "sets of duplicates"): u["duplicates_count"],
        ("proficiency round",): u["rounds_count"],
        ("recovery", "recoveries"): u["recoveries_count"],
        ("rated object",): u["panel_count"],
    }
    told = words(*(counted(count, *name) for name, count in counts.items() if count), period(u["since"], u["until"]))
    return "An uncertainty budget, below" if u["route"] == "budget" else told


def _approved(row: Row, approvals: list[Row]) -> str:
    if not row["claimed_expanded"]:
        return "No U has been approved."
    approved = approved_u(row)
    own = [a for a in approvals if a["basis"] == row["claimed_basis"] and a["range"] in (None, row["range"])]
    if not own:
        return f"{approved}, as the laboratory states it. No approver’s name is on record."
    last = own[-1]
    return (
        f"{approved}, from {day(last['valid_from'])}. Approved by {last['who']} on {day(last['at'])}: {last['reason']}"
    )


def _in_brief(facts: MethodFacts, approvals: list[Row]) -> Table:
    lines, scopes = facts.rows["methods"], facts.rows["uncertainty"]
    description = facts.settings.for_method(facts.name).description

    def of_scope(label: str, row: Row) -> str:
        return words(label, row["range"], row["instrument"])

    first = lines[0]
    measurand = words(facts.name, first["unit"] and f"in {first['unit']}")
    rows = [("Measurand", f"{measurand}. {description or ''}".strip()), ("Range", _range(facts))]
    if first["last"]:
        rows.append(("Control", f"{state_of(first)} (last control {day(first['last'])}). {_FAILED_RUNS}"))
    rows += [(of_scope("Data", u), _data(u)) for u in scopes]
    for row in lines:
        stated = f"{stated_u(row)}, with k = {row['k']:.3g}: {coverage(row['coverage'])}" if row["expanded"] else NONE
        rows += [(of_scope("U", row), stated), (of_scope("Approved U", row), _approved(row, approvals))]
    return Table(["Item", "Statement"], "tw", rows)


def _rounds_in_bias(facts: MethodFacts) -> Iterator[Block]:
    since = min((u["rounds_first"] for u in facts.rows["uncertainty"] if u["rounds_count"]), default=date.max)
    rounds = [one for one in facts.rows["proficiency"] if day(one["date"]) >= day(since)]
    yield from proficiency_blocks(replace(facts, rows={"proficiency": rounds[-_MOST_ROUNDS:]}))
    if len(rounds) > _MOST_ROUNDS:
        yield Text(f"These are the newest of {len(rounds)} rounds. The workbook has all.", "quiet")


def _not_covered(facts: MethodFacts) -> Iterator[Block]:
    yield Heading("What is not covered", "7.6.1")
    gaps = [
        f"{scope_name(row)}: {row['not_covered']} is not covered."
        for row in facts.rows["methods"]
        if row["not_covered"]
    ]
    further = dict.fromkeys(name for u in facts.rows["uncertainty"] for name in json.loads(u["components"] or "{}"))
    beside = f", but for the stated components ({', '.join(further)})" if further else ""
    gaps.append(
        f"U covers what varies or is assessed in the data above{beside}. It does not cover sampling, transport, or any "
        "way in which a sample or its preparation differs from those."
    )
    yield from map(Text, gaps)
    doubts = [one for one in facts.rows["findings"] if one["doubts_u"] or one["check"] == "claim_outgrown"]
    yield from (Text(facts.said(one["message"]) or "", "attention") for one in doubts[:5])


def _provenance(provenance: dict[str, str], files: list[Row]) -> Iterator[Block]:
    yield Heading("Provenance", "7.5.1")
    rows = [(f"{one['file']}, {counted(one['results'], 'result')}", one["sha256"]) for one in files[:_MOST_FILES]]
    yield Table(["Item", "Value, or SHA-256"], "wt", [*provenance.items(), *rows])
    more = f" It also lists {counted(len(files) - _MOST_FILES, 'more file')}." if len(files) > _MOST_FILES else ""
    if files:
        yield Text(f"The workbook has each result behind U, with its file and row.{more}", "quiet")


def statement_contents(
    facts: MethodFacts, approvals: list[Row], files: list[Row], provenance: dict[str, str], as_of: date
) -> Contents:
    scopes = facts.rows["uncertainty"]
    checks = {row["block"]: row for row in facts.rows["hardness"] if row["kind"] == "control"}
    in_force = sorted((one for one in approvals if one["valid_from"] <= as_of), key=lambda one: one["valid_from"])
    blocks = [
        Heading(facts.name, "7.6"),
        _in_brief(facts, in_force),
        *uncertainty_blocks(replace(facts, sound=True)),
        *_rounds_in_bias(facts),
        *hardness_blocks(replace(facts, rows={"hardness": list(checks.values())})),
        *(ishikawa(facts, u) for u in scopes if len(scopes) == 1 and u["expanded"]),
        *_not_covered(facts),
        *_provenance(provenance, files),
    ]
    figures = {scope_name(row): f"U {stated_u(row)}" for row in facts.rows["methods"]}
    title, approved = "Statement of measurement uncertainty", approved_of(facts.rows["methods"])
    return Contents(statement_name(facts.name), title, {}, blocks, [], figures, provenance, approved=approved)
