"""Deciding what each row of a file is to the record: known, a correction, or new; and what has left the file."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from ..columns import CENSORED, NUMBERS, RESULT, SERIES

c = pl.col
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
    rows: (
        pl.DataFrame
    )  # the file's rows, with `result_id`, `entry_id` (the entry matched or replaced), `change` and `match`
    left: pl.DataFrame  # holdings that the file no longer has, with their `fate`


def _keyed(frame: pl.DataFrame) -> pl.DataFrame:
    """`slot` says which result a row is, `key` adds its value, `noted` its references, `whole` everything."""
    frame = frame.with_columns(slot=pl.struct(*RUN, *IDENTIFIERS).hash(), mark=pl.when(CENSORED).then("qualifier"))
    frame = frame.with_columns(key=pl.struct("slot", "value", "mark").hash())
    frame = frame.with_columns(noted=pl.struct("key", *NUMBERS).hash())
    date = pl.col("date")
    others = [name for name in (*RUN, *IDENTIFIERS) if name != "date"]
    return frame.with_columns(
        whole=pl.struct(*RESULT).hash(),
        # The same value in a row whose labels, method or year were mended, or whose seconds were lost.
        relabelled=pl.struct("kind", "method", "value", date.dt.truncate("1m")).hash(),
        renamed=pl.struct("date", "value", "row").hash(),
        redated=pl.struct(
            *others, "value", date.dt.month().cast(pl.Int32) * 32 + date.dt.day(), date.dt.time().alias("time")
        ).hash(),
    )


class _Matcher:
    """Pairs a file's rows with results, each at most once: the nth row of a key with the nth result of that key."""

    def __init__(self, rows: pl.DataFrame, known: Known, situation: Situation) -> None:
        self.situation = situation
        replaced = known.entries["replaces"].drop_nulls().implode()
        self.entries = _keyed(known.entries).select(
            "entry_id", "result_id", "date", "slot", "key", "noted", "whole", *_MENDED,
            latest=(c("change") != "echo") & ~c("entry_id").is_in(replaced),
            withdrawn=c("change") == "withdrawn",
        )  # fmt: skip
        self.current = self.entries.filter("latest", ~c("withdrawn"))
        self.held = known.holdings.join(self.entries.drop("result_id"), on="entry_id")
        has_references = pl.any_horizontal(c(NUMBERS).is_not_null())
        self.waiting = _keyed(rows).select(
            "index", *_PLACE, "slot", "key", "whole", *_MENDED,
            identified=pl.any_horizontal(c(IDENTIFIERS).is_not_null()) & c("slot").is_unique(),
            new_references=has_references & ~c("noted").is_in(self.entries["noted"].implode()),
        )  # fmt: skip
        self.pairs = pl.DataFrame(
            schema={
                "index": pl.UInt32,
                "result_id": pl.Int64,
                "entry_id": pl.Int64,
                "change": pl.String,
                "match": pl.String,
            }
        )

    @property
    def live(self) -> pl.DataFrame:
        """What the file's version before this one held."""
        return self.held.filter("live")

    @property
    def edited(self) -> bool:
        """With nothing in common, this is another export under the old name, and no edit of it."""
        by_itself = self.pairs.filter(c("match").is_in(_SHOWING_AN_EDIT))
        return self.live.join(by_itself, on="result_id", how="semi").height > 0

    def pair(self, match: "Match") -> None:
        rows = self.waiting.filter(match.only)
        on = match.on
        if rows.is_empty():
            return
        free = (
            match.among(self)
            .join(self.pairs, on="result_id", how="anti")
            .join(rows, on=on, how="semi", nulls_equal=True)
        )
        nth = pl.int_range(pl.len()).over(on).alias("nth")
        free = free.unique(["result_id", *on]).sort("result_id").with_columns(nth)
        pairs = rows.with_columns(nth).join(free, on=[*on, "nth"], nulls_equal=True, suffix="_then")
        pairs = pairs.select(
            "index", "result_id", "entry_id", change=match.change.cast(pl.String), match=pl.lit(match.name)
        )
        self.pairs = pl.concat([self.pairs, pairs.sort("index").unique("result_id", keep="first")])
        self.waiting = self.waiting.join(self.pairs, on="index", how="anti", maintain_order="left")


@dataclass(frozen=True)
class Match:
    """One way for a row to be a result on record."""

    name: str
    among: Callable[[_Matcher], pl.DataFrame]
    on: list[str]
    change: pl.Expr  # null where the record already has it so
    only: pl.Expr | bool = True  # the rows that it is tried on


_KNOWN, _CORRECTED = pl.lit(None), pl.lit("corrected")
_OWN_FILE = [
    Match("unchanged", lambda m: m.held, ["whole"], _KNOWN),
    Match("remarks changed", lambda m: m.held, ["key"], pl.when("latest").then(_CORRECTED)),
    Match("in another file", lambda m: m.current, ["key"], pl.when("new_references").then(_CORRECTED)),
    # An outdated copy stays outdated, however it is read.
    Match(
        "read again",
        lambda m: m.held.filter(m.situation.read_again),
        _PLACE,
        pl.when("latest").then(_CORRECTED).otherwise(pl.lit("echo")),
    ),
    Match("value changed", lambda m: m.live, ["slot"], _CORRECTED),
    Match("labels mended", lambda m: m.live, ["relabelled"], _CORRECTED),
    Match("method mended", lambda m: m.live, ["renamed"], _CORRECTED),
    Match("year mended", lambda m: m.live, ["redated"], _CORRECTED),
]
_SHOWING_AN_EDIT = [match.name for match in _OWN_FILE]
# The first that fits a row decides what it is. A row that none fits is added.
MATCHES = [
    *_OWN_FILE,
    Match("back with another value", lambda m: m.held.filter(m.edited), ["slot"], _CORRECTED),
    Match(
        "withdrawn, in an old copy",
        lambda m: m.entries.filter("latest", "withdrawn", m.situation.old_copy),
        ["key"],
        _KNOWN,
    ),
    Match("taken back", lambda m: m.entries.filter("latest", "withdrawn"), ["key"], pl.lit("reinstated")),
    Match("outdated value", lambda m: m.entries, ["key"], _KNOWN),
    Match("identified", lambda m: m.current.filter(c("slot").is_unique()), ["slot"], _CORRECTED, only=c("identified")),
]


def reconcile(rows: pl.DataFrame, known: Known, situation: Situation) -> Outcome:
    """`rows` are the file's accepted rows in order, each with the `sha256` of the version it came from."""
    rows = rows.with_row_index()
    matcher = _Matcher(rows, known, situation)
    for match in MATCHES:
        matcher.pair(match)
    newest = matcher.entries.filter("latest").select("result_id", newest="entry_id", gone="withdrawn")
    rows = rows.join(matcher.pairs, on="index", how="left", maintain_order="left").drop("index")
    rows = rows.join(newest, on="result_id", how="left", maintain_order="left").with_columns(
        change=pl.when(c("result_id").is_null()).then(pl.lit("added")).otherwise("change"),
        entry_id=pl.when(c("change").is_null()).then("entry_id").otherwise("newest"),
    )
    left = matcher.held.join(matcher.pairs, on="result_id", how="anti").join(newest, on="result_id")
    left = left.with_columns(fate=_fate(situation, known.elsewhere, matcher.edited)).sort("result_id")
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
