"""From the cells of sheets that share a layout to tidy rows. Many small files are worked on as one frame."""

from fnmatch import fnmatchcase
from functools import partial

import polars as pl

from ..columns import CENSORED, NAME, NOTHING_MEASURED, NUMBERS, PLACE, RESULT, by_distinct
from ..names import fold
from .alignment import filled_from_above, with_misaligned
from .analytes import name_and_unit
from .context import Part, Table, of_part
from .delimited import cell_frame
from .labels import clean, each_text, with_labels, with_qualifiers
from .layout import Measured, listed
from .moments import with_dates
from .non_results import unit_in_heading, without_furniture
from .questions import Candidate, OpenQuestion, column_as, quoted
from .sheet import TYPED
from .synonyms import split_unit
from .values import with_numbers

TIDY = pl.Schema({"file": pl.Int32()} | dict(PLACE) | dict(RESULT) | {"fault": NAME})


def tidy(parts: list[Part], table: Table) -> pl.DataFrame:
    layout = table.layout
    roles = dict(table.layout.roles)
    numeric = {
        *(one.index for one in layout.spread),
        *dict(layout.operands).values(),
        *(roles[r] for r in ("value", *NUMBERS) if r in roles),
    }
    wanted = {*layout.used, *(index for _, index in layout.twins)}
    bodies = [(index, part.first_row, part.text) for index, part in enumerate(parts)]
    cells = cell_frame(bodies, table.delimiter, len(layout.headers), wanted, numeric)
    cells = cells.with_columns(file=of_part(cells, [part.file for part in parts], pl.Int32), fault=pl.lit(None, NAME))
    cells = with_misaligned(cells, table, parts[0].written_with)
    cells = with_dates(filled_from_above(cells, table, numeric), parts, table)
    cells, headings = without_furniture(cells, table, numeric)
    cells = _selected(cells, table)
    _check_twins(cells, table)
    cells = cells.with_columns(sheet=of_part(cells, [part.sheet for part in parts], NAME))
    if any(part.column for part in parts):
        cells = cells.with_columns(column=of_part(cells, [part.column for part in parts], NAME))
    cells = with_labels(cells, table)
    _count_skipped(cells.filter(kind="skip"), table, len(layout.spread) or 1)
    cells = cells.filter(pl.col("kind") != "skip")
    if "method" not in cells.columns and layout.spread_as != "method":
        cells = cells.with_columns(method=of_part(cells, [part.method for part in parts], NAME))
        for part in parts:
            table.accounts[part.file].named_after(part.method)
    rows = with_numbers(_one_row_for_each_value(cells, table, headings), table, parts[0].written_with)
    rows = rows.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in TIDY.items() if name not in rows.columns
    )
    if aliases := {fold(written): unit for written, unit in table.source.unit_aliases.items()}:
        rows = rows.with_columns(
            by_distinct(rows["unit"], each_text(lambda unit: aliases.get(fold(unit), unit), pl.String))
        )
    return rows.select(TIDY.names()).cast(TIDY)


def _count_skipped(rows: pl.DataFrame, table: Table, each: int = 1) -> None:
    for file, count in rows.group_by("file").len().rows():
        table.accounts[file].skipped += count * each


def _is_among(patterns: tuple[str, ...], cell: str) -> bool:
    text = fold(cell.lstrip(TYPED))
    return any(text == fold(one) or fnmatchcase(text, fold(one).replace("[", "[[]")) for one in patterns)


def _selected(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    for index, values in table.layout.where:
        column = by_distinct(cells[f"c{index}"].fill_null(""), each_text(partial(_is_among, values), pl.Boolean))
        _count_skipped(cells.filter(~column), table, len(table.layout.spread) or 1)
        for file in set(cells["file"].unique()) - set(cells["file"].filter(column).unique()):
            header = quoted(table.layout.headers[index])
            table.accounts[file].note(f"no row has {listed(values)} in {header}")
        cells = cells.filter(column)
    return cells


def _check_twins(cells: pl.DataFrame, table: Table) -> None:
    """Where the choice between two columns would change a figure, it is the user's."""
    headers = table.layout.headers
    roles = dict(table.layout.roles)
    roles["procedure"] = roles.get("method", 0)
    for role, twin in table.layout.twins:
        first, second = (
            pl.col(f"c{i}").cast(pl.String).str.strip_chars(f" {TYPED}").fill_null("") for i in (roles[role], twin)
        )
        one, other = headers[roles[role]], headers[twin]
        differing = (
            cells.filter(second != "")
            .group_by("file")
            .agg(
                row=pl.col("row").filter(first != second).min(),
                merges=pl.struct(first, second).n_unique() > first.n_unique(),
                firsts=first.unique(maintain_order=True).head(4),
                seconds=second.unique(maintain_order=True).head(4),
            )
        )
        for file, row, merged, firsts, seconds in differing.drop_nulls("row").rows():
            if role in ("value", "date") or (role in ("method", "material") and merged):
                candidates = [column_as(role, one, tuple(firsts)), column_as(role, other, tuple(seconds))]
                if role == "value":
                    candidates.append(Candidate("both, as replicates", (), {"replicates": [one, other]}))
                doubt = f"the columns {quoted(one)} and {quoted(other)} could both be the {role}, and they differ."
                table.refuse({file: OpenQuestion(role, doubt, candidates, row)})
            elif role == "procedure":
                if merged:
                    table.accounts[file].doubt("several_procedures", header=other, names=seconds)
            else:
                table.accounts[file].note(f"{role} from {quoted(one)}, not {quoted(other)}")


def _one_row_for_each_value(cells: pl.DataFrame, table: Table, headings: pl.DataFrame) -> pl.DataFrame:
    """Adds `text`, the cell that holds the value."""
    layout = table.layout
    roles = dict(table.layout.roles)
    if table.formula:
        return cells
    unit_of = split_unit if layout.by_synonyms else name_and_unit
    frames = []
    for one in layout.spread or [Measured(roles["value"], *unit_of(layout.headers[roles["value"]]))]:
        rows = cells.with_columns(text=f"c{one.index}")
        if layout.spread_as and layout.spread:
            rows = rows.with_columns(
                pl.lit(one.name, NAME).alias(layout.spread_as), column=pl.lit(layout.headers[one.index], NAME)
            )
        below = {
            part: found
            for part, _, _, line in headings.rows()
            if (found := unit_in_heading(line, table.delimiter, one.index))
        }
        units = [
            *([by_distinct(cells[f"c{one.unit_at}"], clean)] if one.unit_at is not None else []),
            *([pl.col("unit")] if "unit" in cells.columns else []),
            *([pl.col("part").replace_strict(below, default=None, return_dtype=NAME)] if below else []),
        ]
        rows = rows.with_columns(unit=pl.coalesce(*units, pl.lit(one.unit, NAME)))
        if one.flag_at is not None:
            flags = by_distinct(cells[f"c{one.flag_at}"], clean)
            rows = with_qualifiers(rows.with_columns(qualifier=flags), table, layout.headers[one.flag_at])
        frames.append(rows.drop(f"c{other.index}" for other in layout.spread))
    if not layout.spread:
        return frames[0]
    rows = pl.concat(frames, how="diagonal").sort("part", "row", maintain_order=True)
    # In a wide file an empty cell means "not measured".
    empty = pl.col("text").fill_null("").str.contains(NOTHING_MEASURED)
    if "qualifier" in rows.columns:
        empty &= ~CENSORED
    _count_skipped(rows.filter(empty), table)
    return rows.filter(~empty)
