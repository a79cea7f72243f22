"""A method's specifications, with their decisions and risks."""

from collections import Counter
from collections.abc import Iterator

from ...stats import Process
from ...stats.risk import risks_by_mean
from ..document.blocks import Block, Chart, Heading, Table, Text
from ..messages.filters import stated_result
from ..messages.words import NONE, Row, counted, day, figure, percent, probability, with_unit, words
from .facts import MethodFacts, columns


def _holds(decision: Row) -> Iterator[str]:
    """Only a report's decisions come with their `holds`."""
    for hold in decision.get("holds") or ():
        yield f"held by alert {hold['alert_id']}" + (f" until {day(hold['released'])}" if hold["released"] else "")


def _remarks(facts: MethodFacts, d: Row) -> str:
    return words(
        facts.said(d["reason"]),
        d["out_of_control"] and "method out of control",
        *(_holds(d) if d["out_of_control"] else ()),
        d["decision"] and not d["approved"] and "U not approved",
        d["decision"] and d["claim_outgrown"] and "approved U outgrown",
        d["decision"] and d["extrapolated"] and "U extrapolated",
        d["revision"] > 1 and f"revision {d['revision']}",
    )


def _plainly_passes(d: Row) -> bool:
    return d["decision"] == "pass" and not d["out_of_control"] and d["revision"] == 1


def _decisions(facts: MethodFacts, decisions: list[Row]) -> Iterator[Block]:
    if not decisions:
        yield Text("No sample was judged in this period.", "quiet")
    if unlisted := [d for d in decisions if facts.printed and _plainly_passes(d)]:
        passing = sum(d["decision"] == "pass" for d in decisions)
        remarks = Counter(_remarks(facts, d) for d in unlisted)
        qualified = "".join(f" For {count} of those: {text}." for text, count in remarks.items() if text != NONE)
        yield Text(
            f"{passing} of {counted(len(decisions), 'sample')} {'passes' if passing == 1 else 'pass'}, "
            "each with the U of its own day. "
            f"Only the workbook lists those that were neither at stake nor revised ({len(unlisted)}).{qualified}"
        )
    rows = [
        (
            day(d["date"]),
            d["sample"],
            stated_result(d),
            probability(d["p_conform"]),
            (d["decision"] or "no decision").replace("_", " "),
            _remarks(facts, d),
        )
        for d in decisions
        if not (facts.printed and _plainly_passes(d))
    ]
    if rows:
        yield Table(
            ["Date", "Sample", "Result ± U", "Conforms", "Decision", "Remarks"], "ttwntw", rows, verdicts="Decision"
        )


def _risk_charts(facts: MethodFacts, risk: Row) -> Iterator[Chart]:
    curve = [
        {key: round(row[key], 9) for key in ("guard", "consumer_risk", "producer_risk")}
        for row in facts.rows["risk_curves"]
        if row["specification"] == risk["specification"]
    ]
    chosen = columns([{"guard": risk["guard"], "mean": risk["process_mean"]}])
    yield Chart("risk", "Global risks against the guard band.", {"rows": columns(curve), "chosen": chosen})
    process = Process(risk["process_mean"], risk["process_sd"], risk["prior"])
    by_mean = risks_by_mean(process, risk["u"], risk["lower"], risk["upper"], risk["guard"], 41)
    rows = [
        {"mean": mean} | {key: round(vars(one)[key], 9) for key in ("consumer_risk", "producer_risk")}
        for mean, one in by_mean
    ]
    yield Chart(
        "risk_by_mean", "Global risks if the mean of the process moved.", {"rows": columns(rows), "chosen": chosen}
    )


def conformity_blocks(facts: MethodFacts) -> Iterator[Block]:
    for risk in facts.rows["risks"]:
        name = risk["specification"]
        unit = facts.rows["methods"][0]["unit"]
        yield Heading(words("Conformity", name != "default" and name), "7.8.6")
        yield Text(f"Specification: {risk['limits']}. Decision rule: {risk['rule']}.")
        yield from _decisions(facts, [d for d in facts.rows["decisions"] if d["specification"] == name])
        if risk["reason"]:
            yield Text(facts.said(risk["reason"]) or "", "quiet")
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
            f"The share of items that conform is {probability(risk['p_conform'])}. "
            f"Under a binary decision the consumer’s risk is {percent(risk['consumer_risk'])} "
            f"and the producer’s {percent(risk['producer_risk'])}; "
            f"with no guard band the consumer’s would be {percent(risk['shared_risk'])}."
        )
        if not facts.sound:
            yield from _risk_charts(facts, risk)
