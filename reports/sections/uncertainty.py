"""A method's uncertainty: its statement, its working or GUM budget, and its history."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...transforms.uncertainty.nordtest import LEAST_CONTROL_DAYS
from ...transforms.uncertainty.other_evidence import LEAST_ROUNDS
from ...transforms.uncertainty.u_rw_and_bias import LEAST_DAYS
from ..document.blocks import Block, Chart, Heading, Table, Text
from ..messages.words import Row, approved_u, basis_unit, figure, measured, span_of_time, stated_u, with_unit, words
from .facts import MethodFacts, columns
from .ishikawa import ishikawa
from .nordtest_steps import material_table, six_steps
from .references import reference_sources

_BIAS_COUNTED = {"materials": "runs", "rounds": "proficiency rounds", "recoveries": "recoveries"}


def _too_little(u: Row) -> Iterator[str]:
    """Why a U is provisional."""
    if u["borrowed"]:
        yield "a method that it borrows from has too few data"
        return
    needs = []
    if not u["stated_u_rw"] and u["u_controls"] is None:
        needs.append((u["duplicates_count"] or 0, LEAST_DAYS, "sets of duplicates"))
    elif not u["stated_u_rw"]:
        needs += [(u["runs"], LEAST_DAYS, "runs"), (u["control_days"], LEAST_CONTROL_DAYS, "days of controls")]
    if kind := u["bias_from"]:
        needs.append((u[f"{kind}_count"], LEAST_ROUNDS, f"{_BIAS_COUNTED[kind]} for bias"))
    yield from (f"it needs {least} {what}, and has {count}" for count, least, what in needs if count < least)


def summary_of(u: Row) -> str:
    unit = basis_unit(u)
    if u["expanded"] is None:
        return u["reason"] or "There is no U."
    said = [f"U = {stated_u(u | {'not_covered': None})}, k = {u['k']:.3g}."]
    if u["expanded_low"] is not None:
        said.append(
            f"Its own 95 % confidence interval is {figure(u['expanded_low'])} to "
            f"{with_unit(figure(u['expanded_high']), unit)}."
        )
    if u["claimed_expanded"]:
        said.append(f"The approved U is {approved_u(u)}.")
    if u["expanded_interlaboratory"]:
        said.append(
            f"The interlaboratory route, k·R/2.8, gives {with_unit(figure(u['expanded_interlaboratory']), unit)}."
        )
    if u["scale"] == "area" and u["u_relative"] and u["u_assessment"]:
        said.append(
            "Garbacz (2023) adds the assessors’ sd, in points of area, as if it were in %. "
            f"That gives a relative U of {figure(u['k'] * math.hypot(u['u_relative'], u['u_assessment']))} %."
        )
    if u["provisional"]:
        said.append(f"It is provisional: {'; '.join(_too_little(u))}.")
    return " ".join(filter(None, [*said, u["reason"]]))


def contribution_table(contributions: Sequence[Row]) -> Table:
    rows = [
        (
            one["name"],
            with_unit(measured(one["value"]), one["unit"]),
            with_unit(figure(one["u"]), one["unit"]),
            one["distribution"],
            "∞" if one["dof"] is None else f"{one['dof']:g}",
            figure(one["sensitivity"]),
            figure(one["contribution"]),
            f"{100 * one['share']:.1f} %",
        )
        for one in contributions
    ]
    return Table(
        ["Quantity", "Value", "u", "Distribution", "df", "Sensitivity", "Contribution", "Share"], "wnntnnnn", rows
    )


def _budget_working(u: Row) -> str:
    text = f"From the budget: {u['budget_model']} = {measured(u['budget_value'])}."
    if u["u_c"] is None:
        return text
    absolute = u["budget_u"]
    share = f", or {figure(100 * absolute / abs(u['budget_value']))} % of the value" if u["basis"] == "relative" else ""
    return (
        f"{text} The root sum of squares of the contributions, with any correlations, is u_c = "
        f"{figure(absolute)}{share}."
    )


def _rolling(facts: MethodFacts, u: Row) -> Iterator[Chart]:
    everything = u["window"] == "all" or u["route"] == "hardness"
    window = "all results so far" if everything else f"a window of {span_of_time(u['window'])}"
    claim = [{"value": u["claimed_alike"]}] if u["claimed_alike"] else []
    for curve in facts.rows["rolling_charts"]:
        several_days = "," in curve["packed"].partition("]")[0]
        if several_days and (curve["range"], curve["instrument"]) == (u["range"], u["instrument"]):
            caption = f"{words('Rolling uncertainty', basis_unit(u))}, over {window}."
            yield Chart("rolling", caption, {"rows": curve["packed"], "claim": columns(claim)})


def _against_level(u: Row, materials: list[Row]) -> Iterator[Block]:
    if u["s0"] is None or not u["expanded"] or not u["lowest_level"]:
        return
    k, constant, share = u["k"], u["u_absolute"], u["u_relative"]
    yield Text(
        f"That U holds at the highest control. At a level x, U = {k:g}·√({figure(constant)}² + "
        f"({figure(share / 100)}·x)²)"
        f"{f', in {unit}' if (unit := u['unit']) else ''}. Decisions and risks use this, unless a U is approved."
    )
    levels = np.geomspace(u["lowest_level"] / 5, 2 * u["highest_level"], 60)
    curve = [{"level": x, "expanded": k * float(np.hypot(100 * constant / x, share))} for x in levels.tolist()]
    dots = [{"level": abs(m["mean"]), "expanded": k * m["u_rw"], "name": m["material"]} for m in materials if m["u_rw"]]
    caption = f"U against level. Dots are {k:g}·u(Rw) of each control material, without bias."
    yield Chart("by_level", caption, {"rows": columns(curve), "controls": columns(dots)})


def uncertainty_blocks(facts: MethodFacts) -> Iterator[Block]:
    rules = facts.settings.for_method(facts.name)
    for u in facts.rows["uncertainty"]:
        u = u | {"reason": facts.said(u["reason"])}
        materials = [m for m in facts.rows["materials"] if m["scope_id"] == u["scope_id"]]
        yield Heading(
            words("Measurement uncertainty", u["range"], u["instrument"], u["route"] == "hardness" and "machine alone"),
            "7.6",
        )
        yield Text(summary_of(u))
        if u["route"] == "budget":
            yield Text(_budget_working(u), "quiet")
            yield contribution_table(facts.rows["contributions"])
        else:
            if u["route"] != "hardness" and (u["expanded"] or u["u_bias"] or u["u_assessment"]):
                yield six_steps(u | {"lenders": rules.borrow}, materials)
                if materials:
                    yield material_table(materials, u)
                    yield from reference_sources(facts, materials)
            yield from _against_level(u, materials)
            if not facts.sound:
                yield from _rolling(facts, u)
        if facts.printed and not facts.sound and u["expanded"]:
            yield ishikawa(facts, u)
