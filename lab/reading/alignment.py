"""Cells that do not stand where their header says: moved along the row, or left out to mean "as above"."""

import polars as pl

from ..columns import NAME
from .context import Table, with_fault
from .delimited import SPACED
from .non_results import SUMMARY, has_digits

c = pl.col
_DITTO = ['"', '""', "''", "〃", "„", "ditto", "do.", "-//-", "-||-", '-"-']
_CARRIED = ("date", "method", "material", "sample", "operator", "instrument", "lot", "run")


def with_misaligned(cells: pl.DataFrame, table: Table, written_with: str) -> pl.DataFrame:
    layout = table.layout
    value = dict(table.layout.roles).get("value")
    width = len(layout.headers)
    gap = rf"\x{{{ord(table.delimiter):x}}}"
    overflow = c("overflow")
    shifted = pl.lit(False)
    split_number = c("line").str.contains(rf"^([^,]*,){{{value or 0}}}\s*-?\d+,\d+,") & (table.delimiter == ",")
    if width - 1 not in layout.used and cells["overflow"].any():
        # Most rows run on with numbers under the last header, as an instrument's replicates do.
        numbers_to_the_end = c("line").str.contains(rf"^([^{gap}]*{gap}){{{width - 1}}}[-+\d.,eE\s{gap}]*$")
        runs_on = (overflow & numbers_to_the_end).mean().over("part") > 0.5
        overflow &= ~(runs_on & c("line").str.contains(rf"^([^{gap}]*{gap}){{{width - 1}}}\s*-?[\d.]") & ~split_number)
    if written_with in SPACED:
        gaps = c("line").str.count_matches(table.delimiter, literal=True)
        shifted = gaps < gaps.mode().max().over("part")
    elif table.delimiter == "," and value is not None and value + 1 < width and cells["spills"].any():
        shifted = c("spills") & (c("spills").mean().over("part") <= 0.5) & split_number
    return with_fault(with_fault(cells, overflow, "row.too_many_cells"), shifted, "row.shifted")


def _is_left_out(text: pl.Expr, role: str, table: Table) -> pl.Expr:
    """Whether a table writes this column only where it changes, as against leaving a cell empty by a slip."""
    empty = text.is_null()
    roles = dict(table.layout.roles)
    if role not in ("date", "method", "material", "sample") or table.layout.by_synonyms:
        return pl.lit(False)
    if role in ("material", "sample") and "kind" in roles:
        return pl.lit(False)  # only some kinds have one
    followed = (~empty & empty.shift(-1)).sum() >= 0.8 * (~empty).sum()
    written = text.drop_nulls()
    changes = role == "date" or "replicate" in roles or (written != written.shift()).all()
    return ~empty.first() & (empty.sum() > 1) & followed & changes


def filled_from_above(cells: pl.DataFrame, table: Table, numeric: set[int]) -> pl.DataFrame:
    roles = dict(table.layout.roles)
    for role in (role for role in _CARRIED if role in roles):
        name = f"c{roles[role]}"
        distinct = cells[name].unique().cast(pl.String).str.strip_chars()
        has_ditto = distinct.is_in(_DITTO).any()
        if not has_ditto and (role not in _CARRIED[:4] or not (distinct.fill_null("") == "").any()):
            continue
        text = c(name).cast(pl.String).str.strip_chars().replace("", None)
        ditto = text.is_in(_DITTO).fill_null(False)
        results = cells.with_row_index("place").filter(has_digits(numeric), ~c("line").str.contains(SUMMARY))
        carried = ditto | (text.is_null() & _is_left_out(text, role, table).over("part"))
        above = pl.when(~ditto).then(text).forward_fill().over("part")
        filled = results.select("place", "file", "row", above=pl.when(carried).then(above)).drop_nulls("above")
        cells = cells.with_columns(cells[name].cast(pl.String).scatter(filled["place"], filled["above"]).cast(NAME))
        for file in filled["file"].unique():
            table.accounts[file].note(f"where the {role} is left out, it is that of the row above")
    return cells
