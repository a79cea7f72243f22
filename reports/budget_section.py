"""A method's uncertainty: the six Nordtest steps with their numbers, or its GUM budget, and where its sources lie."""

import json
from collections.abc import Iterator, Sequence

from .blocks import Block, Chart, Heading, Table, Text
from .ishikawa import BIAS_EVIDENCE, ishikawa
from .method import MethodFacts, columns
from .words import NONE, Row, basis_unit, day, figure, measured, scope_name, stated_u, with_unit, words

_PRECISION = {
    "between_runs": "one-way ANOVA by run, √(s_between² + s_r²/{replicates:g})",
    "all_results": "the standard deviation of all results",
    "per_exposure": "the standard deviation of value/exposure, all materials together",
}


def _root(terms: Sequence[float]) -> str:
    return "√(" + " + ".join(f"{figure(term)}²" for term in terms) + ")"


def _borrowed(u: Row, term: str) -> str:
    text = f"Borrowed: the root mean square of that of {' and '.join(u['lenders'])}"
    if u[term] is not None and u["scale"] == "area" and u["panel_mean"]:
        return f"{text}, {figure(100 * u[term] / u['panel_mean'])} %, of the mean area {figure(u['panel_mean'])}."
    return f"{text}."


def _standard_terms(u: Row, listed: dict[str, float | None]) -> str:
    text = "; ".join(f"{name} {figure(term)}" for name, term in listed.items() if term is not None) or NONE
    if u["panel_s"] is not None:
        share = f", as a share of {u['span']:g}" * (u["scale"] == "grades" and u["basis"] == "relative")
        text += (
            f" (the root mean square of the assessors’ sd over {u['panel_count']} objects, "
            f"{figure(u['panel_s'])}{share})"
        )
    return text


def _reproducibility(u: Row, materials: list[Row], sign: str) -> Iterator[str]:
    if u["borrowed"]:
        yield _borrowed(u, "u_rw")
    elif u["stated_u_rw"]:
        yield f"Stated in the settings: {figure(u['stated_u_rw'])}{sign}."
    elif u["u_controls"] is not None:
        pooled = ", pooled over the materials below by their degrees of freedom" * (
            len(materials) > 1 and u["precision"] != "per_exposure"
        )
        yield (
            f"{u['n']} control results in {u['runs']} runs since {day(u['first'])}; "
            f"{_PRECISION[u['precision']].format(**u)}{pooled}: {figure(u['u_controls'])}{sign}."
        )
    if u["duplicates_count"]:
        how = "mean range/d₂" if u["duplicates_by"] == "range" else "pooled"
        yield (
            f"{u['duplicates_count']} sets of duplicates since {day(u['duplicates_first'])}, {how}: "
            f"s_r = {figure(u['duplicates_s_r'])}{sign}."
        )
        if first := u["stated_u_rw"] or u["u_controls"]:
            yield f"Together {_root([first, u['duplicates_s_r']])}."


def _bias(u: Row, materials: list[Row], sign: str) -> Iterator[str]:
    if u["borrowed"]:
        yield _borrowed(u, "u_bias")
        return
    kinds = [kind for kind in BIAS_EVIDENCE if u[f"{kind}_u_bias"] is not None]
    for kind in kinds:
        rms, u_ref = u[f"{kind}_rms"], u[f"{kind}_u_ref"]
        about = (
            f"{u['materials']} used" if kind == "materials" else f"{u[kind + '_count']} since {day(u[kind + '_first'])}"
        )
        root = f"√(RMS² + u_ref²) = {_root([rms, u_ref])}"
        if kind == "materials" and u["bias"] == "rms":
            about += "; RMS of every single result’s deviation, which counts scatter twice and so is conservative"
        elif kind == "materials" and u["materials"] == 1:
            scatter = (
                next((m["s_means"] for m in materials if m["bias"] is not None), None)
                or (u["u_rw"] if u["materials_count"] == 1 else 0)
                or 0
            )
            root = (
                f"√(b² + s²/n + u_ref²) = √({figure(rms)}² + {figure(scatter)}²/{u['materials_count']} + "
                f"{figure(u_ref)}²)"
            )
        yield f"{BIAS_EVIDENCE[kind]} ({about}): {root} = {figure(u[kind + '_u_bias'])}{sign}."
    if len(kinds) != 1:
        yield "The largest is used." if kinds else "There is no usable reference value: bias is not covered."


