"""Opening the record: one process at a time, briefly, and only in a format that this release knows.

Polars is imported only where a frame is asked for, so that `status` starts quickly.
"""

import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from ..backup_log import newest_backup
from ..errors import GuardbandError, NoRunYet, RecordIsLost
from ..folder import Lab, patience
from . import seals

if TYPE_CHECKING:
    import polars as pl

FORMAT = 3
_HELD_SECONDS = 30
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
}
_IDLE: list[duckdb.DuckDBPyConnection] = []


class Record:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.unsealed: dict[str, seals.Tally] | None = None  # what the open transaction has changed
        self._meta: dict[str, str] | None = None  # nearly every query asks for it first

    def execute(self, sql: str, *params: Any, **frames: "pl.DataFrame") -> None:
        """Run a statement, which can read `frames` under their names."""
        with self._reading(frames):
            self.connection.execute(sql, params or None).fetchall()

    @contextmanager
    def _reading(self, frames: dict[str, "pl.DataFrame"]) -> Iterator[None]:
        for name, frame in frames.items():
            self.connection.register(name, frame.to_arrow())
        yield
        for name in frames:
            self.connection.unregister(name)

    def rows(self, sql: str, *params: Any) -> list[dict[str, Any]]:
        cursor = self.connection.execute(sql, params or None)
        names = [column[0] for column in cursor.description or []]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def value(self, sql: str, *params: Any) -> Any:
        rows = self.connection.execute(sql, params or None).fetchall()
        return rows[0][0] if rows else None

    def frame(self, sql: str, *params: Any, names: Sequence[str] = ()) -> "pl.DataFrame":
        """A query's rows; the columns in `names` become categories, batch by batch to spare memory."""
        import polars as pl

        reader = self.connection.sql(sql, params=params or None).to_arrow_reader(500_000)
        categories = [pl.col(name).cast(pl.Categorical) for name in names]
        batches = [pl.DataFrame(batch).with_columns(categories) for batch in reader]
        return (
            pl.concat(batches, rechunk=True)
            if batches
            else pl.DataFrame(schema=pl.Schema(reader.schema)).with_columns(categories)
        )

    def append(self, table: str, frame: "pl.DataFrame") -> None:
        from ..columns import filled_columns

        if frame.height:
            columns = filled_columns(frame)
            with self._reading({"incoming": frame.select(columns)}):
                self._add(table, columns, "SELECT * FROM incoming")

    def insert(self, table: str, **values: Any) -> None:
        self._add(table, values, "SELECT " + ", ".join(f'? AS "{name}"' for name in values), *values.values())

    def _add(self, table: str, columns: Collection[str], rows: str, *params: Any) -> None:
        with self.transaction():
            self.execute(f"INSERT INTO {table} BY NAME {rows}", *params)
            if table in seals.PERMANENT:
                self._to_seal(table, seals.tally(self, table, rows, *params, columns=columns))

    def update(self, table: str, key: str, value: int, **changes: Any) -> None:
        """Change the row of a permanent table that has this value for its key."""
        row = f"FROM {table} WHERE {key} = ?"
        cells = ", ".join(f'"{name}" = ?' for name in changes)
        with self.transaction():
            self._to_seal(table, seals.tally(self, table, row, value), -1)
            self.execute(f"UPDATE {table} SET {cells} WHERE {key} = ?", *changes.values(), value)
            self._to_seal(table, seals.tally(self, table, row, value))

    def _to_seal(self, table: str, change: seals.Tally, sign: int = 1) -> None:
        if self.unsealed is not None:
            seals.add_up(self.unsealed, {table: change}, sign)

    def next_id(self, table: str, column: str) -> int:
        return self.value(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}")

    def meta(self) -> dict[str, str]:
        if self._meta is None:
            self._meta = {row["key"]: row["value"] for row in self.rows("SELECT * FROM meta")}
        return dict(self._meta)

    def set_meta(self, key: str, value: str) -> None:
        self.execute("DELETE FROM meta WHERE key = ?", key)
        self.insert("meta", key=key, value=value)
        self._meta = None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """It ends by sealing what it changed. Inside another, it is part of that one."""
        from . import audit

        if self.unsealed is not None:
            yield
            return
        self.connection.begin()
        self.unsealed = changed = {}
        try:
            head = self.meta().get("audit_head")
            yield
            if changed:
                audit.seal(self, changed, has_entry=self.meta().get("audit_head") != head)
        except BaseException:
            self._meta = None
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        finally:
            self.unsealed = None
        self.commit()

    def commit(self) -> None:
        self.connection.commit()


def has_lost_its_record(lab: Lab) -> bool:
    """Nothing is archived or issued before there is a record."""
    return not lab.record_file.exists() and any(chain(lab.archive.glob("[!.]*"), lab.reports.glob("*/report-*")))


