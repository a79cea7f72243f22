"""A method's operators, each against the others."""

from collections.abc import Iterator

from ..document.blocks import Block, Heading, Table, Text
from ..messages.words import NONE, Row, day, figure, words
from .control_charts import series_label
from .facts import MethodFacts


def _interval(row: Row, name: str) -> str:
    if row[name] is None:
        return NONE
    return f"{figure(row[name], 2)} ({figure(row[f'{name}_low'], 2)} to {figure(row[f'{name}_high'], 2)})"


def operator_blocks(facts: MethodFacts) -> Iterator[Block]:
    people = facts.rows["operators"]
    if len(people) < 2:
        return
    yield Heading("Operators", "6.2.5")
    if facts.sound and not any(p["flags"] for p in people):
        judged = sum(p["judged"] for p in people)
        have = "has" if judged == 1 else "have"
        yield Text(f"{judged} of {len(people)} operators {have} enough runs to be compared, and none stands out.")
        return
    rows = [
        (
            p["operator"],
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
    if facts.printed and (cells := [m for m in facts.rows["mandel"] if m["series_id"] not in facts.idle]):
        labels = {series["series_id"]: series_label(series) for series in facts.rows["series"]}
        rows = [
            (
                labels[m["series_id"]],
                m["operator"],
                figure(m["h"]),
                figure(m["h_critical"]),
                figure(m["k"]),
                figure(m["k_critical"]),
                words(
                    *(
                        name
                        for name in "hk"
                        if m[name] and m[f"{name}_critical"] and abs(m[name]) > m[f"{name}_critical"]
                    )
                ),
            )
            for m in cells[:120]
        ]
        yield Table(
            ["Series", "Operator", "Mandel’s h", "Limit, 5 %", "Mandel’s k", "Limit, 5 %", "Over its limit"],
            "wwnnnnt",
            rows,
            verdicts="Over its limit",
        )
