"""Numbers as people write them. The decimal mark is decided once for a whole file."""

import polars as pl

from .flags import NOT_DETECTED, RECOVERY_AFTER
from .questions import Candidate, OpenQuestion
from .sheet import TYPED

_SIGNS = {
    "−": "-",
    "–": "-",
    "‐": "-",
    "‑": "-",
    "≤": "<",
    "≥": ">",
    "\u00a0": " ",
    "\u202f": " ",
    "\u2009": " ",
    "’": "'",
}
_SIGNS |= {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789.,+-<>%"}  # full-width forms
_SIGNS |= {raised: f"^{power}" for power, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_FLAG_AFTER = r"\(?(U ?J|U\*?|J)\)?$"
_LARGEST = 1e100  # squares of squares must stay finite


class MarkInDoubt(OpenQuestion):
    def __init__(self, doubt: str, likelier: str, row: int, *, may_be_thousands: bool = False) -> None:
        names = {".": "decimal point", ",": "decimal comma"}
        marks = sorted(names, key=lambda mark: mark != likelier)
        super().__init__("decimal", doubt, [Candidate(names[mark], (), {"decimal": mark}) for mark in marks], row)
        self.likelier = likelier
        self.may_be_thousands = may_be_thousands


def _under(text: pl.Expr, decimal: str, thousands: str) -> pl.Expr:
    plain = rf"(\d+[{decimal}]?\d*|[{decimal}]\d+)([eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+([{decimal}]\d*)?"
    digits = text.str.replace_all(f"[{thousands} ']", "").str.replace(",", ".", literal=True)
    return pl.when(text.str.contains(rf"^[+-]?({plain}|{grouped})$")).then(digits.cast(pl.Float64, strict=False))


def _sane(number: pl.Expr) -> pl.Expr:
    return pl.when(number.is_finite() & (number.abs() < _LARGEST)).then(number)


def both_readings(texts: pl.Series) -> pl.DataFrame:
    """Each cell read with a decimal `point` and with a decimal `comma`, and the `mark` that censors or flags it."""
    text = pl.col("text")
    cells = texts.cast(pl.String).to_frame("text")
    plain = cells.select(point=_sane(text.cast(pl.Float64, strict=False)), dotted=text.str.contains(".", literal=True))
    # Plain numbers are nearly all cells, and skip the patterns below unless their dot could mark thousands.
    doubtful = cells.select(
        text.is_not_null() & (plain["point"].is_null() | (text.str.slice(-4, 1) == "."))
    ).to_series()
    readings = plain.select("point", comma=pl.when(~pl.col("dotted")).then("point"), mark=pl.lit(None, pl.String))
    if not doubtful.any():
        return readings
    clean = text.str.replace_many(_SIGNS).str.strip_chars().str.replace(r'^="(.*)"$|^\'(.*)$', "${1}${2}")
    clean = clean.str.replace(r"(?i)^(detected,?( but)?\s*<|less than|lt )", "<")
    clean = clean.str.replace(r"(?i)^(greater than|gt )", ">").str.replace(r"\s*[xX×*]\s*10\^", "e")
    bare = pl.col("clean").str.replace(r"^[<>]=?\s*", "").str.replace(rf"\s*(%$|{_FLAG_AFTER}|{RECOVERY_AFTER}$)", "")
    typed = pl.when(text.str.starts_with(TYPED)).then(
        text.str.slice(1).str.strip_suffix("%").cast(pl.Float64, strict=False)
    )
    others = cells.filter(doubtful)
    distinct = others.unique().with_columns(clean=clean).with_columns(bare=bare, typed=typed)
    point, comma = _under(pl.col("bare"), ".", ","), _under(pl.col("bare"), ",", ".")
    sign = pl.when(pl.coalesce(point, comma).is_not_null()).then(
        pl.coalesce(pl.col("clean").str.extract("^([<>])"), pl.col("clean").str.extract(_FLAG_AFTER).str.head(1))
    )
    distinct = distinct.select(
        "text",
        point=_sane(pl.coalesce("typed", point)),
        comma=_sane(pl.coalesce("typed", comma)),
        mark=pl.when(pl.col("clean").str.contains(NOT_DETECTED)).then(pl.lit("ND")).otherwise(sign),
    )
    others = others.join(distinct, on="text", how="left", maintain_order="left")
    places = doubtful.arg_true()
    return pl.DataFrame([column.scatter(places, others[column.name]) for column in readings])


def decimal_marks(cells: list[pl.DataFrame], delimiter: str) -> dict[int, MarkInDoubt | str]:
    """For each file that shows one, "." or ",", with "!" after it when some cells disagree; or a question.

    `cells` have `file`, `row`, `text`, `point` and `comma`. 1.234 alone raises no doubt between commas, always
    does between semicolons, and elsewhere does beside a whole number such as 998.
    """
    point, comma = pl.col("point"), pl.col("comma")
    two_ways = point != comma
    hundreds = ((point == comma) & point.abs().is_between(100, 999) & ~pl.col("text").str.starts_with(TYPED)).any()
    dot_in_doubt = {",": pl.lit(False), ";": pl.lit(True)}.get(delimiter, hundreds)
    doubt = two_ways & ((point.abs() > comma.abs()) | dot_in_doubt)
    evidence = (
        pl.concat(frame.lazy() for frame in cells)
        .group_by("file")
        .agg(
            points=(point.is_not_null() & comma.is_null()).sum(),
            commas=(comma.is_not_null() & point.is_null()).sum(),
            row=pl.col("row").filter(doubt).min(),
            comma_row=pl.col("row").filter(comma.is_not_null() & point.is_null()).min(),
            text=pl.col("text").filter(doubt).first(),
        )
        .collect()
    )
    marks: dict[int, MarkInDoubt | str] = {}
    for file, points, commas, row, comma_row, text in evidence.rows():
        if points != commas:
            marks[file] = ("." if points > commas else ",") + ("!" if points and commas else "")
        elif points:
            marks[file] = MarkInDoubt("as many numbers have a decimal comma as have a decimal point.", ".", comma_row)
        elif row:
            doubt = f"the mark in {text.strip()} could be a decimal mark or set off thousands."
            marks[file] = MarkInDoubt(doubt, "," if "," in text else ".", row, may_be_thousands=True)
    return marks


def number_under(mark: pl.Expr) -> pl.Expr:
    """The reading that the file's mark selects. In a file of mixed marks, 1,234 is read neither way."""
    point, comma = pl.col("point"), pl.col("comma")
    chosen = pl.when(mark.is_in([".", ".!"])).then(point).otherwise(comma)
    return pl.when(~(mark.is_in([".!", ",!"]) & (point != comma).fill_null(False))).then(chosen)
