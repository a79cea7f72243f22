"""When each operator worked, so that people are compared within the same weeks and a drift is nobody's offset."""

import polars as pl

c = pl.col
PERSON = ["method_id", "operator"]
_LEAST_ABSENCE = 10  # in colleagues' turns
_USUAL_WAITS = 8  # people who take turns at random are away so long once in hundreds of times


def with_periods(turns: pl.DataFrame) -> pl.DataFrame:
    """Adds `period` to each operator's `turns`. A method's next one begins when somebody joins, or has left."""
    turns = turns.sort("method_id", "date", maintain_order=True)
    turns = turns.with_columns(place=pl.int_range(pl.len()).over("method_id"), total=pl.len().over("method_id"))
    people = turns.group_by(PERSON).agg(
        c("total").first(), first=c("place").min(), end=c("place").max() + 1, own=pl.len()
    )
    long = (_USUAL_WAITS * ((c("end") - c("first")) / c("own") - 1)).clip(_LEAST_ABSENCE)
    joins = people.filter(c("first") >= long).select("method_id", place="first")
    has_left = people.filter(c("total") - c("end") >= long).select("method_id", place="end")
    begins = pl.concat([joins, has_left]).unique().with_columns(begins=True)
    turns = turns.join(begins, on=["method_id", "place"], how="left", maintain_order="left")
    return turns.with_columns(period=c("begins").fill_null(False).cum_sum().over("method_id"))


def working_apart(turns: pl.DataFrame) -> pl.DataFrame:
    """`apart`: the operator worked in one block of time, or in under half as many as taking turns would give."""
    turns = turns.select(*PERSON, "date").sort("method_id", "date", c("operator").to_physical())
    # People who share a day are interleaved, however they are sorted.
    same_day = (c("date") == c("date").shift()) & (c("method_id") == c("method_id").shift())
    new = (c("operator") != c("operator").shift()) | (c("method_id") != c("method_id").shift()) | same_day
    blocks = (
        turns.with_columns(new=new.fill_null(True))
        .group_by(PERSON)
        .agg(blocks=c("new").sum(), own=pl.len().cast(pl.Float64))
    )
    total = c("own").sum().over("method_id")
    return blocks.select(
        *PERSON, apart=(c("blocks") == 1) | (c("blocks") < c("own") * (total - c("own") + 1) / total / 2)
    )
