"""Rows under a header that are no results: repeated headers, a row of units, statistics and footers."""

import re

import polars as pl

from ..unit_words import looks_like_a_unit
from .contents import is_result_row, is_unit_row
from .context import Table
from .layout import Layout, header_names
from .synonyms import ALSO_NAMES, SUMMARY_WORDS, header_key

c = pl.col
_WORDS = "|".join(r"\W?".join(word) for word in sorted(SUMMARY_WORDS))
SUMMARY = rf"(?i)(^|[,;|\t\x1f])\W*({_WORDS})\W*($|[,;|\t\x1f])"  # a line with such a word as one of its cells
_FURNITURE = pl.Schema({"part": pl.Int32(), "row": pl.Int32(), "what": pl.String(), "line": pl.String()})


def has_digits(numeric: set[int]) -> pl.Expr:
    return pl.any_horizontal(c(f"c{i}").str.contains(r"^\W*\d").fill_null(False) for i in numeric)


def _find_furniture(suspects: pl.DataFrame, layout: Layout, delimiter: str) -> pl.DataFrame:
    """`suspects` has `part`, `row`, `line`, `has_number`, and whether the row is `above` or `below` all results.

    A row that might be a result is never furniture: it goes on, to be rejected where people see it.
    """
    headers = [header_key(header) for header in layout.headers if not header.startswith("$")]
    date_at, operator_at, method_at = (dict(layout.roles).get(role) for role in ("date", "operator", "method"))
    found = []
    for part, row, line, has_number, above, below in suspects.iter_rows():
        cells = line.split(delimiter)
        keys = [header_key(cell) for cell in cells]
        filled = [header_key(name) for name in header_names(cells) if name]
        dated = date_at is not None and date_at < len(cells) and bool(re.match(r"\W*\d", cells[date_at]))
        a_name = [operator_at, *([method_at] if date_at is None else [])]
        summary = any(
            key in SUMMARY_WORDS and (at not in a_name or key not in ALSO_NAMES) for at, key in enumerate(keys)
        )
        if filled == headers:
            found.append((part, row, "repeated header", line))
        elif summary and not dated:
            found.append((part, row, "summary", line))
        elif not dated and not has_number:
            apart = date_at is not None and (above or below or len(filled) <= 1)
            if (
                apart
                or (above and not keys[0] and not is_result_row(cells))
                or is_unit_row(cells)
                or (below and len(filled) <= 1 < len(headers) - 1)
            ):
                found.append((part, row, "heading" if above else "footer", line))
    return pl.DataFrame(found, schema=_FURNITURE, orient="row")


def _statistics_among_results(cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Rows such as Mean and Sd that have a date like any other. A table of means alone keeps them."""
    roles = dict(layout.roles)
    marks = []
    for role in (role for role in ("replicate", "position", "material", "sample") if role in roles):
        words = SUMMARY_WORDS if role in ("replicate", "position") else SUMMARY_WORDS - ALSO_NAMES
        column = cells[f"c{roles[role]}"]
        if column.n_unique() < 10_000 and (
            found := [text for text in column.unique().drop_nulls() if header_key(text) in words]
        ):
            marks.append(c(column.name).is_in(found).fill_null(False))
    if not marks:
        return _FURNITURE.to_frame()
    summary = pl.any_horizontal(marks)
    is_mean = c("line").str.contains(r"(?i)mean|average|avg|mittelwert")
    alone = (summary | c("date").is_null()).all().over("part")
    return cells.filter(summary & ~(alone & is_mean)).select("part", "row", what=pl.lit("summary"), line="line")


def unit_in_heading(line: str, delimiter: str, column: int) -> str | None:
    """The unit that a row under the header gives for a column, such as `[mg/L]`."""
    cells = line.split(delimiter)
    text = cells[column].strip(" []()") if column < len(cells) else ""
    return text if looks_like_a_unit(text) or re.fullmatch(r"[^\W\d]*[%°/²³][\w%°/²³]*", text) else None


def without_furniture(cells: pl.DataFrame, table: Table, numeric: set[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that are left, and the headings."""
    digits = has_digits(numeric)
    has_dates = "date" in dict(table.layout.roles)
    suspect = c("date").is_null() if has_dates else ~digits | c("line").str.contains(SUMMARY)
    suspects = cells.filter(suspect)
    results = cells.filter(~suspect) if suspects.height else cells.clear()
    spans = results.group_by("part").agg(first=c("row").min(), last=c("row").max())
    suspects = suspects.join(spans, on="part", how="left", maintain_order="left").select(
        "part",
        "row",
        "line",
        digits.alias("digits"),
        above=(c("row") < c("first")).fill_null(False),
        below=(c("row") > c("last")).fill_null(False),
    )
    furniture = pl.concat(
        [_find_furniture(suspects, table.layout, table.delimiter), _statistics_among_results(cells, table.layout)]
    )
    furniture = furniture.unique(["part", "row"], keep="first").sort("part", "row")
    if furniture.height:
        passed = furniture.join(cells.select("file", "part", "row"), on=["part", "row"], maintain_order="left")
        for file, what, rows in passed.group_by("file", "what", maintain_order=True).agg("row").rows():
            table.accounts[file].passed_over(what, rows)
        cells = cells.join(furniture, on=["part", "row"], how="anti", maintain_order="left")
    return cells.drop("line", "overflow", "spills"), furniture.filter(what="heading")
