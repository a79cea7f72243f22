"""Testing the choice of columns: one that has no role should not explain a series' scatter."""

from dataclasses import dataclass

import polars as pl
from scipy.special import fdtrc

from ...lab.columns import CENSORED, SERIES
from ...lab.messages import coded
from ...lab.reading.questions import Candidate, OpenQuestion, column_as, quoted

c = pl.col
_LEAST_SHARE = 0.5
_CHANCE = 1e-4  # small, since every unused column is tried against every series
_MOST_NAMES = 60


@dataclass(frozen=True)
class Pooling:
    file: int  # the last that has rows of the series
    header: str
    method: str
    material: str | None
    share: float
    names: list[str]

    @property
    def message(self) -> str:
        return coded("file.pooled", header=self.header, method=self.method, share=100 * self.share, names=self.names)

    @property
    def question(self) -> OpenQuestion:
        doubt = f"the results of {self.method} differ by the column {quoted(self.header)}. What does it name?"
        roles = ("material", "method", "lot", "instrument")
        candidates = [
            Candidate(f"the {role}", tuple(self.names), column_as(role, self.header, ()).keys) for role in roles
        ]
        return OpenQuestion("material", doubt, candidates, refuses=False)


def pooled(rows: pl.DataFrame, unused: pl.DataFrame) -> list[Pooling]:
    """For each file at most one: the column that explains most of some series' variance, by a one-way ANOVA."""
    if unused.is_empty():
        return []
    controls = rows.filter(c("row") <= unused["row"].max(), c("value").is_not_null(), ~CENSORED, c("kind") == "control")
    controls = controls.select("file", c("sheet").cast(pl.String), "row", *SERIES, "value")
    cells = controls.join(unused, on=["file", "sheet", "row"], nulls_equal=True).with_columns(c("text").fill_null(""))
    groups = cells.group_by("header", *SERIES, "text").agg(
        c("file").max(), n=pl.len(), mean=c("value").mean(), within=((c("value") - c("value").mean()) ** 2).sum()
    )
    grand_mean = (c("mean") * c("n")).sum() / c("n").sum()
    series = groups.group_by("header", *SERIES).agg(
        c("file").max(),
        c("n", "within").sum(),
        between=(c("n") * (c("mean") - grand_mean) ** 2).sum(),
        groups=pl.len(),
        names=c("text").sort_by("n", "text", descending=[True, False]).head(4),
        numbers=c("text").str.contains(r"^[-+<>\d.,eE]*$").all(),
        fractions=c("text").str.contains(r"^[-<>]?\d*[.,]\d+").any(),
    )
    # A column of numbers that merely follows the value, such as a peak's area, names nothing.
    follows = c("numbers") & (c("fractions") | (c("within") < 1e-12 * c("between")) | (c("groups") > c("n") / 3))
    series = series.with_columns(share=c("between") / (c("between") + c("within"))).filter(
        c("groups").is_between(2, _MOST_NAMES),
        c("groups") <= c("n") / 2,
        c("between") > 0,
        c("share") > _LEAST_SHARE,
        ~follows,
    )
    found: dict[int, Pooling] = {}
    for one in series.sort("share", "groups", "header", descending=[True, False, False]).iter_rows(named=True):
        df_between = one["groups"] - 1
        df_within = one["n"] - one["groups"]
        ratio = one["share"] / max(1 - one["share"], 1e-15) * df_within / df_between
        if fdtrc(df_between, df_within, ratio) < _CHANCE:
            found.setdefault(
                one["file"],
                Pooling(one["file"], one["header"], one["method"], one["material"], one["share"], one["names"]),
            )
    return list(found.values())
