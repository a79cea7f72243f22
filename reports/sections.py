"""A method's whole section: charts and uncertainty, then its people, rounds, checks, ratings and decisions."""

from collections.abc import Iterator

from ..transforms.findings import DIAGNOSTICS
from .blocks import Block, Chart, Heading, Table, Text
from .budget_section import uncertainty_blocks
from .control_section import control_blocks, series_label
from .method import MethodFacts, columns
from .words import NONE, Row, day, figure, measured, percent, probability, with_unit, words


def _interval(row: Row, name: str) -> str:
    if row[name] is None:
        return NONE
    return f"{figure(row[name], 2)} ({figure(row[f'{name}_low'], 2)} to {figure(row[f'{name}_high'], 2)})"


def _operators(facts: MethodFacts) -> Iterator[Block]:
    people, shown = facts.rows["operators"], facts.settings.shown_as
    if len(people) < 2:
        return
    yield Heading("Operators", "6.2.5")
    rows = [
        (
            shown(p["operator"]),
            str(p["n"]),
            f"{day(p['first'])} to {day(p['last'])}",
            _interval(p, "offset"),
            _interval(p, "spread"),
            words(*p["flags"]) if p["judged"] else "not judged",
        )
        for p in people
    ]
    offset = words("Offset", people[0]["offset_unit"])
    yield Table(["Operator", "Runs", "Period", f"{offset} (95 %)", "Spread ratio (95 %)", "Flags"], "wnwnnt", rows)
    yield Text(
        "Each against the others, counting runs, once any flagged operator is set aside. "
        "The intervals are for one comparison; "
        "a flag needs stronger evidence, as several are made.",
        "quiet",
    )
    if facts.full and (cells := facts.rows["mandel"]):
        labels = {series["series_id"]: series_label(series) for series in facts.rows["series"]}
        rows = [
            (
                labels[m["series_id"]],
                shown(m["operator"]),
                figure(m["h"]),
                figure(m["h_critical"]),
                figure(m["k"]),
                figure(m["k_critical"]),
            )
            for m in cells[:120]
        ]
        yield Table(["Series", "Operator", "Mandel’s h", "Limit, 5 %", "Mandel’s k", "Limit, 5 %"], "wwnnnn", rows)


def _proficiency(facts: MethodFacts) -> Iterator[Block]:
    if rounds := facts.rows["proficiency"]:
        yield Heading("Proficiency testing", "7.7.2")
        rows = [
            (
                day(r["date"]),
                r["sample"] or NONE,
                measured(r["value"]),
                measured(r["reference"]),
                figure(r["relative_bias"]),
                figure(r["u_ref"]),
                *(NONE if r[s] is None else f"{r[s]:.2f}" for s in ("z", "zeta", "en")),
                r["verdict"],
            )
            for r in rounds
        ]
        yield Table(
            ["Date", "Round", "Result", "Assigned", "Bias, %", "u_ref", "z", "zeta", "En", "Verdict"],
            "twnnnnnnnt",
            rows,
        )


def _hardness(facts: MethodFacts) -> Iterator[Block]:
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
            r["reason"] or "check passed",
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


def _ratings(facts: MethodFacts) -> Iterator[Block]:
    if not (objects := facts.rows["ratings"]):
        return
    yield Heading("Rated objects", "7.7.1")
    area = any(o["protection"] is not None for o in objects)
    rows = [
        (
            o["sample"],
            str(o["assessors"]),
            figure(o["mean"]),
            figure(o["sd"], 2),
            figure(o["new_mean"]),
            figure(o["stated_expanded"], 2),
            *[_protection(o)] * area,
        )
        for o in objects
    ]
    yield Table(
        [
            "Object",
            "Assessors",
            "Mean",
            "sd",
            "New assessors",
            "U, points of area" if area else "U, grades",
            *["Protection (range)"] * area,
        ],
        "wnnnnn" + "n" * area,
        rows,
    )
    for panel in facts.rows["panels"]:
        test = (
            "which cannot be tested"
            if panel["t"] is None
            else f"paired t {figure(panel['t'])} against {figure(panel['critical'], 4)}: "
            f"{'significant' if panel['differs'] else 'not significant'}"
        )
        yield Text(
            f"New assessors differ from experienced ones by {figure(panel['difference'], 2)} over "
            f"{panel['objects']} objects, {test}."
        )


def _conformity(facts: MethodFacts) -> Iterator[Block]:
    for risk in facts.rows["risks"]:
        name, unit = risk["specification"], facts.rows["methods"][0]["unit"]
        yield Heading(words("Conformity", name != "default" and name), "7.8.6")
        yield Text(f"Specification: {risk['limits']}. Decision rule: {risk['rule']}.")
        rows = [
            (
                day(d["date"]),
                d["sample"],
                d["statement"].partition(". Specification")[0],
                probability(d["p_conform"]),
                (d["decision"] or "no decision").replace("_", " "),
                words(
                    d["reason"],
                    d["out_of_control"] and "method out of control",
                    d["decision"] and not d["approved"] and "U not approved",
                    d["revision"] > 1 and f"revision {d['revision']}",
                ),
            )
            for d in facts.rows["decisions"]
            if d["specification"] == name
        ]
        yield (
            Table(["Date", "Sample", "Result ± U", "Conforms", "Decision", "Remarks"], "ttwntw", rows)
            if rows
            else Text("No sample was judged in this period.", "quiet")
        )
        if risk["reason"]:
            yield Text(risk["reason"], "quiet")
            continue
        source = (
            "stated"
            if risk["process_from"] == "stated"
            else f"from {risk['samples']} samples, less the measurement’s variance"
        )
        yield Text(
            f"Process ({risk['prior']}, {source}): "
            f"mean {with_unit(figure(risk['process_mean'], 4), unit)}, sd {figure(risk['process_sd'])}; "
            f"u at the limit {figure(risk['u'])}. "
            f"{probability(risk['p_conform'])} of items conform. "
            f"Under a binary decision the consumer’s risk is {percent(risk['consumer_risk'])} "
            f"and the producer’s {percent(risk['producer_risk'])}; "
            f"with no guard band the consumer’s would be {percent(risk['shared_risk'])}."
        )
        curve = [
            {key: round(row[key], 9) for key in ("guard", "consumer_risk", "producer_risk")}
            for row in facts.rows["risk_curves"]
            if row["specification"] == name
        ]
        yield Chart(
            "risk",
            "Global risks against the guard band.",
            {"rows": columns(curve), "chosen": columns([{"guard": risk["guard"]}])},
        )


def _remarks(facts: MethodFacts) -> Iterator[Block]:
    if found := [
        finding for finding in facts.rows["findings"] if finding["check"] not in DIAGNOSTICS
    ]:  # those have tables
        yield Heading("Findings", "7.7.3")
        yield Table(
            ["Check", "What was seen"],
            "tw",
            [(f["check"].replace("_", " "), f["message"].removeprefix(facts.name).lstrip(",: ")) for f in found[:100]],
        )
        yield from [Text(f"And {len(found) - 100} more, in the findings table.", "quiet")] * (len(found) > 100)
    if notes := facts.rows["notes"]:
        yield Table(
            ["Noted for", "By", "Event"], "ttw", [(day(note["date"]), note["who"], note["text"]) for note in notes]
        )


def method_blocks(facts: MethodFacts) -> list[Block]:
    description = facts.settings.for_method(facts.name).description
    parts = (_remarks, control_blocks, uncertainty_blocks, _operators, _proficiency, _hardness, _ratings, _conformity)
    return [*([Text(description, "quiet")] if description else []), *(block for part in parts for block in part(facts))]
