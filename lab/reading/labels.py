"""A row's names, kind and qualifier as clean text."""

from collections.abc import Callable
from typing import Any

import polars as pl

from ..columns import LABELS, NAME, by_distinct
from .contents import says
from .context import Table
from .flags import from_yes_or_no, is_known, is_only_flags, qualifier_of
from .qc_codes import with_kinds

_NO_NAME = ["NA", "N/A", "n/a", "#N/A", "NULL", "null", "-"]
_MAY_LACK_A_NAME = [role for role in LABELS if role not in ("method", "kind")]  # NA is also sodium


def clean(texts: pl.Series) -> pl.Series:
    text = texts.str.replace_all(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0e-\x1f\x7f\u200b\ufeff\uffff\ufffe]", "")
    text = text.str.normalize("NFC").str.replace_all(r"\s+", " ").str.strip_chars().str.replace(r'^="(.*)"$', "$1")
    return text.replace("", None)


def _name(texts: pl.Series) -> pl.Series:
    return clean(texts).replace(_NO_NAME, None)


def each_text(convert: Callable[[str], Any], dtype: Any) -> Callable[[pl.Series], pl.Series]:
    return lambda texts: pl.Series([convert(text) for text in texts], dtype=dtype)


def with_qualifiers(rows: pl.DataFrame, table: Table, header: str) -> pl.DataFrame:
    """The flags in `qualifier`, from the column with this header, as the record keeps them."""
    has_remarks = says(header, "comment* remark* note* bemerk* kommentar")

    def flag_in(cell: str) -> str | None:
        return None if has_remarks and not is_only_flags(cell) else from_yes_or_no(cell, header)

    flags = by_distinct(rows["qualifier"], each_text(flag_in, pl.String))
    seen = rows.select("file", flags.cast(pl.String)).drop_nulls().unique().sort("qualifier")
    for file, own in seen.group_by("file").agg("qualifier").rows():
        if unknown := [flag for flag in own if not is_known(flag)]:
            table.accounts[file].doubt("unknown_flags", flags=unknown[:20])
    return rows.with_columns(by_distinct(flags, each_text(qualifier_of, pl.String)))


def with_labels(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    roles = dict(table.layout.roles)
    constants = table.source.constants
    cells = cells.with_columns(
        *(
            by_distinct(cells[f"c{roles[role]}"], _name if role in _MAY_LACK_A_NAME else clean).alias(role)
            for role in LABELS
            if role in roles
        ),
        *(pl.lit(constants[role], NAME).alias(role) for role in LABELS if role in constants),
    )
    cells = with_kinds(cells, table)
    if "qualifier" in cells.columns:
        cells = with_qualifiers(cells, table, table.layout.headers[roles["qualifier"]] if "qualifier" in roles else "")
    return cells
