"""Bringing an older record to the current format. The caller has copied it, and holds one transaction for all steps."""

import json
from collections.abc import Callable

from ..messages import coded
from ..names import fold
from . import audit
from .connection import Record

_ADDED_IN_2 = {
    "limits": ["results_per_point BIGINT", "stage TEXT", "cause TEXT", "after_result BIGINT"],
    "alerts": ["holds_samples BOOLEAN"],
    "audit": ["seal TEXT", "login TEXT"],
    "exclusions": ["had_failed BOOLEAN"],
    "decisions": ["claim_outgrown BOOLEAN", "extrapolated BOOLEAN"],
    "entries": ["parent TEXT", "unspiked_qualifier TEXT", "added DOUBLE", "unspiked DOUBLE", "recovery DOUBLE"],
    "reports": ["last_day DATE", "last_result BIGINT", "settings_id BIGINT"],
    "rejected": [f'"{name}" TEXT' for name in ("kind", "material", "lot", "instrument", "run", "operator", "check")],
}

# Written out, so that a change to today's schema leaves this step as it was released.
_NEW_IN_2 = {
    "failed_points": "result_id BIGINT, point BIGINT, results_per_point BIGINT",
    "holds": 'alert_id BIGINT, method TEXT, sample TEXT, material TEXT, day DATE, date TIMESTAMP, "at" TIMESTAMP',
    "reading_rules": "reading_hash TEXT, rules TEXT",
    "settings": 'settings_id BIGINT, "at" TIMESTAMP, who TEXT, written TEXT',
    "releases": """alert_id BIGINT, method TEXT, sample TEXT, material TEXT, day DATE, ends TIMESTAMP, "at" TIMESTAMP,
        who TEXT, reason TEXT""",
    "approvals": """method TEXT, "range" TEXT, basis TEXT, expanded DOUBLE, valid_from DATE, who TEXT, reason TEXT,
        "at" TIMESTAMP""",
    "signatures": """subject TEXT, meaning TEXT, who TEXT, "at" TIMESTAMP, reason TEXT, files TEXT, method TEXT,
        series_id BIGINT, until TIMESTAMP, login TEXT""",
    "alert_results": "alert_id BIGINT, result_id BIGINT, settings_id BIGINT",
    "additions": 'alert_id BIGINT, "at" TIMESTAMP, who TEXT, action TEXT, cause TEXT, impact TEXT',
    "layouts": "layout_id BIGINT, key TEXT, entry TEXT",
    "validations": "import_id BIGINT, suite TEXT, expectation TEXT, severity TEXT, checked BIGINT, failed BIGINT",
}

_SEALED_IN_2 = [
    "entries", "imports", "rejected", "import_findings", "spellings", "exclusions", "notes", "limits", "alerts",
    "decisions", "reports", *_NEW_IN_2,
]  # fmt: skip

_ADDED_IN_3 = {"limits": ["lent_by TEXT"], "approvals": ["k DOUBLE", "unit TEXT"]}

_CAUSE_GONE = " [The cause is no longer in the data; the alert still awaits its closing.]"
_MARKED = " Measured while the method was out of control."
_UNDECIDED = {
    "the result is censored, with no limit to judge by": "no_limit",
    "no uncertainty is known for this value on this day; set the specification's u or claimed_expanded": "no_u",
    "the guard bands leave nothing to accept": "no_room",
    "the result is censored, and its limit does not settle it": "unsettled",
    "its results were withdrawn or excluded, or the specification no longer applies": "gone",
}


def _add_columns(record: Record, added: dict[str, list[str]]) -> None:
    for table, columns in added.items():
        for column in columns:
            record.execute(f"ALTER TABLE {table} ADD COLUMN {column}")


def _code_messages(record: Record) -> None:
    """Sentences that are now put together from other columns, or compared by their code. All read as before."""
    record.execute("UPDATE alerts SET message = replace(message, ?, '') WHERE cause_gone", _CAUSE_GONE)
    record.execute("UPDATE decisions SET statement = replace(statement, ?, '') WHERE out_of_control", _MARKED)
    for sentence, code in _UNDECIDED.items():
        record.execute("UPDATE decisions SET reason = ? WHERE reason = ?", coded(f"undecided.{code}"), sentence)


def _note_what_was_shown(record: Record) -> None:
    """The alerts and reports so far count as made under the settings on record."""
    record.execute(
        """INSERT INTO settings SELECT 1, "at", who, value FROM meta, (
            SELECT "at", who FROM audit WHERE action = 'settings' ORDER BY seq DESC LIMIT 1) WHERE key = 'settings'"""
    )
    record.execute(
        """INSERT INTO alert_results SELECT DISTINCT alert_id, CAST(split_part(key, ' ', 2) AS BIGINT), 1 FROM causes
        WHERE kind = 'signal' AND alert_id IS NOT NULL AND regexp_matches(key, '^result \\d+')"""
    )
    record.execute(
        """UPDATE reports SET settings_id = 1,
            last_day = least(last_day(CAST(month || '-01' AS DATE)), CAST("at" AS DATE)),
            last_result = (
                SELECT max(result_id) FROM entries JOIN imports i USING (import_id) WHERE i."at" <= reports."at")"""
    )


