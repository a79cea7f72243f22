"""Deciding what each row of a file is to the record: known, a correction, or new; and what has left the file."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ..columns import CENSORED, REFERENCES, SERIES

RUN = ["kind", *SERIES, "sample", "date", "operator", "run"]
IDENTIFIERS = ["replicate", "position", "id"]
_MENDED = ["relabelled", "renamed", "redated"]
_PLACE = ["sha256", "sheet", "row", "column"]


@dataclass(frozen=True)
class Known:
    """What the record has that bears on one file."""

    entries: pl.DataFrame  # of every result that the file gave, or that is dated within it
    holdings: pl.DataFrame  # the file's own, with the `sha256` of the version that last had each
    elsewhere: pl.Series  # results that another file in the inbox holds


@dataclass(frozen=True)
class Situation:
    span: tuple[datetime, datetime] | None  # the dates that the file covers
    complete: bool
    read_again: bool  # the same bytes, under other settings
    old_copy: bool  # the same bytes as some earlier export


@dataclass(frozen=True)
class Outcome:
    rows: pl.DataFrame  # the file's rows, with `result_id`, `entry_id` (the entry matched or replaced) and `change`
    left: pl.DataFrame  # holdings that the file no longer has, with their `fate`


def _keyed(frame: pl.DataFrame) -> pl.DataFrame:
    """`slot` says which result a row is, `key` adds its value, `noted` its references, `whole` everything."""
    frame = frame.with_columns(slot=pl.struct(*RUN, *IDENTIFIERS).hash(), mark=pl.when(CENSORED).then("qualifier"))
    frame = frame.with_columns(key=pl.struct("slot", "value", "mark").hash())
    frame = frame.with_columns(noted=pl.struct("key", *REFERENCES).hash())
    date, others = pl.col("date"), [name for name in (*RUN, *IDENTIFIERS) if name != "date"]
    return frame.with_columns(
        whole=pl.struct("noted", "unit", "qualifier", "comment").hash(),
        # The same value in a row whose labels, method or year were mended, or whose seconds were lost.
        relabelled=pl.struct("kind", "method", "value", date.dt.truncate("1m")).hash(),
        renamed=pl.struct("date", "value", "row").hash(),
        redated=pl.struct(
            *others, "value", date.dt.month().cast(pl.Int32) * 32 + date.dt.day(), date.dt.time().alias("time")
        ).hash(),
    )


class _Matcher:
    """Pairs rows with results, each at most once: the nth row of a key with the nth result of that key."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.waiting = rows
        self.pairs = pl.DataFrame(
            schema={"index": pl.UInt32, "result_id": pl.Int64, "entry_id": pl.Int64, "change": pl.String}
        )

    def pair(self, candidates: pl.DataFrame, on: list[str], change: pl.Expr, only: pl.Expr | None = None) -> None:
        if self.waiting.is_empty():
            return
        rows = self.waiting if only is None else self.waiting.filter(only)
        free = candidates.join(self.pairs, on="result_id", how="anti").join(rows, on=on, how="semi", nulls_equal=True)
        nth = pl.int_range(pl.len()).over(on).alias("nth")
        free = free.unique(["result_id", *on]).sort("result_id").with_columns(nth)
        pairs = rows.with_columns(nth).join(free, on=[*on, "nth"], nulls_equal=True, suffix="_then")
        pairs = pairs.select("index", "result_id", "entry_id", change=change.cast(pl.String))
        self.pairs = pl.concat([self.pairs, pairs.sort("index").unique("result_id", keep="first")])
        self.waiting = self.waiting.join(self.pairs, on="index", how="anti", maintain_order="left")


def reconcile(rows: pl.DataFrame, known: Known, situation: Situation) -> Outcome:
    """`rows` are the file's accepted rows in order, each with the `sha256` of the version it came from."""
    entries = _keyed(known.entries).with_columns(
        latest=(pl.col("change") != "echo")
        & ~pl.col("entry_id").is_in(known.entries["replaces"].drop_nulls().implode()),
        withdrawn=pl.col("change") == "withdrawn",
    )
    entries = entries.select(
        "entry_id", "result_id", "date", "slot", "key", "noted", "whole", *_MENDED, "latest", "withdrawn"
    )
    latest = entries.filter("latest")
    current = latest.filter(~pl.col("withdrawn"))
    held = known.holdings.join(entries.drop("result_id"), on="entry_id")
    rows = rows.with_row_index()
    identified = pl.any_horizontal(pl.col(IDENTIFIERS).is_not_null())
    has_references = pl.any_horizontal(pl.col(REFERENCES).is_not_null())
    keyed = _keyed(rows)
    fresh_references = has_references & ~pl.col("noted").is_in(entries["noted"].implode())
    matcher = _Matcher(
        keyed.select("index", *_PLACE, "slot", "key", "whole", *_MENDED, identified=identified, refers=fresh_references)
    )

    same, corrected = pl.lit(None), pl.lit("corrected")
    matcher.pair(held, ["whole"], same)
    matcher.pair(held, ["key"], pl.when("latest").then(corrected))
    matcher.pair(current, ["key"], pl.when("refers").then(corrected))
    if situation.read_again:
        # An outdated copy stays outdated, however it is read.
        matcher.pair(held, _PLACE, pl.when("latest").then(corrected).otherwise(pl.lit("echo")))
    matcher.pair(held.filter("live"), ["slot"], corrected)
    for likeness in _MENDED:
        matcher.pair(held.filter("live"), [likeness], corrected)
    # With nothing in common, this is another export under the old name, and no edit of it.
    edited = held.filter("live").join(matcher.pairs, on="result_id", how="semi").height > 0
    matcher.pair(held.filter(edited), ["slot"], corrected)
    matcher.pair(latest.filter("withdrawn"), ["key"], same if situation.old_copy else pl.lit("reinstated"))
    matcher.pair(entries, ["key"], same)
    alone = pl.col("slot").is_unique()
    unique_here = pl.col("slot").is_in(keyed.filter(alone)["slot"].implode())
    matcher.pair(current.filter(alone), ["slot"], corrected, only=pl.col("identified") & unique_here)

    newest = latest.select("result_id", newest="entry_id", gone="withdrawn")
    rows = rows.join(matcher.pairs, on="index", how="left", maintain_order="left").drop("index")
    rows = rows.join(newest, on="result_id", how="left", maintain_order="left").with_columns(
        change=pl.when(pl.col("result_id").is_null()).then(pl.lit("added")).otherwise("change"),
        entry_id=pl.when(pl.col("change").is_null()).then("entry_id").otherwise("newest"),
    )
    left = held.join(matcher.pairs, on="result_id", how="anti").join(newest, on="result_id")
    left = left.with_columns(fate=_fate(situation, known.elsewhere, edited)).sort("result_id")
    return Outcome(rows.drop("newest", "gone"), left)


def _fate(situation: Situation, elsewhere: pl.Series, edited: bool) -> pl.Expr:
    """withdrawn; dropped (another file answers for it); rolled (off the old end); or missing (but kept)."""
    date = pl.col("date")
    first, last = situation.span or (datetime.max, datetime.max)
    removed = pl.lit(situation.read_again) | (
        pl.col("live") & ((date.is_between(first, last) & edited) | situation.complete)
    )
    return (
        pl.when(removed & (pl.col("gone") | pl.col("result_id").is_in(elsewhere.implode()))).then(pl.lit("dropped"))
        .when(removed).then(pl.lit("withdrawn"))
        .when(pl.col("live") & (date >= first)).then(pl.lit("missing"))
        .otherwise(pl.lit("rolled"))
    )  # fmt: skip
