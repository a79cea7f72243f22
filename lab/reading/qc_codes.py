"""What kind of result a row is, by the code that its export gives it, and which series that puts it in."""

import re
from fnmatch import fnmatchcase

import polars as pl

from ..columns import NAME
from ..kinds import INSTRUMENT_BLANK, INSTRUMENT_CHECK
from ..names import fold
from .context import Table, with_fault
from .control_names import OF_A_BATCH, ONE_OFF, code_of, kind_of, names_a_control
from .synonyms import HEADERS, KINDS, header_key


def _material(kind: str, code: str | None, column: str | None, name: str | None, *, guessed: bool) -> str | None:
    """`column` is the material's own, and `name` the sample's, which is `guessed` to name controls."""
    if kind not in ("control", "condition", "blank"):
        return column or code
    given = column or name
    if given and OF_A_BATCH.search(given) and code_of(given):
        given = code_of(given)
    elif name and not column and code and code_of(name):
        given = code_of(name)
    elif name and not column and (code or not guessed) and ONE_OFF.search(name):
        given = None
    for of_the_instrument in (INSTRUMENT_BLANK, INSTRUMENT_CHECK):
        if code and given and re.search(of_the_instrument, code) and not re.search(of_the_instrument, given):
            return f"{code} {given}"
    return given or code


def _point_out_unknown(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    unknown = pl.col("kind").is_not_null() & pl.col("known").is_null()
    codes = cells.filter(unknown).group_by("file").agg(pl.col("kind").cast(pl.String).unique().sort().head(20))
    for file, listed in codes.rows():
        table.accounts[file].doubt("unknown_kinds", codes=listed)
    return with_fault(
        cells, unknown, "row.unknown_kind", pl.col("kind"), kinds=", ".join(dict.fromkeys(KINDS.values()))
    )


def _by_listed_names(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    """One column names both controls and samples, and the source lists the controls."""
    name = pl.coalesce("material", "sample")
    patterns = list(map(fold, table.source.controls))
    names = cells.select("file", name=name.cast(pl.String)).unique().drop_nulls()
    listed = [one for one in names["name"].unique() if any(fnmatchcase(fold(one), pattern) for pattern in patterns)]
    for file, own in names.filter(~pl.col("name").is_in(listed)).group_by("file").agg(pl.col("name").sort()).rows():
        if unlisted := [one for one in own if names_a_control(one)]:
            table.accounts[file].doubt("unlisted_controls", names=unlisted[:10])
    is_control = name.cast(pl.String).is_in(listed).fill_null(False)
    return cells.with_columns(
        kind=pl.when(is_control).then(pl.lit("control", NAME)).otherwise(pl.lit("sample", NAME)),
        material=pl.when(is_control).then(name).when(pl.col("sample").is_not_null()).then("material"),
        sample=pl.when(~is_control).then(pl.coalesce("sample", "material")),
    )


def with_kinds(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Settles `kind`, and each control's `material`."""
    roles = dict(table.layout.roles)
    guessed = "control_name" in roles
    named = guessed or ("kind" in roles and "sample" in roles and "material" not in cells.columns)
    has_amounts = any(role in roles or role in table.source.constants for role in ("added", "recovery"))
    cells = cells.with_columns(
        pl.lit(None, NAME).alias(role) for role in ("kind", "material", "sample") if role not in cells.columns
    )
    if table.source.controls and "kind" not in roles and "kind" not in table.source.constants:
        return _by_listed_names(cells, table)
    key = ["kind", "material", "name"]
    cells = cells.with_columns(name=pl.col("sample") if named else pl.lit(None, NAME))
    # An instrument types every vial "Sample" until someone tells it otherwise, and a LIMS leaves a sample's code empty.
    by_default = (
        "kind" in roles
        and not table.layout.by_synonyms
        and header_key(table.layout.headers[roles["kind"]]) not in HEADERS["kind"]
    )
    settled = []
    for text, column, name in cells.select(key).unique().rows():
        kind, code = kind_of(text, table.source.kinds) if text else ("control", None)
        if by_default and header_key(text or "") in ("sample", "unknown") and name and names_a_control(name):
            kind, code = kind_of(name, {}) if code_of(name) else ("control", None)
        elif by_default and not text:
            kind = "sample"
        if kind == "spike" and header_key(text) == "spike" and not has_amounts:
            kind = "recovery"  # the value itself is in %
        settled.append((text, column, name, kind, _material(kind or "control", code, column, name, guessed=guessed)))
    found = pl.DataFrame(settled, schema=dict.fromkeys([*key, "known", "settled"], NAME), orient="row")
    cells = _point_out_unknown(cells.join(found, on=key, nulls_equal=True, maintain_order="left"), table)
    kind = pl.col("known").fill_null("control")
    names_a_series = kind.is_in(["control", "condition", "blank"]) & guessed
    return cells.with_columns(kind=kind, material="settled", sample=pl.when(~names_a_series).then("sample"))
