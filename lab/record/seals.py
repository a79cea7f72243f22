"""Sealing the permanent tables, so that no row can be edited, inserted or deleted unseen.

A table's tally is its number of rows and the sums of their hashes. Each transaction puts what it changes in the
tallies on the audit trail. The changes must add up to the tallies of the rows that are there.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .connection import Record

# With what people call their rows. The others are the audit trail itself, and the night's working state.
PERMANENT = {
    "entries": "stored results",
    "imports": "imports",
    "rejected": "rejected rows",
    "import_findings": "remarks on imports",
    "reading_rules": "reading rules",
    "layouts": "settled layouts",
    "validations": "outcomes of quality checks",
    "spellings": "spellings of names",
    "settings": "versions of the settings",
    "exclusions": "exclusions",
    "notes": "notes",
    "limits": "limits",
    "failed_points": "failed points",
    "alerts": "alerts",
    "alert_results": "results behind alerts",
    "additions": "additions to closed alerts",
    "holds": "held samples",
    "releases": "releases",
    "approvals": "approved uncertainties",
    "decisions": "decisions",
    "reports": "issued reports",
    "signatures": "signatures",
}
Tally = list[int]
NOTHING: Tally = [0, 0, 0]


def tally(record: "Record", table: str, rows: str, *params: Any, columns: Collection[str] | None = None) -> Tally:
    """Of the `rows` of a query, as the table would store them. An empty cell counts for nothing, so that a later
    format can add columns."""
    types = record.rows(f"SELECT name, type FROM pragma_table_info('{table}') ORDER BY name")
    cells = ", ".join(
        """'{name}=' || CAST(CAST("{name}" AS {type}) AS TEXT)""".format(**column)
        for column in types
        if columns is None or column["name"] in columns
    )
    halves = ", ".join(f"coalesce(sum(CAST('0x' || hash[{part}] AS UBIGINT)), 0)" for part in ("1:16", "17:32"))
    sql = f"SELECT count(*), {halves} FROM (SELECT sha256(concat_ws(chr(31), {cells})) AS hash FROM ({rows}))"
    return list(record.rows(sql, *params)[0].values())


def tallies(record: "Record", tables: Iterable[str] = PERMANENT) -> dict[str, Tally]:
    return {table: tally(record, table, f"FROM {table}") for table in tables}


def add_up(totals: dict[str, Tally], changes: Mapping[str, Tally], sign: int = 1) -> None:
    for table, change in changes.items():
        totals[table] = [total + sign * part for total, part in zip(totals.get(table, NOTHING), change, strict=True)]
