"""Single runs, duplicates, rounds and recoveries that carry a large part of a U."""

from dataclasses import replace

import polars as pl

from .evidence import Evidence
from .rolling import roll
from .scopes import of_scope

c = pl.col
_SMALLER = 0.75  # U is dominated if it would fall to this share
_LEAST_RUNS = 5  # among fewer, every run weighs much
# Taking a quarter off U takes 44 % off its square, so no more than two items can, and none with a small share.
_MOST_CANDIDATES = 2
_LEAST_SHARE = 0.25
_FIRST_DAYS = {
    "controls": "first",
    "duplicates": "duplicates_first",
    "rounds": "rounds_first",
    "recoveries": "recoveries_first",
}


def _candidates(items: pl.DataFrame, weight: pl.Expr) -> pl.DataFrame:
    owner = ["scope_id", "source"]
    items = items.with_columns(weight=weight).filter(c("weight") > _LEAST_SHARE * c("weight").sum().over(owner))
    items = items.with_columns(rank=c("weight").rank("ordinal", descending=True).over(owner))
    return items.filter(c("rank") <= _MOST_CANDIDATES).select(*owner, "rank", "item", "day", "label", "file", "row")


def dominated(evidence: Evidence, latest: pl.DataFrame) -> pl.DataFrame:
    """Each item `without` which U would be a quarter smaller. `latest` is each scope's uncertainty."""
    stated = latest.filter(c("route") == "nordtest", c("expanded") > 0, ~c("borrowed"))

    def in_window(items: pl.DataFrame) -> pl.DataFrame:
        opens = of_scope(items.select("scope_id", "source"), stated, *_FIRST_DAYS.values()).select(
            pl.coalesce(pl.when(c("source") == source).then(first) for source, first in _FIRST_DAYS.items())
        )
        return items.filter(c("day") >= opens.to_series()).with_row_index("item")

    runs, others = in_window(evidence.controls.runs.with_columns(source=pl.lit("controls"))), in_window(evidence.others)
    runs = of_scope(runs, evidence.scopes, "relative")
    level = c("value").median().over("group")
    squares = (c("n") * (c("value") - level) ** 2 + c("within")) / pl.when("relative").then(level**2).otherwise(1)
    candidates = pl.concat(
        [
            _candidates(runs, pl.when(pl.len().over("scope_id") >= _LEAST_RUNS).then(squares)),
            _candidates(others, pl.coalesce("squares", c("bias") ** 2 + c("u").fill_null(0) ** 2)),
        ]
    )
    found = [candidates.clear().with_columns(without=pl.lit(None, pl.Float64))]
    for (source, _), left_out in candidates.partition_by("source", "rank", as_dict=True).items():
        wanted = c("scope_id").is_in(left_out["scope_id"].implode())
        kept = wanted & ~((c("source") == source) & c("item").is_in(left_out["item"].implode()))
        controls = replace(evidence.controls, runs=runs.filter(kept))
        again = roll(
            replace(evidence, controls=controls, others=others.filter(kept), samples=evidence.samples.clear())
        ).latest
        found.append(left_out.join(again.select("scope_id", without="expanded"), on="scope_id"))
    figures = pl.concat(found).join(stated.select("scope_id", "expanded"), on="scope_id")
    return figures.filter(c("without") <= _SMALLER * c("expanded")).drop("rank", "item", "expanded")
