"""The Ishikawa diagram of the sources that a method's uncertainty covers."""

import json
from textwrap import shorten

from ..document.blocks import Chart
from ..messages.words import NONE, Row, counted, figure, u_figure
from .facts import MethodFacts, columns

BIAS_EVIDENCE = {"materials": "Reference materials", "rounds": "Proficiency rounds", "recoveries": "Recoveries"}
_LONGEST = 32  # characters of a name that fit beside a bone


def _sources(facts: MethodFacts, u: Row) -> dict[str, list[str]]:
    """The bones of the Ishikawa diagram, from what this method's own budget covers."""

    def term(name: str, size: float | None) -> list[str]:
        return [] if size is None else [f"{shorten(name, _LONGEST, placeholder='…')}: {figure(size)}"]

    if u["route"] == "budget":
        return {
            bone: [
                text
                for one in facts.rows["contributions"]
                if one["in_model"] == inside
                for text in term(one["name"], one["contribution"])
            ]
            for bone, inside in (("Inputs of the model", True), ("Factors outside it", False))
        }
    if u["route"] == "hardness":
        checks = [row for row in facts.rows["hardness"] if row["kind"] == "control" and row["block"] == u["range"]] or [
            dict.fromkeys(["u_certificate", "u_block", "u_permissible", "u_check"])
        ]
        last = checks[-1]
        return {
            "Reference block": term("certificate", last["u_certificate"]) + term("unevenness", last["u_block"]),
            "Machine": term("permissible error", last["u_permissible"]) + term("repeatability", last["u_check"]),
            "Sample": ["its own indentations"],
        }
    controls = [series for series in facts.rows["series"] if series["kind"] == "control"]
    counts = {
        "run": u["runs"],
        "operator": len(facts.rows["operators"]),
        "instrument": len({s["instrument"] for s in controls} - {None}),
        "lot": len({s["lot"] for s in controls} - {None}),
    }
    borrowed = ["from other methods"] if u["borrowed"] else []
    further = json.loads(u["components"])
    return {
        f"Reproducibility, u(Rw) {figure(u['u_rw'])}": term("controls", u["u_controls"])
        + term("stated", u["stated_u_rw"])
        + term("duplicates", u["duplicates_s_r"])
        + (borrowed if u["u_rw"] is not None else []),
        f"Bias, u(bias) {figure(u['u_bias'])}".removesuffix(NONE): [
            text for kind, name in BIAS_EVIDENCE.items() for text in term(name.lower(), u[f"{kind}_u_bias"])
        ]
        + (["not covered"] if u["u_bias"] is None else borrowed),
        "Variation sampled": [counted(count, name) for name, count in counts.items() if count],
        "Further components": [text for name, size in further.items() for text in term(name, size)]
        + term("visual assessment", u["u_assessment"]),
    }


def ishikawa(facts: MethodFacts, u: Row) -> Chart:
    bones = [{"x": 4, "y": 0, "x2": 86, "y2": 0, "weight": 2.5}]
    texts = [{"x": 86, "y": 0, "role": "head", "text": f"U = {u_figure(u)}"}]
    sources = {name: causes for name, causes in _sources(facts, u).items() if causes}
    for index, (name, causes) in enumerate(sources.items()):
        side = 1 - 2 * (index % 2)
        foot = 80 - 40 * (index // 2) if len(sources) > 2 else 72 - 28 * index
        shown = causes if len(causes) <= 5 else [*causes[:4], f"and {len(causes) - 4} more"]
        bones.append({"x": foot - 7, "y": 84 * side, "x2": foot, "y2": 0, "weight": 1.4})
        texts.append({"x": foot - 7, "y": 95 * side, "role": "bone", "text": name})
        for place, cause in enumerate(shown, 1):
            height = place / (len(shown) + 1) if side < 0 else 1 - place / (len(shown) + 1)
            x = foot - 7 * height
            y = 84 * side * height
            bones.append({"x": x - 2, "y": y, "x2": x, "y2": y, "weight": 0.8})
            texts.append({"x": x - 2, "y": y, "role": "cause", "text": cause})
    return Chart(
        "ishikawa",
        "Ishikawa diagram: the sources that this U covers, as standard uncertainties.",
        {"bones": columns(bones), "texts": columns(texts)},
    )
