"""The two small SQLite files: the accounts, which a backup carries, and the live tokens, which it does not."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import GuardbandError

_FORMAT = 1


@contextmanager
def database(path: Path, tables: str) -> Iterator[sqlite3.Connection]:
    """One transaction."""
    if not path.exists():
        path.touch(mode=0o600)
    try:
        with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
            connection.row_factory = sqlite3.Row
            found = connection.execute("PRAGMA user_version").fetchone()[0]
            if found > _FORMAT:
                raise GuardbandError(f"{path.name} was written by a newer Guardband. Upgrade Guardband.")
            if not found:
                connection.executescript(f"{tables}; PRAGMA user_version = {_FORMAT}")
            yield connection
    except sqlite3.DatabaseError as error:
        raise GuardbandError(
            f"{path.name} could not be used: {error}. Check the disk, or put the file back from a backup."
        ) from None
