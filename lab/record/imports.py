"""Storing one file's import, or those of many files that are new throughout, in one transaction."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import polars as pl

from ..columns import LABELS, NAME, OF_A_REJECTED_ROW, PLACE, RESULT
from ..messages import coded
from ..settings.source import is_typed
from . import audit
from .audit import Change
from .connection import Record
from .files import add_layouts, holdings, latest_imports
from .import_log import Import, changes_of, findings_of, summary_of
from .reconcile import Known, Situation, reconcile

_NAMES = [*LABELS, "sheet", "column"]
_ENTRY = ["entry_id", "result_id", "change", "replaces", "import_id", *PLACE, *RESULT]
_HOLDING = ["result_id", "entry_id", "import_id", "live", *PLACE]


def store_inbox(record: Record, files: list[str], learned: dict[tuple[str, str], str], layouts: dict[str, str]) -> None:
    """Which files are in the inbox now, and the layouts, spellings and units first seen in them."""
    with record.transaction():
        if sorted(files) != sorted(record.frame("SELECT file FROM inbox")["file"]):
            record.execute("DELETE FROM inbox")
            record.append("inbox", pl.DataFrame({"file": files}))
        new = [(role, key, spelling) for (role, key), spelling in learned.items()]
        record.append("spellings", pl.DataFrame(new, schema=["role", "key", "spelling"], orient="row"))
        add_layouts(record, layouts)


def store_imports(record: Record, at: datetime, imports: list[Import], rows: pl.DataFrame) -> None:
    """`rows` carry `job`, their import's place in the list, and `reason` where they were rejected."""
    seen = set(latest_imports(record))
    entangled = _entangled(record, rows) | {job for job, one in enumerate(imports) if one.file in seen}
    if alone := [job for job in range(len(imports)) if job not in entangled]:
        with record.transaction():
            own = rows.filter(~pl.col("job").is_in(list(entangled))) if entangled else rows
            _store(record, at, {job: imports[job] for job in alone}, own, afresh=True)
    by_job = rows.filter(pl.col("job").is_in(list(entangled))).partition_by("job", as_dict=True)
    for job in sorted(entangled):
        with record.transaction():
            _store(record, at, {job: imports[job]}, by_job.pop((job,), rows.clear()), afresh=False)


def _entangled(record: Record, rows: pl.DataFrame) -> set[int]:
    """Files that share a method and moment with the record or with another file, and so need comparing."""
    if rows.is_empty():
        return set()
    sql = "SELECT DISTINCT method, date FROM entries WHERE date BETWEEN ? AND ?"
    stored = record.frame(sql, rows["date"].min(), rows["date"].max(), names=["method"])
    moments = rows.select("job", "method", "date")
    jobs = set(moments.join(stored, on=["method", "date"], how="semi")["job"].unique())
    if rows["job"].min() != rows["job"].max():
        shared = pl.col("job").min().over("method", "date") != pl.col("job").max().over("method", "date")
        jobs |= set(moments.filter(shared)["job"].unique())
    return jobs


def _known(record: Record, one: Import, rows: pl.DataFrame) -> Known:
    dates = rows["date"].min(), rows["date"].max()
    # A rolling export's past need not be loaded, except to read it again.
    wanted = "live OR $4 OR result_id IN (SELECT result_id FROM entries WHERE date BETWEEN $2 AND $3)"
    entries = record.frame(
        f"""SELECT * FROM entries WHERE result_id IN (
            SELECT result_id FROM holdings WHERE file = $1 AND ({wanted})
            UNION ALL SELECT result_id FROM entries WHERE date BETWEEN $2 AND $3)""",
        *(one.file, *dates, one.read_again),
        names=_NAMES,
    )
    elsewhere = record.frame(
        """SELECT result_id FROM holdings WHERE live AND file <> $1 AND file IN (SELECT file FROM inbox)
        AND result_id IN (SELECT result_id FROM holdings WHERE file = $1)""",
        one.file,
    )
    held = holdings(record, one.file).filter(
        ~pl.col("sha256").cast(pl.String).is_in(pl.Series(one.unreadable, dtype=pl.String).implode())
    )
    return Known(entries, held, elsewhere["result_id"])


def _store(record: Record, at: datetime, imports: dict[int, Import], rows: pl.DataFrame, *, afresh: bool) -> None:
    ids = {job: number for number, job in enumerate(imports, record.next_id("imports", "import_id"))}
    rows = rows.with_columns(import_id=pl.col("job").replace_strict(ids, return_dtype=pl.Int64))
    rejected = rows.filter(pl.col("reason").is_not_null() & pl.col("live"))
    taken = rows.filter(pl.col("reason").is_null()) if rows["reason"].null_count() < rows.height else rows
    first_entry = record.next_id("entries", "entry_id")
    changes = []
    only = next(iter(imports.values()))
    if afresh:
        numbers = pl.int_range(first_entry, first_entry + pl.len())
        taken = taken.with_columns(entry_id=numbers, result_id=numbers, change=pl.lit("added", NAME))
        record.append("entries", taken.select(name for name in _ENTRY if name != "replaces"))
    elif not only.refusal:
        taken, changes = _compare(record, only, taken, first_entry, ids[next(iter(imports))])
    if taken.height:
        files = pl.col("job").replace_strict({job: one.file for job, one in imports.items()}, return_dtype=NAME)
        record.append("holdings", taken.select(*_HOLDING, file=files))
        for job, change, count in taken.filter("live").group_by("job", "change").len().rows():
            imports[job].counts["known" if change in (None, "echo") else "taken"] += count
            if change == "corrected":
                imports[job].counts["corrected"] += count
    for job, count in rejected.group_by("job").len().rows():
        imports[job].counts["rejected"] = count
    record.append(
        "rejected", rejected.select("import_id", "sheet", "row", "date", "method", "reason", *OF_A_REJECTED_ROW)
    )
    _store_accounts(record, at, {ids[job]: one for job, one in imports.items()})
    audit.log(record, at, [*map(summary_of, imports.values()), *changes])


