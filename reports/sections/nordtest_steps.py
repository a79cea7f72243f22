"""The six steps of Nordtest TR 537, with the numbers that let a U be checked by hand."""

import json
from collections.abc import Iterator, Sequence

from ..document.blocks import Table
from ..messages.words import (
    NONE,
    Row,
    basis_unit,
    beside_sd,
    counted,
    day,
    figure,
    measured,
    period,
    scope_name,
    with_unit,
    words,
)
from .ishikawa import BIAS_EVIDENCE

_PRECISION = {
    "between_runs": "one-way ANOVA by run, √(s_between² + s_r²/{replicates:g})",
    "all_results": "the standard deviation of all results",
    "per_exposure": "the standard deviation of each value divided by its exposure time, all materials together",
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
        share = f", as a share of {u['span']:g}" if u["scale"] == "grades" and u["basis"] == "relative" else ""
        text += (
            f" (the root mean square of the assessors’ sd over {counted(u['panel_count'], 'object')}, "
            f"{figure(u['panel_s'])}{share})"
        )
    return text


def _reproducibility(u: Row, materials: list[Row], sign: str) -> Iterator[str]:
    if u["borrowed"]:
        yield _borrowed(u, "u_rw")
    elif u["stated_u_rw"]:
        yield f"Stated by the laboratory: {figure(u['stated_u_rw'])}{sign}."
    elif u["s0"] is not None and u["highest_level"]:
        yield (
            f"{counted(u['n'], 'control result')}, {period(u['first'], u['newest'])}. "
            "Fitted to the materials’ variances: "
            f"s0 = {with_unit(figure(u['s0']), u['unit'])} and s1 = {figure(u['s1'])}. At the highest control, "
            f"{figure(u['highest_level'])}, √(s0² + (s1·x)²) is {figure(u['u_controls'])}{sign}."
        )
    elif u["u_controls"] is not None:
        used = [m for m in materials if m["u_rw"] is not None or u["precision"] == "per_exposure"]
        several = len(used) > 1 and u["precision"] != "per_exposure"
        n, runs = (sum(m[key] for m in used) for key in ("n", "runs"))
        pooled = ", pooled over the materials below by their degrees of freedom" if several else ""
        yield (
            f"{counted(n, 'control result')} in {counted(runs, 'run')}, {period(u['first'], u['newest'])}; "
            f"{_PRECISION[u['precision']].format(**u)}{pooled}: {figure(u['u_controls'])}{sign}."
        )
        if left_out := [words(m["material"], m["lot"] and f"lot {m['lot']}") for m in materials if m not in used]:
            yield f"Left out, with too few runs or results around zero: {'; '.join(left_out[:10])}."
    if u["duplicates_count"]:
        how = "mean range/d₂" if u["duplicates_by"] == "range" else "pooled"
        yield (
            f"{counted(u['duplicates_count'], 'set')} of duplicates since {day(u['duplicates_first'])}, {how}: "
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


def six_steps(u: Row, materials: list[Row]) -> Table:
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
        + (f"in {whole}." if u["basis"] != "absolute" else f"in {unit}." if u["scale"] == "area" else "absolute.")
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


def material_table(materials: list[Row], u: Row) -> Table:
    sign = ", %" if u["basis"] != "absolute" and u["scale"] != "area" else ""
    rows = [
        (
            words(m["material"], m["lot"] and f"lot {m['lot']}"),
            str(m["n"]),
            str(m["runs"]),
            beside_sd(m["mean"], m["sd"]),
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
