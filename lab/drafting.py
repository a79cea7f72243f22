"""The text of a new lab.toml, drafted from an export where one is given."""

import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from .kinds import RECOVERIES
from .names import fold
from .reading import Reading
from .reading.context import Account
from .reading.questions import OpenQuestion, as_toml, quoted
from .reading.synonyms import split_unit
from .settings import Source

_MOST_METHODS = 200
_MOST_MATERIALS = 8
_HEAD = """\
# Guardband's settings. Every key is optional; a line that starts with # does nothing until you remove the #.

[lab]
name = {name}
timezone = {timezone}

[schedule]                  # for guardband serve: minute, hour, day, month, weekday
nightly = "0 2 * * *"
monthly = "0 6 1 * *"       # reports on the month before
# watch = true              # also judge each new export within a minute

[alerts]
# to = ["env:QC_TEAMS_URL"] # Teams, Slack or a webhook; env: reads the address from a variable
level = "action"            # or "warning", to hear of more
# expect_every = "7d"       # alert when no new results have come for this long

# [alerts.mail]
# server = "smtp.example.org"
# user = "qc@example.org"
# password = "env:QC_MAIL_PASSWORD"
# sender = "qc@example.org"
# to = ["quality@example.org"]

[defaults]                  # for every method
rules = "nordtest"          # or "westgard", "nelson", "western_electric", or a list of rules
window = "365d"             # the results behind U; or "all"
"""
EXAMPLES = """
# A file in inbox/ is read by detection. Where that is not enough, describe it:
# [[source]]
# files = "inbox/lims_*.csv"
# date_order = "dmy"
# columns = { date = "LOGGED", value = "ENTRY", method = "TEST" }

# [method."Copper"]
# unit = "mg/L"
# claimed_expanded = 8      # the U that you report, in %

# [method."Copper".material."QC 1"]
# reference = 2.0           # the certified value, without which U does not cover bias
# reference_expanded = 0.04
# centre = 2.0              # target limits, which judge from the first run
# sd = 0.05
"""


def only_itself(file: str) -> str:
    return re.sub(r"[\[*?]", r"[\g<0>]", file)


def pattern_of(file: str, account: Account, source: Source) -> str:
    """The next export has another date or number, and perhaps a longer name."""
    if "date" in source.constants:
        return only_itself(file)  # the next has another date of its own
    stem, dot, ending = file.rpartition(".") if "." in file else (file, "", "")
    if account.stand_ins or "method" in source.constants:  # another name could be another method's
        stem = re.sub(r"(19|20)\d\d([-_.]?\d\d){0,5}\d?", "*", stem)
    else:
        stem = re.sub(r"\d([-_.]?\d){2,}", "*", stem) + "*"
    return re.sub(r"[\[\]*]+", "*", stem) + dot + ending


def columns_found(account: Account) -> dict[str, str]:
    """The header of each role, where stating it changes nothing."""
    if len(account.layouts) != 1 or account.turned:
        return {}
    roles = dict(account.layouts[0].roles)
    if roles.pop("control_name", None) is not None:
        del roles["sample"]
    return {role: account.layouts[0].headers[index] for role, index in roles.items()}


def _detected(reading: Reading) -> dict[str, Any]:
    """What reading found, as far as keys can say it without changing it."""
    account = reading.accounts[0]
    keys = {}
    layout = account.layouts[0]
    if columns := columns_found(account):
        keys["columns"] = columns
        headers = [layout.headers[one.index] for one in layout.spread]
        if layout.spread_as == "method" and [split_unit(name) for name in headers] == [
            (one.name, one.unit) for one in layout.spread
        ]:
            keys["measurands"] = headers
    # What this file showed beyond doubt, a shorter one may leave open.
    if account.date_order:
        keys["date_order"] = account.date_order
    if account.decimal_comma or (reading.rows["value"] % 1 != 0).any():
        keys["decimal"] = "," if account.decimal_comma else "."
    if account.stand_ins and reading.rows["method"].n_unique() == 1:
        keys["constants"] = {"method": reading.rows["method"][0]}
    return keys


def _source(file: str, reading: Reading, answers: Source, left_open: list[OpenQuestion]) -> Iterator[str]:
    account = reading.accounts[0]
    yield from ["", "[[source]]", f"files = {quoted('inbox/' + pattern_of(file, account, answers))}"]
    keys = {} if account.refusal else _detected(reading)
    for key, answer in answers.model_dump(exclude_defaults=True).items():
        keys[key] = keys.get(key, {}) | answer if isinstance(answer, dict) else answer
    # A key can stand only once, so one that an open question's answer needs is left to that answer.
    asked = {key for question in left_open for candidate in question.candidates for key in candidate.keys}
    for key, value in keys.items():
        if value and (key not in asked or key in answers.model_fields_set):
            yield f"{key} = {as_toml(value)}"
    for question in left_open:
        yield f"# {' '.join(question.as_dict()['question'].split())} Remove the # before one of these:"
        yield from (f"# {candidate.line}" for candidate in question.candidates)
    if account.refusal and not left_open:
        yield f"# This file cannot be read yet: {' '.join(str(account.refusal).split())}"
    yield '# controls = ["QC*"]        # if samples stand among the controls: the names of the controls'


def _methods(rows: pl.DataFrame) -> Iterator[str]:
    def commonest(frame: pl.DataFrame, column: str) -> list[str]:
        names = (
            frame[column]
            .drop_nulls()
            .cast(pl.String)
            .value_counts()
            .sort("count", column, descending=[True, False])[column]
        )
        return list(_first_spellings(names))

    rows = rows.filter(pl.col("fault").is_null())
    for method in sorted(commonest(rows, "method")[:_MOST_METHODS]):
        own = rows.filter(method=method)
        yield from ["", f"[method.{quoted(method)}]"]
        yield from (
            f"unit = {quoted(unit)}"
            for unit in commonest(own.filter(~pl.col("kind").is_in(["condition", *RECOVERIES])), "unit")[:1]
        )
        yield "# claimed_expanded = …      # the U that you report, in %"
        controls = own.filter(pl.col("kind") == "control").filter(pl.len().over("material") > 1)
        if controls.is_empty():
            continue
        for material in commonest(controls, "material")[:_MOST_MATERIALS] or [None]:
            values = (controls.filter(material=material) if material else controls).filter(
                pl.col("qualifier").is_null()
            )["value"]
            yield from ["", f"[method.{quoted(method)}.material.{quoted(material)}]"] if material else []
            yield "# reference = …             # the certified value, without which U does not cover bias"
            yield "# reference_expanded = …    # its U, in the result's unit"
            if values.std():
                yield (
                    f"# centre = {values.mean():<16.6g} # target limits; "
                    f"these are the mean and sd of this file's {values.count()} results"
                )
                yield f"# sd = {values.std():.3g}"


def _first_spellings(names: pl.Series) -> Iterator[str]:
    seen = set()
    for name in names:
        if fold(name) not in seen:
            seen.add(fold(name))
            yield name


def head(name: str, timezone: str) -> str:
    return _HEAD.format(name=quoted(name), timezone=quoted(timezone))


def from_export(file: str, reading: Reading, answers: Source, left_open: list[OpenQuestion]) -> str:
    return "\n".join([*_source(file, reading, answers, left_open), *_methods(reading.rows)]) + "\n"