def has_record(lab: Lab) -> bool:
    """False for a new lab. One that has lost its record is refused, since an empty one would hide all that it knew."""
    if has_lost_its_record(lab):
        raise RecordIsLost(lab.root, newest_backup(lab))
    return lab.record_file.exists()


@contextmanager
def open_record(lab: Lab, *, write: bool = False) -> Iterator[Record]:
    with lab.lock("record", "a command that is using the record"):
        try:
            if write:
                lab.require_usable_path()
            if not has_record(lab):
                if not write:
                    raise NoRunYet
                create_record(lab.record_file)
            with connect(lab.record_file, write) as record:
                if (found := format_of(record)) == FORMAT:
                    yield record
                    return
            _migrate(lab, found)
            with connect(lab.record_file, write) as record:
                yield record
        except (
            duckdb.IOException,
            duckdb.FatalException,
            duckdb.TransactionException,
            duckdb.SerializationException,
        ) as error:
            raise GuardbandError(
                f"{lab.record_file} could not be used: {str(error).splitlines()[0]}\n"
                "What was stored before is unchanged. "
                "Free some disk space, or close the program that has the file open. "
                "If it is damaged, move it away and use guardband restore."
            ) from None


def _engine() -> duckdb.DuckDBPyConnection:
    """Starting DuckDB takes several times as long as attaching a file, and a night opens the record a dozen times."""
    with suppress(IndexError):
        return _IDLE.pop()
    spill = Path(tempfile.gettempdir(), f"guardband-{secrets.token_hex(8)}")  # made only if memory runs short
    engine = duckdb.connect(config=_CONFIG | {"temp_directory": str(spill)})
    engine.execute("SET enable_progress_bar = false").fetchall()
    return engine


def _attach(engine: duckdb.DuckDBPyConnection, path: Path, write: bool) -> None:
    """A virus scanner or a backup program can hold the file for a moment."""
    file = str(path).replace("'", "''")
    options = "TYPE duckdb, " + ("STORAGE_VERSION 'v1.4.0'" if write else "READ_ONLY")
    deadline = time.monotonic() + min(_HELD_SECONDS, patience())
    while True:
        try:
            engine.execute(f"ATTACH '{file}' AS record ({options})").fetchall()
            break
        except duckdb.IOException as error:
            if time.monotonic() > deadline or not re.search("set lock|Cannot open file|already open", str(error)):
                raise
        time.sleep(0.2)
    engine.execute("USE record").fetchall()


@contextmanager
def connect(path: Path, write: bool) -> Iterator[Record]:
    """After any fault the engine is closed, and with it the file."""
    engine = _engine()
    try:
        _attach(engine, path, write)
        yield Record(engine)
        engine.execute("USE memory; DETACH record").fetchall()
    except BaseException:
        engine.close()
        raise
    _IDLE.append(engine)


def format_of(record: Record) -> int:
    try:
        found = int(record.meta()["format"])
    except (duckdb.CatalogException, KeyError, ValueError):
        raise GuardbandError("lab.duckdb is not a Guardband record. Move it away, or use guardband restore.") from None
    if found > FORMAT:
        raise GuardbandError(
            f"This lab's record is in format {found}, written by a newer Guardband; "
            f"this one knows formats up to {FORMAT}. "
            "Upgrade Guardband. The record was not changed."
        )
    return found


def create_record(path: Path) -> None:
    from .schema import TABLES

    partial = path.with_name(f".{path.name}.partial")
    for leftover in (partial, partial.with_name(f"{partial.name}.wal")):
        leftover.unlink(missing_ok=True)
    with connect(partial, write=True) as record:
        for table, columns in TABLES.items():
            record.execute(f"CREATE TABLE {table} ({columns})")
        record.execute(f"CREATE SCHEMA evaluation; INSERT INTO meta VALUES ('format', '{FORMAT}')")
    partial.replace(path)


def settle(path: Path) -> None:
    """Fold in what a killed run left in the write-ahead log, so that the file alone is the whole record."""
    with connect(path, write=True) as record:
        record.execute("CHECKPOINT")


def _migrate(lab: Lab, found: int) -> None:
    from .migrations import MIGRATIONS

    settle(lab.record_file)
    shutil.copy2(lab.record_file, lab.root / f"lab.format-{found}.duckdb")
    with connect(lab.record_file, write=True) as record, record.transaction():
        for step in range(found, FORMAT):
            MIGRATIONS[step](record)
        record.set_meta("format", str(FORMAT))
        record.execute("DELETE FROM meta WHERE key LIKE 'days of %'")


def of_methods(methods: Collection[str] | Collection[int] | None, *, by_id: bool = False) -> tuple[str, list[Any]]:
    """A condition that takes these methods' rows, or all, with its parameters."""
    column, kind = ("method_id", "BIGINT") if by_id else ("method", "TEXT")
    return ("true", []) if methods is None else (f"{column} IN (SELECT unnest(CAST(? AS {kind}[])))", [list(methods)])
