"""What the record says of the files that were read: their imports, versions, rejected rows and findings."""

import json
from datetime import datetime
from typing import Any

import polars as pl

from ..archive_list import Archived
from ..columns import NOTHING_MEASURED, REJECTED_CONTROL
from ..kinds import CHARTED
from .connection import Record

_LATEST_IMPORTS = "SELECT * FROM imports QUALIFY import_id = max(import_id) OVER (PARTITION BY file)"
_CHECKS_OF_A_RESULT = ("unit", "not too low", "not too high", "own suite")
_UNREADABLE = ("no_number", "other_mark", "impossible", "formula_fails", "formula_unbounded")
_MISALIGNED = ("too_many_cells", "shifted")  # their names may be other columns', so only those of a known series count


def rejected(record: Record) -> pl.DataFrame:
    """What the newest reading of each file did not take. A refused file that has left the inbox is left out."""
    return record.frame(
        f"""SELECT file, sheet, "row", reason, date, method, i."at"
        FROM rejected JOIN ({_LATEST_IMPORTS}) i USING (import_id)
        WHERE "row" IS NOT NULL OR file IN (SELECT file FROM inbox) ORDER BY file, sheet, "row", reason"""
    )


def rejected_controls(record: Record) -> pl.DataFrame:
    """Controls and conditions that were measured, but whose result was rejected: for its unit, as implausible, by a
    suite, or as no number.

    A row stands until its file is mended or another gives that timed result. One that its export has rolled past stays,
    as does one whose file's next version is refused.
    """
    rows = record.frame(
        f"""WITH latest AS (
            SELECT * FROM imports WHERE refusal IS NULL QUALIFY import_id = max(import_id) OVER (PARTITION BY file)),
        faults AS (
            SELECT *, regexp_extract(reason, '^{{"code":"row\\.(\\w+)"', 1) AS fault
            FROM rejected WHERE kind IN {tuple(CHARTED)} AND date IS NOT NULL AND method IS NOT NULL),
        lost AS (
            SELECT r.*, file, sha256, import_id IN (SELECT import_id FROM latest) AS exported
            FROM faults r JOIN imports USING (import_id)
            WHERE "check" IN {_CHECKS_OF_A_RESULT} OR fault IN {_UNREADABLE} OR (fault IN {_MISALIGNED} AND EXISTS (
                SELECT 1 FROM entries e
                WHERE (e.method, e.kind) = (r.method, r.kind) AND e.material IS NOT DISTINCT FROM r.material))
            QUALIFY import_id = max(import_id) OVER (PARTITION BY file, method, date)),
        covered AS (
            SELECT file, min(date) AS first FROM (
                SELECT file, date FROM holdings JOIN entries USING (entry_id)
                WHERE live AND file IN (SELECT file FROM lost)
                UNION ALL SELECT file, date FROM rejected JOIN latest USING (import_id))
            GROUP BY file)
        SELECT lost.* FROM lost LEFT JOIN covered USING (file)
        WHERE (exported OR date < first) AND NOT EXISTS (
            SELECT 1 FROM entries e
            WHERE e.date = lost.date AND e.method = lost.method AND e.kind = lost.kind
              AND e.material IS NOT DISTINCT FROM lost.material AND e.import_id > lost.import_id
              AND (NOT exported OR lost.date <> CAST(lost.date AS DATE)))
        ORDER BY import_id, sheet, "row" """
    )
    # Format 2 rejected N/A and the like as no number.
    rows = rows.filter(~pl.col("reason").str.json_path_match("$.cell").str.contains(NOTHING_MEASURED).fill_null(False))
    return rows.select(list(REJECTED_CONTROL)).cast(REJECTED_CONTROL)


def refused_before_report(record: Record, month: str) -> pl.Series:
    """Files refused before a month's report was first issued. The audit trail orders what one second cannot."""
    sql = """SELECT DISTINCT subject FROM audit WHERE action = 'refusal' AND NOT EXISTS (
        SELECT 1 FROM audit issued
        WHERE issued.action = 'report issued' AND starts_with(issued.subject, ?) AND issued.seq < audit.seq)"""
    return record.frame(sql, f"reports/{month}/")["subject"]


def imports(record: Record) -> pl.DataFrame:
    return record.frame("SELECT * EXCLUDE (reading_hash, read_again) FROM imports ORDER BY import_id")


def imported_versions(record: Record) -> list[Archived]:
    rows = record.rows("SELECT file, archived AS name FROM imports WHERE archived IS NOT NULL ORDER BY import_id")
    return [Archived(**row) for row in rows]