def _six_steps(u: Row, materials: list[Row]) -> Table:
    unit = basis_unit(u)
    sign = f" {unit}" if unit else ""
    further = json.loads(u["components"]) | (
        {"visual assessment": u["u_assessment"]} if u["u_assessment"] is not None else {}
    )
    terms = {
        "u(Rw)": u["u_rw"],
        "u(bias)": u["u_bias"],
        "further components": u["u_components"] or None,
        "visual assessment": u["u_assessment"],
    }
    known = [term for term in terms.values() if term is not None]
    whole = f"% of the scale’s span of {u['span']:g}" if u["scale"] == "grades" else "% of the level"
    measurand = (
        words(scope_name(u), u["unit"] and f"in {u['unit']}")
        + ". Figures are "
        + (f"in {whole}." if u["basis"] == "relative" else "absolute.")
    )
    listed = {name: term for name, term in terms.items() if name.startswith("u(")} | further
    rows = [
        ("1. Measurand", measurand, ""),
        (
            "2. Reproducibility, u(Rw)",
            " ".join(_reproducibility(u, materials, sign)) or NONE,
            with_unit(figure(u["u_rw"]), unit),
        ),
        ("3. Bias, u(bias)", " ".join(_bias(u, materials, sign)), with_unit(figure(u["u_bias"]), unit)),
        (
            "4. Standard uncertainties",
            _standard_terms(u, listed),
            "",
        ),
        ("5. Combined, u_c", _root(known) if u["u_c"] else NONE, with_unit(figure(u["u_c"]), unit)),
        (
            "6. Expanded, U",
            f"k · u_c = {u['k']:g} × {figure(u['u_c'])}" if u["u_c"] else NONE,
            with_unit(figure(u["expanded"]), unit),
        ),
    ]
    return Table(["Nordtest TR 537 step", "Working", "Result"], "twn", rows)


def _summary(u: Row) -> str:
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
        said.append(f"The laboratory claims {with_unit(measured(u['claimed_expanded']), unit)}.")
    if u["expanded_interlaboratory"]:
        said.append(
            f"The interlaboratory route, k·R/2.8, gives {with_unit(figure(u['expanded_interlaboratory']), unit)}."
        )
    return " ".join(
        [
            *said,
            *[
                f"Provisional: {'a method that it borrows from has ' * bool(u['borrowed'])}under 8 runs, or under "
                "6 for bias."
            ]
            * bool(u["provisional"]),
            *filter(None, [u["reason"]]),
        ]
    )


def _materials(materials: list[Row], u: Row) -> Table:
    sign = ", %" * (u["basis"] == "relative" and u["scale"] != "area")
    rows = [
        (
            words(m["material"], m["lot"] and f"lot {m['lot']}"),
            str(m["n"]),
            str(m["runs"]),
            figure(m["mean"], 5),
            figure(m["sd"]),
            figure(m["u_rw"]),
            f"{m['dof']:.0f}",
            measured(m["reference"]),
            figure(m["bias"]),
            figure(m["u_ref"]),
        )
        for m in materials[:60]
    ]
    return Table(
        ["Material", "Results", "Runs", "Mean", "s", f"u(Rw){sign}", "df", "Reference", f"Bias{sign}", f"u_ref{sign}"],
        "wnnnnnnnnn",
        rows,
    )


def contribution_table(contributions: Sequence[Row]) -> Table:
    rows = [
        (
            one["name"],
            measured(one["value"]),
            figure(one["u"]),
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


def _budget_working(u: Row, file: str | None) -> str:
    text = f"From the budget {file}: {u['budget_model']} = {measured(u['budget_value'])}."
    if u["u_c"] is None:
        return text
    absolute = u["u_c"] * abs(u["budget_value"]) / 100 if u["basis"] == "relative" else u["u_c"]
    share = f", or {figure(u['u_c'])} % of the value" * (u["basis"] == "relative")
    return (
        f"{text} The root sum of squares of the contributions, with any correlations, is u_c = "
        f"{figure(absolute)}{share}."
    )


def _rolling(facts: MethodFacts, u: Row) -> Iterator[Chart]:
    everything = u["window"] == "all" or u["route"] == "hardness"
    window = "all results so far" if everything else f"a window of {u['window']}"
    claim = [{"value": u["claimed_expanded"]}] if u["claimed_expanded"] else []
    for curve in facts.rows["rolling_charts"]:
        several_days = "," in curve["packed"].partition("]")[0]
        if several_days and (curve["range"], curve["instrument"]) == (u["range"], u["instrument"]):
            caption = f"{words('Rolling uncertainty', basis_unit(u))}, over {window}."
            yield Chart("rolling", caption, {"rows": curve["packed"], "claim": columns(claim)})


def uncertainty_blocks(facts: MethodFacts) -> Iterator[Block]:
    rules = facts.settings.for_method(facts.name)
    for u in facts.rows["uncertainty"]:
        materials = [m for m in facts.rows["materials"] if m["scope_id"] == u["scope_id"]]
        yield Heading(
            words("Measurement uncertainty", u["range"], u["instrument"], u["route"] == "hardness" and "machine alone"),
            "7.6",
        )
        yield Text(_summary(u))
        if u["route"] == "budget":
            yield Text(_budget_working(u, rules.budget), "quiet")
            yield contribution_table(facts.rows["contributions"])
        else:
            if u["route"] != "hardness" and (u["expanded"] or u["u_bias"] or u["u_assessment"]):
                yield _six_steps(u | {"lenders": rules.borrow}, materials)
                if materials:
                    yield _materials(materials, u)
            yield from _rolling(facts, u)
        if facts.full and u["expanded"]:
            yield ishikawa(facts, u)