def _compare(
    record: Record, one: Import, rows: pl.DataFrame, first_entry: int, import_id: int
) -> tuple[pl.DataFrame, list[Change]]:
    known = _known(record, one, rows)
    old_copy = record.value("SELECT bool_or(sha256 = $1) AND NOT bool_or(file = $2) FROM imports", one.sha256, one.file)
    outcome = reconcile(rows, known, Situation(one.span, one.complete, one.read_again, bool(old_copy)))
    written = pl.col("change").is_not_null()
    # Rows of earlier versions point to the import that archived them.
    versions = record.rows("SELECT sha256, max(import_id) AS id FROM imports WHERE file = ? GROUP BY sha256", one.file)
    earlier = {version["sha256"]: version["id"] for version in versions if version["sha256"]} | {one.sha256: import_id}
    rows = outcome.rows.with_columns(
        replaces=pl.when(pl.col("change").is_in(["corrected", "reinstated"])).then("entry_id"),
        entry_id=pl.when(written).then(written.cum_sum().cast(pl.Int64) + first_entry - 1).otherwise("entry_id"),
        import_id=pl.col("sha256").cast(pl.String).replace_strict(earlier, return_dtype=pl.Int64),
    ).with_columns(result_id=pl.coalesce("result_id", "entry_id"))
    entries = rows.filter(written).select(_ENTRY)
    gone = outcome.left.filter(fate="withdrawn").select(entry_id="newest")
    withdrawals = known.entries.join(gone, on="entry_id").sort("result_id").with_columns(
        replaces="entry_id", change=pl.lit("withdrawn"), import_id=pl.lit(import_id, pl.Int64),
        entry_id=pl.int_range(pl.len()) + first_entry + entries.height,
    )  # fmt: skip
    entries = pl.concat([entries, withdrawals.select(_ENTRY)])
    record.append("entries", entries)

    rewritten = pl.concat([rows.select("result_id"), outcome.left.select("result_id")])
    record.execute("DELETE FROM holdings WHERE file = ? AND result_id IN (SELECT * FROM ids)", one.file, ids=rewritten)
    kept = outcome.left.filter(pl.col("fate").is_in(["rolled", "missing"])).with_columns(
        live=pl.col("fate") == "missing"
    )
    record.append("holdings", kept.select(*_HOLDING, file=pl.lit(one.file)))
    one.counts["withdrawn"] = withdrawals.height
    one.findings += _left_untaken(record, one)
    one.findings += findings_of(one, outcome, known, entries)
    changes = list(changes_of(one, entries, known.entries))
    if is_typed(one.file) and not one.read_again and (retyped := audit.retyping(record, one.file, one.sha256)):
        actor, reason = retyped
        changes = [replace(change, reason=reason).by(actor) for change in changes]
    return rows, changes


def _left_untaken(record: Record, one: Import) -> Iterator[tuple[str, None, datetime | None, str]]:
    """What the version before did not give, and this one has rolled past, would otherwise drop out of sight."""
    for last in record.rows("SELECT * FROM imports WHERE file = ? ORDER BY import_id DESC LIMIT 1", one.file):
        if one.read_again or not one.span:
            return
        version = {"file": one.file, "archived": last["archived"]}
        if last["refusal"] and last["archived"]:
            yield "left_untaken", None, one.span[0], coded("file.refused_before", **version)
        sql = 'SELECT "row", date, reason FROM rejected WHERE import_id = ? AND date < ? ORDER BY "row" LIMIT 20'
        for row in record.rows(sql, last["import_id"], one.span[0]):
            yield (
                "left_untaken",
                None,
                row["date"],
                coded("file.rejected_before", **version, row=row["row"], reason=row["reason"]),
            )


def _store_accounts(record: Record, at: datetime, imports: dict[int, Import]) -> None:
    accounts, findings, refusals = [], [], []
    for number, one in imports.items():
        one.counts["rows_read"] = sum(one.counts[name] for name in ("taken", "known", "skipped", "rejected"))
        facts = {name: getattr(one, name) for name in ("file", "sha256", "archived", "reading_hash", "refusal")}
        accounts.append(
            facts
            | one.counts
            | {"import_id": number, "at": at, "notes": "; ".join(one.notes), "read_again": one.due_again}
        )
        findings += [(number, *finding) for finding in one.findings]
        refusals += [(number, coded("refusal", text=one.refusal, hint=one.hint))] if one.refusal else []
    record.append("imports", pl.DataFrame(accounts, infer_schema_length=None))
    record.append("rejected", pl.DataFrame(refusals, schema=["import_id", "reason"], orient="row"))
    outcomes = [{"import_id": number} | outcome for number, one in imports.items() for outcome in one.validations]
    record.append("validations", pl.DataFrame(outcomes))
    columns = ["import_id", "check", "method", "date", "message"]
    record.append("import_findings", pl.DataFrame(findings, schema=columns, orient="row", infer_schema_length=None))
