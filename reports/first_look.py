"""The page of `guardband check --html`: one export's control charts."""

from datetime import datetime

from .document.blocks import Block, Chart, Heading, Text
from .document.document import Document, Pictures, as_html
from .messages.words import Row, beside_sd, counted, day, figure, with_unit
from .sections.control_charts import MOST_CHARTS, accept_lines


def first_look(
    file: str, notes: list[str], series: list[Row], points: dict[int, str], now: datetime, *, dated: bool
) -> str:
    blocks: list[Block] = [Text(f"Read as: {'; '.join(notes)}.", "quiet")]
    charted = sorted((one for one in series if one["series_id"] in points), key=lambda one: -one["n"])
    if len(charted) > MOST_CHARTS:
        blocks.append(Text(f"The {MOST_CHARTS} longest of {len(charted)} series are drawn.", "attention"))
    for one in charted[:MOST_CHARTS]:
        caption = (
            f"n {one['n']}, mean {with_unit(beside_sd(one['mean'], one['sd']), one['unit'])}, sd {figure(one['sd'])}; "
            f"{counted(one['signals'], 'signal')}."
        )
        if one["limits_sd"] is None:
            caption += " There are too few runs for limits."
        if not dated:
            caption += " In the order of the rows."
        blocks += [
            Heading(one["name"]),
            Chart(
                "control" if dated else "undated",
                caption,
                {"points": points[one["series_id"]], "accept": accept_lines(one)},
            ),
        ]
    return as_html(Document("First look", file, "", now, {"Drawn": day(now)}, blocks, [], signatures=()), Pictures())