def validations(record: Record) -> pl.DataFrame:
    sql = """SELECT file, suite, expectation, severity, checked, failed, import_id, "at"
        FROM validations JOIN imports USING (import_id) ORDER BY import_id, suite, expectation"""
    return record.frame(sql)


def import_findings(record: Record, since: datetime) -> pl.DataFrame:
    """Those of each file's newest reading, and recent ones of earlier readings.

    A doubt about how a file was read has no date, and is settled when the file is read under other settings.
    """
    return record.frame(
        f"""SELECT DISTINCT "check", method, date, message, file FROM import_findings JOIN imports USING (import_id)
        WHERE ("at" >= ? OR import_id IN (SELECT import_id FROM ({_LATEST_IMPORTS})))
          AND (date IS NOT NULL OR (file, reading_hash) IN (SELECT file, reading_hash FROM ({_LATEST_IMPORTS})))
        ORDER BY ALL""",
        since,
    )


def latest_imports(record: Record) -> dict[str, dict[str, Any]]:
    return {row["file"]: row for row in record.rows(f"{_LATEST_IMPORTS} ORDER BY import_id")}


def earlier_versions(record: Record, file: str, sha256: str) -> list[dict[str, Any]]:
    """Newest first: versions of a file that were refused, or that hold results which it has since rolled past."""
    return record.rows(
        """SELECT sha256, any_value(archived) AS archived FROM imports
        WHERE file = $1 AND sha256 <> $2 AND archived IS NOT NULL
          AND (refusal IS NOT NULL OR import_id IN (SELECT import_id FROM holdings WHERE file = $1))
        GROUP BY sha256 ORDER BY min(import_id) DESC""",
        file,
        sha256,
    )


def holdings(record: Record, file: str) -> pl.DataFrame:
    sql = "SELECT h.* EXCLUDE (file), sha256 FROM holdings h JOIN imports USING (import_id) WHERE h.file = ?"
    return record.frame(sql, file, names=["sheet", "column", "sha256"])


def first_names(record: Record) -> dict[str, str]:
    """For each file that began as a copy of another, the name of that other."""
    rows = record.rows(
        """SELECT file, arg_min(original, import_id) AS original FROM (
            SELECT file, import_id, first(file) OVER (PARTITION BY sha256 ORDER BY import_id) AS original FROM imports)
        GROUP BY file"""
    )
    by_content = record.rows("SELECT sha256, arg_min(file, import_id) AS file FROM imports GROUP BY sha256")
    return {row["file"]: row["original"] for row in rows} | {row["sha256"]: row["file"] for row in by_content}


def spellings(record: Record) -> dict[tuple[str, str], str]:
    return {(row["role"], row["key"]): row["spelling"] for row in record.rows("SELECT * FROM spellings")}


def reading_rules(record: Record) -> dict[str, Any]:
    """The rules that files were read under, by their hash."""
    return {row["reading_hash"]: json.loads(row["rules"]) for row in record.rows("SELECT * FROM reading_rules")}


def add_reading_rules(record: Record, rules: dict[str, Any]) -> None:
    known = record.frame("SELECT reading_hash FROM reading_rules")["reading_hash"]
    new = [(key, json.dumps(one)) for key, one in rules.items() if key not in known]
    record.append("reading_rules", pl.DataFrame(new, schema=["reading_hash", "rules"], orient="row"))


def names_by_file(record: Record) -> dict[str, list[tuple[str, str | None]]]:
    """The methods and materials that each file has given, or had rejected."""
    rows = record.rows(
        """SELECT file, list((method, material)) AS names FROM (
            SELECT DISTINCT file, method, material FROM holdings JOIN entries USING (entry_id)
            UNION SELECT file, method, material FROM rejected JOIN imports USING (import_id) WHERE method IS NOT NULL)
        GROUP BY file"""
    )
    return {row["file"]: row["names"] for row in rows}


def layouts(record: Record) -> dict[str, str]:
    return {row["key"]: row["entry"] for row in record.rows("SELECT * FROM layouts ORDER BY layout_id")}


def add_layouts(record: Record, entries: dict[str, str]) -> None:
    new = [(number, *entry) for number, entry in enumerate(entries.items(), record.next_id("layouts", "layout_id"))]
    record.append("layouts", pl.DataFrame(new, schema=["layout_id", "key", "entry"], orient="row"))


def one_of_each_layout(record: Record) -> list[dict[str, Any]]:
    """The newest import of each set of columns that was read."""
    return record.rows(
        """SELECT file, archived FROM imports WHERE refusal IS NULL AND archived IS NOT NULL
        QUALIFY import_id = max(import_id) OVER (
            PARTITION BY regexp_extract_all(notes, '(columns|columns not used|for each \\w+): [^;]*'))
        ORDER BY import_id"""
    )
