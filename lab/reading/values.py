"""A row's value and references as numbers, or the reason why they are none."""

import polars as pl

from ..columns import NAME, NOTHING_MEASURED, NUMBERS, OF_A_SPIKE, REFERENCES
from .context import Formula, Table, with_fault
from .numbers import MarkInDoubt, both_readings, decimal_marks, number_under
from .sheet import TYPED


def with_numbers(rows: pl.DataFrame, table: Table, written_with: str) -> pl.DataFrame:
    roles = dict(table.layout.roles)
    source = table.source
    texts = {f"operand {name}": rows[f"c{index}"] for name, index in table.layout.operands} or {"value": rows["text"]}
    texts |= {role: rows[f"c{roles[role]}"] for role in NUMBERS if role in roles}
    readings = {
        name: both_readings(text).with_columns(rows["file"], rows["row"], text=text) for name, text in texts.items()
    }
    mark = pl.lit(source.decimal, NAME)
    if not source.decimal:
        marks = _marks(decimal_marks(list(readings.values()), written_with), table)
        mark = pl.col("file").replace_strict(marks, default=".", return_dtype=NAME) if marks else pl.lit(".", NAME)
    for name, cells in readings.items():
        read = (
            _with_amount
            if name in OF_A_SPIKE
            else _with_operand
            if table.formula and name not in NUMBERS
            else _with_number
        )
        rows = read(rows, name, cells.with_columns(number=number_under(mark)))
    rows = rows.with_columns(
        pl.lit(float(text)).alias(role) for role, text in source.constants.items() if role in NUMBERS
    )
    for role in (role for role in REFERENCES[1:] if role in rows.columns):
        rows = with_fault(rows, pl.col(role) < (role == "reference_labs"), "row.impossible", pl.col(role), role=role)
    if "added" in rows.columns:
        amount = pl.when(pl.col("kind") == "control", pl.col("added") > 0).then("added")
        rows = rows.with_columns(reference=pl.coalesce("reference", amount) if "reference" in rows.columns else amount)
    return _by_formula(rows, table.formula) if table.formula else rows


def _marks(outcomes: dict[int, MarkInDoubt | str], table: Table) -> dict[int, str]:
    """A file in doubt follows the others with its header, but never so that its mark would set off thousands."""
    marks = {file: outcome for file, outcome in outcomes.items() if isinstance(outcome, str)}
    usual = table.settled.shown("decimal mark", table.layout.headers, {mark[0] for mark in marks.values()})
    for file, outcome in outcomes.items():
        if isinstance(outcome, MarkInDoubt) and outcome.may_be_thousands and outcome.likelier == usual:
            marks[file] = usual or "."
    table.refuse({file: outcome for file, outcome in outcomes.items() if file not in marks})
    for file, mark in marks.items():
        table.accounts[file].decimal_comma |= mark[0] == ","
        table.accounts[file].note("decimal point" if mark[0] == "." else "decimal comma")
    return marks


def _by_formula(rows: pl.DataFrame, formula: Formula) -> pl.DataFrame:
    """A bound among the operands makes the value a bound, on the side to which the formula moves it."""
    operands = {name: rows[f"operand {name}"] for name in formula.names}

    def evaluated(**changed: pl.Series) -> pl.Series:
        arrays = {name: column.to_numpy() for name, column in (operands | changed).items()}
        return pl.Series(formula.on_arrays(arrays), dtype=pl.Float64)

    values = evaluated()
    # Twelve digits drop the binary dust of a subtraction, so that a value on a limit stays on it.
    rows = rows.with_columns(value=values.round_sig_figs(12))
    rows = with_fault(rows, ~pl.col("value").is_finite(), "row.formula_fails")
    sides = {name: rows[f"side of operand {name}"] for name in operands}
    moves = [
        evaluated(**{name: operands[name] + side * (operands[name].abs() * 1e-6 + 1e-12)}) - values
        for name, side in sides.items()
        if side.is_not_null().any()
    ]
    if not moves:
        return rows
    up, down = (pl.any_horizontal(pl.lit(move.fill_nan(None)) * sign > 0 for move in moves) for sign in (1, -1))
    rows = with_fault(rows, up & down, "row.formula_unbounded")
    stated = pl.col("qualifier") if "qualifier" in rows.columns else pl.lit(None, NAME)
    return rows.with_columns(
        qualifier=pl.when(up).then(pl.lit(">", NAME)).when(down).then(pl.lit("<", NAME)).otherwise(stated)
    )


def _with_operand(rows: pl.DataFrame, name: str, cells: pl.DataFrame) -> pl.DataFrame:
    """A cell that only shows as % enters with the fraction that it holds, as in the workbook's own formulas."""
    text, number = pl.col("text"), pl.col("number")
    shown_in_percent = text.str.starts_with(TYPED) & text.str.ends_with("%")
    cells = cells.with_columns(number=pl.when(shown_in_percent).then(number / 100).otherwise(number))
    side = cells["mark"].replace_strict({"<": -1, "U": -1, ">": 1}, default=None, return_dtype=pl.Int8)
    rows = _with_number(rows, name, cells.with_columns(mark=pl.lit(None, pl.String)))
    return rows.with_columns(side.alias(f"side of {name}"))


def _with_amount(rows: pl.DataFrame, name: str, cells: pl.DataFrame) -> pl.DataFrame:
    """A LIMS fills these cells with "NA" and the like wherever they do not apply, so only a spike's can be wrong."""
    mark = cells["mark"].replace("J", None).cast(NAME)
    if name == "unspiked":
        rows = rows.with_columns(unspiked=cells["number"], unspiked_qualifier=mark)
    else:
        rows = rows.with_columns(pl.when(mark.is_null()).then(cells["number"]).alias(name))
    unread = cells["number"].is_null() & mark.is_null() & cells["text"].str.contains(r"\d").fill_null(False)
    wrong = (pl.col("kind") == "spike") & unread
    return with_fault(rows.with_columns(cells["text"]), wrong, "row.no_number", pl.col("text"), role=name)


def _with_number(rows: pl.DataFrame, name: str, cells: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(
        cells["number"].alias(name), cells["text"], cells["mark"], other=cells["point"].fill_null(cells["comma"])
    )
    text, number, mark = pl.col("text"), pl.col(name), pl.col("mark")
    if name == "value":
        stated = pl.col("qualifier") if "qualifier" in rows.columns else pl.lit(None, NAME)
        percent = pl.when(text.str.strip_chars_end().str.ends_with("%")).then(pl.lit("%", NAME))
        rows = rows.with_columns(
            qualifier=pl.coalesce(mark.replace("J", None).cast(NAME), stated, mark.cast(NAME)),
            unit=pl.coalesce(percent, "unit"),
        )
    if not cells["number"].has_nulls() and (name == "value" or cells["mark"].null_count() == cells.height):
        return rows
    what = name.removeprefix("operand ")
    filled = ~text.fill_null("").str.contains(NOTHING_MEASURED)
    rows = with_fault(rows, number.is_null() & pl.col("other").is_not_null(), "row.other_mark", text, role=what)
    unread = number.is_null() & mark.is_null() if name == "value" else number.is_null() | mark.is_not_null()
    rows = with_fault(rows, filled & unread, "row.no_number", text, role=what)
    return with_fault(rows, ~filled, "row.formula_lacks", role=what) if name != what else rows