def _to_format_2(record: Record) -> None:
    _add_columns(record, _ADDED_IN_2)
    for table, declared in _NEW_IN_2.items():
        record.execute(f"CREATE TABLE {table} ({declared})")
    record.execute("UPDATE alerts SET holds_samples = closed IS NULL")
    _code_messages(record)
    _note_what_was_shown(record)
    # Each series is as on its first import, so that old failures which now come to light open no alerts.
    record.execute("DELETE FROM watched")
    # Read again: files whose rejected rows may be controls or have a code that is now known, and those with inexactly
    # converted temperatures or with flags that may censor.
    record.execute(
        """UPDATE imports SET read_again = CAST("at" AS DATE) WHERE file IN (
            SELECT file FROM imports JOIN rejected USING (import_id)
            WHERE reason LIKE 'the unit %' OR reason LIKE 'the kind %' OR reason LIKE '%outside the plausible range%'
            UNION SELECT file FROM imports JOIN entries USING (import_id)
            WHERE (unit IN ('°C', '°F', 'K', 'degC', 'degF') AND abs(value - round(value, 8)) BETWEEN 1e-13 AND 1e-9)
               OR qualifier NOT IN ('<', '>', 'U', 'ND', 'J'))"""
    )
    audit.seal_as_found(record, _SEALED_IN_2)


def _note_terms_of_approvals(record: Record) -> None:
    """The k and the unit that the settings on record gave each, when it was made."""
    first_units = {row["key"]: row["spelling"] for row in record.rows("SELECT * FROM spellings WHERE role = 'unit'")}
    sql = """SELECT a.rowid AS number, method, basis,
        (SELECT arg_max(written, settings_id) FROM settings s WHERE s."at" <= a."at") AS written FROM approvals a"""
    for approval in record.rows(sql):
        written, method = json.loads(approval["written"] or "{}"), fold(approval["method"])
        keys = written.get("defaults", {})
        keys |= next((own for name, own in written.get("method", {}).items() if fold(name) == method), {})
        unit = keys.get("unit") or first_units.get(method) if approval["basis"] == "absolute" else None
        record.update("approvals", "rowid", approval["number"], k=keys.get("coverage_factor", 2), unit=unit)


def _note_bases_of_reports(record: Record) -> None:
    """Those of months and years rest at least on their own period, as it was when they were issued."""
    record.execute(
        """CREATE TABLE report_bases (name TEXT, method TEXT, first DATE, last DATE, entry_id BIGINT, exclusion BIGINT,
            limit_id BIGINT, approvals BIGINT, decisions BIGINT);
        INSERT INTO report_bases SELECT month, NULL, first,
            least(CAST("at" AS DATE), if(length(month) = 4, first + INTERVAL 1 YEAR - INTERVAL 1 DAY, last_day(first))),
            (SELECT count(*) FROM entries JOIN imports i USING (import_id) WHERE i."at" <= r."at"),
            (SELECT count(*) FROM exclusions t WHERE t."at" <= r."at"),
            (SELECT count(*) FROM limits t WHERE t."at" <= r."at"),
            (SELECT count(*) FROM approvals t WHERE t."at" <= r."at"),
            (SELECT count(*) FROM decisions t WHERE t."at" <= r."at")
        FROM (
            SELECT month, max("at") AS "at", TRY_CAST(left(month || '-01-01', 10) AS DATE) AS first
            FROM reports GROUP BY month) r
        WHERE first IS NOT NULL"""
    )


def _read_again(record: Record, files: str) -> None:
    sql = f"""SELECT import_id, CAST("at" AS DATE) AS day FROM imports WHERE file IN ({files})
        QUALIFY import_id = max(import_id) OVER (PARTITION BY file)"""
    for last in record.rows(sql):
        record.update("imports", "import_id", last["import_id"], read_again=last["day"])


def _to_format_3(record: Record) -> None:
    _add_columns(record, _ADDED_IN_3)
    _note_terms_of_approvals(record)
    _note_bases_of_reports(record)
    # Each series is as on its first import, so that old failures which now come to light open no alerts.
    record.execute("DELETE FROM watched")
    record.execute("DELETE FROM causes WHERE kind = 'proficiency' AND alert_id IS NULL")  # they now open one
    _read_again(
        record,
        """SELECT file FROM imports JOIN entries USING (import_id)
        WHERE qualifier IN ('<', '>', 'U', 'ND') AND notes LIKE '%qualifier = %'""",  # a remark may have censored
    )
    _read_again(record, "SELECT file FROM imports JOIN rejected USING (import_id) WHERE \"check\" = 'unit'")


# MIGRATIONS[n] takes a record from format n to n + 1. Later ones change sealed rows only with `Record.update`.
MIGRATIONS: dict[int, Callable[[Record], None]] = {1: _to_format_2, 2: _to_format_3}
