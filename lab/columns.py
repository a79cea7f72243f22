"""The columns of results, limits and decisions: one schema each, which the record and the statistics share."""

from collections.abc import Callable

import polars as pl

# Names repeat on every row; as categories they take a quarter of the memory.
NAME = pl.Categorical()
KEY = pl.Int64()  # of a method, series or scope: see `names.key_of_names`
MOMENT = pl.Datetime("us")  # wall-clock time in the laboratory

SERIES = ["method", "material", "lot", "instrument"]
SERIES_KEY = ["kind", *SERIES]
REFERENCES = ["reference", "reference_u", "reference_sd", "reference_labs"]
LABELS = [
    *SERIES, "kind", "sample", "operator", "run", "replicate", "position", "id", "unit", "qualifier", "comment",
    "parent", "unspiked_qualifier",
]  # fmt: skip
OF_A_SPIKE = ["added", "unspiked", "recovery"]
NUMBERS = [*REFERENCES, *OF_A_SPIKE]
RESULT = pl.Schema(
    {"date": MOMENT, "value": pl.Float64()} | dict.fromkeys(LABELS, NAME) | dict.fromkeys(NUMBERS, pl.Float64())
)
PLACE = pl.Schema({"sheet": NAME, "row": pl.Int32(), "column": NAME})

_TEXT = pl.String()
_NUMBER = pl.Float64()
_COUNT = pl.Int64()
LIMITS = pl.Schema(
    {"limit_id": _COUNT, **dict.fromkeys(SERIES_KEY, _TEXT), "valid_from": MOMENT, "source": _TEXT}
    | {"centre": _NUMBER, "sd": _NUMBER, "s_r": _NUMBER}
    | {"stated": _TEXT, "baseline": _COUNT, "members": pl.List(_COUNT), "until": MOMENT}  # what they were fixed from
    | {"at": MOMENT, "who": _TEXT, "reason": _TEXT}
    | {"results_per_point": _COUNT, "stage": _TEXT}
    | {"cause": _TEXT}  # of an automatic version: settings, results or correction
    | {"after_result": _COUNT}  # of the results at `valid_from`, the last that these limits do not judge
    | {"lent_by": _TEXT}  # the instrument whose limits a new one has borrowed
)
# The results of a point that has had an action, and so is never regrouped. `point` is the first of them.
FAILED_POINT = pl.Schema({"result_id": _COUNT, "point": _COUNT, "results_per_point": _COUNT})
# What a rejected row says of its series and run, and the check that it failed.
OF_A_REJECTED_ROW = ["kind", "material", "lot", "instrument", "run", "operator", "check"]
REJECTED_CONTROL = pl.Schema(
    {"date": MOMENT, "row": pl.Int32()}
    | dict.fromkeys(["method", *OF_A_REJECTED_ROW, "file", "sha256", "sheet"], NAME)
    | {"reason": _TEXT}
)
SAMPLE_KEY = ["method", "sample", "material", "day"]
HOLD = pl.Schema(
    {"alert_id": _COUNT, **dict.fromkeys(SAMPLE_KEY, _TEXT), "day": pl.Date(), "date": MOMENT, "at": MOMENT}
)
DECISION_KEY = ["method", "sample", "material", "day", "specification"]
DECISION = pl.Schema(
    dict.fromkeys(DECISION_KEY, _TEXT)
    | {"day": pl.Date(), "revision": _COUNT, "date": MOMENT}
    | {"n": _COUNT, "value": _NUMBER, "qualifier": _TEXT, "unit": _TEXT}
    | {"expanded": _NUMBER, "k": _NUMBER, "u_source": _TEXT, "approved": pl.Boolean()}
    | {"lower": _NUMBER, "upper": _NUMBER, "guard": _NUMBER, "p_conform": _NUMBER}
    | {"decision": _TEXT, "reason": _TEXT, "out_of_control": pl.Boolean(), "statement": _TEXT, "at": MOMENT}
    | {"claim_outgrown": pl.Boolean(), "extrapolated": pl.Boolean()}
)
APPROVAL = pl.Schema(
    {"method": _TEXT, "range": _TEXT, "basis": _TEXT, "expanded": _NUMBER, "valid_from": pl.Date()}
    | {"who": _TEXT, "reason": _TEXT, "at": MOMENT}
    | {"k": _NUMBER, "unit": _TEXT}  # as they were then. Only an absolute one has a unit
)

CENSORING = ["<", ">", "U", "ND"]
CENSORED = pl.col("qualifier").is_in(CENSORING).fill_null(False)


# What a LIMS or a person writes in a cell that has no result yet, or never will.
NOTHING_MEASURED = r"(?i)^\s*([-–—−]*|n/?a|n\.a\.?|#n/a|nan|null|pending|not measured|not tested)\s*$"


def message(code: str, *columns: str, **facts: str | pl.Expr) -> pl.Expr:
    """A coded message for each row, with these columns as its facts."""
    named = [(pl.col(fact) if isinstance(fact, str) else fact).alias(name) for name, fact in facts.items()]
    return pl.struct(pl.lit(code).alias("code"), *columns, *named).struct.json_encode()


def messages(*parts: pl.Expr) -> pl.Expr:
    """Several as one; null if all of them are."""
    said = pl.concat_list(parts).list.drop_nulls()
    return pl.when(said.list.len() > 0).then(message("several", parts=said))


def code_of(messages: pl.Expr) -> pl.Expr:
    return messages.str.json_path_match("$.code")


def filled_columns(frame: pl.DataFrame) -> list[str]:
    """Most optional columns are empty throughout, and need not be moved, stored or hashed."""
    return [column.name for column in frame if column.null_count() < frame.height]


def by_distinct(column: pl.Series, compute: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Apply `compute` to each distinct text of a column only once."""
    distinct = column.unique().drop_nulls()
    texts = distinct.cast(pl.String)
    computed = compute(texts)
    if computed.dtype == pl.String:
        if computed.equals(texts):
            return column.cast(NAME)
        computed = computed.cast(NAME)
    if distinct.is_empty():
        return pl.repeat(None, len(column), dtype=computed.dtype, eager=True).alias(column.name)
    table = pl.DataFrame({"key": distinct, "computed": computed})
    return (
        column.to_frame("key").join(table, on="key", how="left", maintain_order="left")["computed"].alias(column.name)
    )
