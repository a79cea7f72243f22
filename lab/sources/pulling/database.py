"""Asking an SQL database for rows, and getting them as text with every digit."""

import os
import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from ...errors import PullFailed
from ...settings.pull import Pull
from .database_faults import connection_failure, query_failure
from .limits import CONNECT_SECONDS, driver, secret

Row = tuple[str, ...]


@dataclass(frozen=True)
class Driver:
    name: str  # SQLAlchemy's
    module: str
    extra: str
    connect_timeout: str  # its name for that


_MYSQL = Driver("pymysql", "pymysql", "mysql", "connect_timeout")
_DRIVERS = {
    "postgresql": Driver("psycopg", "psycopg", "postgresql", "connect_timeout"),
    "mssql": Driver("mssqlpython", "mssql_python", "mssql", "timeout"),
    "oracle": Driver("oracledb", "oracledb", "oracle", "tcp_connect_timeout"),
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
}
_READ_ONLY = {
    **dict.fromkeys(("postgresql", "oracle"), "SET TRANSACTION READ ONLY"),
    **dict.fromkeys(("mysql", "mariadb"), "START TRANSACTION READ ONLY"),
}


def sqlite_uri(file: PurePath) -> str:
    """SQLite refuses file://server/share, so a share's server goes in the path: file:////server/share."""
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{path}" if path.startswith("/") else f"file:///{path}"


def _address(pull: Pull, root: Path) -> sql.URL:
    try:
        url = sql.make_url(re.sub("^postgres://", "postgresql://", secret(pull.database or "")))
    except (ArgumentError, ValueError):
        raise PullFailed("its address is not like postgresql://USER:PASSWORD@HOST/DATABASE.") from None
    if url.get_backend_name() == "sqlite":  # a mistyped path must not make a new database
        file = sqlite_uri(root / (url.database or "").removeprefix("file:"))
        return url.set(database=file, query={"mode": "ro", "uri": "true"})
    usual = _DRIVERS.get(url.drivername)
    return url.set(drivername=f"{url.drivername}+{usual.name}") if usual else url


def _engine(url: sql.URL) -> sql.Engine:
    usual = _DRIVERS.get(url.get_backend_name())
    options = {}
    if usual and url.drivername.endswith(f"+{usual.name}"):
        module = driver(usual.module, usual.extra)
        options = {usual.connect_timeout: CONNECT_SECONDS}
        if usual.module == "oracledb":
            module.defaults.fetch_decimals = True
    try:
        return sql.create_engine(url, connect_args=options, poolclass=sql.NullPool, hide_parameters=True)
    except NoSuchModuleError:
        raise PullFailed(f"its kind of database is not known. Known are sqlite, {', '.join(_DRIVERS)}.") from None
    except ImportError as error:
        remedy = f', or leave out the +driver and run: pip install ".[{usual.extra}]"' if usual else "."
        raise PullFailed(f"the driver {error.name} is not installed. Install it{remedy}") from None


def _connected(engine: sql.Engine) -> sql.Connection:
    try:
        return engine.connect()
    except SQLAlchemyError as error:
        raise connection_failure(error, engine.url) from None


def _query(pull: Pull) -> sql.TextClause:
    written = (pull.query or "").strip().removesuffix(";")
    return sql.text(re.sub(r"(?<![:\w\\]):since(?=::)", "(:since)", written))  # SQLAlchemy binds none before a cast


def _as_text(cell: Any) -> str:
    if isinstance(cell, Decimal):
        return format(cell, "f")
    if isinstance(cell, bytes | memoryview):
        return cell.hex()
    return "" if cell is None else str(cell)


def ask(pull: Pull, root: Path, *moments: datetime) -> tuple[Row, list[list[Row]]]:
    """The header, and the query's rows with each of these as :since. Nothing is ever committed."""
    url = _address(pull, root)
    query = _query(pull)
    takes_since = "since" in query.compile().params
    if takes_since:
        query = query.bindparams(sql.bindparam("since", type_=sql.DateTime))
    header = ()
    answers = []
    with _connected(_engine(url)) as connection:
        try:
            if first := _READ_ONLY.get(url.get_backend_name()):
                connection.exec_driver_sql(first)
            if url.get_backend_name() == "postgresql":
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = {pull.timeout_seconds * 1000:.0f}")
            for since in moments if takes_since else moments[:1]:
                answer = connection.execute(query, {"since": since} if takes_since else {})
                header = tuple(answer.keys())
                answers.append([tuple(map(_as_text, row)) for row in answer])
        except SQLAlchemyError as error:
            raise query_failure(error, url) from None
    return header, answers
