"""The tables of the record in its current format.

The tables of the schema `evaluation` are not here: each run derives them anew from these.
"""

import polars as pl

from ..columns import APPROVAL, DECISION, FAILED_POINT, HOLD, LIMITS, PLACE, RESULT

_SQL_TYPES: dict[object, str] = {
    pl.Categorical: "TEXT",
    pl.String: "TEXT",
    pl.Float64: "DOUBLE",
    pl.Int32: "INTEGER",
    pl.Int64: "BIGINT",
    pl.List: "BIGINT[]",
    pl.Boolean: "BOOLEAN",
    pl.Date: "DATE",
    pl.Datetime: "TIMESTAMP",
}


def _columns(schema: pl.Schema) -> str:
    return ", ".join(f'"{name}" {_SQL_TYPES[dtype.base_type()]}' for name, dtype in schema.items())


TABLES = {
    "meta": "key TEXT, value TEXT",
    "audit": """seq BIGINT, "at" TIMESTAMP, who TEXT, action TEXT, subject TEXT, before TEXT, after TEXT, reason TEXT,
        hash TEXT, seal TEXT, login TEXT""",
    "settings": 'settings_id BIGINT, "at" TIMESTAMP, who TEXT, written TEXT',
    "runs": "flow TEXT, started TIMESTAMP, finished TIMESTAMP, as_of DATE, failure TEXT",
    # What was read.
    "imports": """import_id BIGINT, file TEXT, sha256 TEXT, archived TEXT, reading_hash TEXT, "at" TIMESTAMP,
        refusal TEXT, notes TEXT, read_again DATE, rows_read BIGINT, taken BIGINT, known BIGINT, skipped BIGINT,
        rejected BIGINT, corrected BIGINT, withdrawn BIGINT""",
    "reading_rules": "reading_hash TEXT, rules TEXT",
    # How files with one header are read. Only ever added to: the last entry under a key holds.
    "layouts": "layout_id BIGINT, key TEXT, entry TEXT",
    "validations": "import_id BIGINT, suite TEXT, expectation TEXT, severity TEXT, checked BIGINT, failed BIGINT",
    "inbox": "file TEXT",
    "rejected": """import_id BIGINT, sheet TEXT, "row" INTEGER, date TIMESTAMP, method TEXT, reason TEXT, kind TEXT,
        material TEXT, lot TEXT, instrument TEXT, run TEXT, operator TEXT, "check" TEXT""",
    "import_findings": 'import_id BIGINT, "check" TEXT, method TEXT, date TIMESTAMP, message TEXT',
    "spellings": "role TEXT, key TEXT, spelling TEXT",
    # Only ever added to. `change` is added, corrected, withdrawn, reinstated, or echo for an outdated copy's value.
    "entries": f"entry_id BIGINT, result_id BIGINT, change TEXT, replaces BIGINT, import_id BIGINT, {_columns(PLACE)}, "
    f"{_columns(RESULT)}",
    # Which results each file has given; not `live` once an export has rolled past them.
    "holdings": f"file TEXT, result_id BIGINT, entry_id BIGINT, import_id BIGINT, live BOOLEAN, {_columns(PLACE)}",
    # What people did, and what was fixed for good.
    "exclusions": """seq BIGINT, result_id BIGINT, excluded BOOLEAN, "at" TIMESTAMP, who TEXT, reason TEXT,
        had_failed BOOLEAN""",
    "notes": 'method TEXT, date TIMESTAMP, who TEXT, text TEXT, "at" TIMESTAMP',
    "limits": _columns(LIMITS),
    "failed_points": _columns(FAILED_POINT),
    "holds": _columns(HOLD),
    # A row with no sample is the release of a whole alert, which `ends` a stretch that no control has ended.
    "releases": """alert_id BIGINT, method TEXT, sample TEXT, material TEXT, day DATE, ends TIMESTAMP, "at" TIMESTAMP,
        who TEXT, reason TEXT""",
    "approvals": _columns(APPROVAL),
    "decisions": _columns(DECISION),
    # A report has shown the results up to `last_result` and `last_day`, judged by those settings.
    "reports": """month TEXT, revision BIGINT, "at" TIMESTAMP, contents TEXT, files TEXT, last_day DATE,
        last_result BIGINT, settings_id BIGINT""",
    # What each report rests on, for a method or for all, and how far each table had got when it last stood as it is.
    "report_bases": """name TEXT, method TEXT, first DATE, last DATE, entry_id BIGINT, exclusion BIGINT,
        limit_id BIGINT, approvals BIGINT, decisions BIGINT""",
    # Of a report, with its `files` and their hashes; or of a series' limits, reviewed `until` a point.
    "signatures": """subject TEXT, meaning TEXT, who TEXT, "at" TIMESTAMP, reason TEXT, files TEXT, method TEXT,
        series_id BIGINT, until TIMESTAMP, login TEXT""",
    # Alerts and their outbox.
    "alerts": """alert_id BIGINT, kind TEXT, key TEXT, severity TEXT, method TEXT, date TIMESTAMP, message TEXT,
        opened TIMESTAMP, cause_gone BOOLEAN, closed TIMESTAMP, closed_by TEXT, action TEXT, cause TEXT, impact TEXT,
        holds_samples BOOLEAN""",
    "alert_results": "alert_id BIGINT, result_id BIGINT, settings_id BIGINT",
    "additions": 'alert_id BIGINT, "at" TIMESTAMP, who TEXT, action TEXT, cause TEXT, impact TEXT',
    "causes": "kind TEXT, key TEXT, state TEXT, severity TEXT, date TIMESTAMP, alert_id BIGINT",
    "watched": "key TEXT",
    "messages": "message_id BIGINT, alert_id BIGINT, occasion TEXT, queued TIMESTAMP",
    "outbox": "message_id BIGINT, destination TEXT, attempts BIGINT, delivered TIMESTAMP",
}
