"""What an issued report rests on, and what of that has changed since."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from ..messages import coded
from .connection import Record
from .issued import report_number

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Basis:
    """The results of these days, of one method or of all."""

    method: str | None
    first: date
    last: date


def reached(record: Record) -> dict[str, int]:
    """How far the tables have got whose later rows can put a report out of date."""
    return record.rows(
        """SELECT (SELECT coalesce(max(entry_id), 0) FROM entries) AS entry_id,
            (SELECT count(*) FROM exclusions) AS exclusion, (SELECT coalesce(max(limit_id), 0) FROM limits) AS limit_id,
            (SELECT count(*) FROM approvals) AS approvals, (SELECT count(*) FROM decisions) AS decisions"""
    )[0]


def note_bases(record: Record, name: str, bases: list[Basis], so_far: dict[str, int]) -> None:
    """For a report that was issued, or found to stand as it is."""
    import polars as pl

    with record.transaction():
        record.execute("DELETE FROM report_bases WHERE name = ?", name)
        rows = [{"name": name} | vars(one) | so_far for one in bases]
        record.append("report_bases", pl.DataFrame(rows, infer_schema_length=None))


# A basis of one method beside one of all is the window of its U, in which samples play no part.
_RESTS_ON = """CAST(e.date AS DATE) BETWEEN b.first AND b.last
    AND (b.method IS NULL OR (b.method = e.method AND e.kind <> 'sample'))"""
_OF_ITS_METHOD = "(b.method IS NULL OR b.method = t.method)"
_SINCE = f"""
    WITH newer AS (FROM entries WHERE entry_id > (SELECT min(entry_id) FROM report_bases) AND change <> 'echo'),
    touched AS (
        SELECT entry_id, result_id, change, method, kind, date FROM newer JOIN imports USING (import_id)
        WHERE change <> 'added' OR date < date_trunc('month', "at")
        UNION ALL SELECT n.entry_id, n.result_id, n.change, o.method, o.kind, o.date
        FROM newer n JOIN entries o ON o.entry_id = n.replaces)
    SELECT name, if(change = 'added', 'added', 'corrected') AS what, result_id AS id
    FROM report_bases b JOIN touched e ON e.entry_id > b.entry_id AND {_RESTS_ON}
    UNION SELECT name, 'excluded', result_id FROM exclusions x JOIN entries e USING (result_id)
    JOIN report_bases b ON x.seq > b.exclusion AND {_RESTS_ON}
    UNION SELECT name, 'limits', t.limit_id FROM report_bases b JOIN limits t
    ON t.limit_id > b.limit_id AND source = 'adopted' AND CAST(valid_from AS DATE) <= b.last AND {_OF_ITS_METHOD}
    UNION SELECT name, 'approvals', t.rowid FROM report_bases b JOIN approvals t
    ON t.rowid >= b.approvals AND (valid_from <= b.last OR starts_with(name, 'U-')) AND {_OF_ITS_METHOD}
    UNION SELECT name, 'decisions', t.rowid FROM report_bases b JOIN decisions t
    ON t.rowid >= b.decisions AND revision > 1 AND b.method IS NULL AND day BETWEEN b.first AND b.last"""


def out_of_date(record: Record) -> list[dict[str, Any]]:
    """The newest issues of reports whose basis has changed: each one's `number`, whether it is `signed`, and a
    `message`."""
    if not record.value("SELECT count(*) FROM report_bases"):
        return []
    signed = {row["subject"] for row in record.rows("SELECT subject FROM signatures WHERE files IS NOT NULL")}
    rows = record.rows(
        f"""SELECT name, (SELECT max(revision) FROM reports WHERE month = name) AS revision, histogram(what) AS counts
        FROM ({_SINCE}) GROUP BY name ORDER BY name"""
    )
    numbered = {report_number(row["name"], row["revision"]): row["counts"] for row in rows}
    return [
        {"number": number, "signed": number in signed}
        | {"message": coded("report_out_of_date", number=number, signed=number in signed, counts=counts)}
        for number, counts in numbered.items()
    ]


def changed_results(record: Record, name: str) -> list[int]:
    sql = f"SELECT id FROM ({_SINCE}) WHERE name = ? AND what IN ('corrected', 'excluded')"
    return [row["id"] for row in record.rows(sql, name)]


def turned_decisions(record: Record, name: str) -> "pl.DataFrame":
    """Those of a report's period that are others than when it last stood, each with the one `before`."""
    key = "t.method, sample, material, day, specification"
    return record.frame(
        f"""SELECT {key}, arg_max_null(decision, revision) AS after,
            arg_max_null(decision, revision) FILTER (t.rowid < b.decisions) AS before
        FROM decisions t JOIN report_bases b ON b.name = ? AND b.method IS NULL AND day BETWEEN b.first AND b.last
        GROUP BY {key} HAVING min(t.rowid) < min(b.decisions) AND after IS DISTINCT FROM before ORDER BY ALL""",
        name,
    )
