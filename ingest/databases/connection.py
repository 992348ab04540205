"""Fetches a query's rows through SQLAlchemy, changing nothing in the database and never showing its password."""

import os
import re
from collections.abc import Generator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from ...schemas.errors import DataError
from ...schemas.project.databases import Database

_BATCH_CELLS = 400_000
_CONNECT_SECONDS = 30
_SELECT = re.compile(r"(?is)(?:[\s(;]|--[^\n]*+|/\*.*?\*/)*+(?:select|with|values|table)\b")
# SQL Server has no such statement. There, as everywhere, nothing is committed.
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "oracle"), "SET TRANSACTION READ ONLY"),
    **dict.fromkeys(("mysql", "mariadb"), "SET SESSION TRANSACTION READ ONLY"),
}
_EXTRAS = {"psycopg": "postgresql", "pymysql": "mysql", "pyodbc": "mssql", "oracledb": "oracle"}
_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
    "oracle": "oracle+oracledb",
}
_SECRET_SETTING = re.compile(r"(?i)(?:pass(?:word|wd|phrase)?|pwd|secret|token|key)\s*=\s*(\{(?:[^}]|\}\})*\}|[^;]+)")


def fetch(database: Database, folder: Path) -> Generator[tuple[list[str], Sequence[Sequence[Any]]]]:
    """The query's headers and rows, in at least one batch. The path of an SQLite file starts at `folder`."""
    if not _SELECT.match(database.query):
        raise DataError("the query must be one SELECT, since Bathtub only reads.")
    url = _url_in(database.url_env, folder)
    failure = f"the database of {database.url_env} cannot be reached"
    try:
        with _connected(url) as connection:
            failure = "the query failed"
            if statement := _READ_ONLY.get(url.get_backend_name()):
                connection.exec_driver_sql(statement)
            cursor = _streaming_cursor(connection)
            try:
                cursor.execute(database.query.strip().rstrip(";"))  # With no parameters, % and :name stand as they are.
                headers, count = [str(column[0]) for column in cursor.description], 0
                yield headers, ()
                while rows := cursor.fetchmany(_BATCH_CELLS // len(headers) + 1):
                    count += len(rows)
                    failure = f"the query broke off after {count:,} rows"
                    yield headers, rows
            finally:
                with suppress(Exception):
                    cursor.close()
        return
    except (ImportError, NoSuchModuleError) as error:
        problem = _no_driver(url, error)
    except Exception as error:  # Drivers raise errors of every class.
        problem = f"{failure}: {' '.join(str(getattr(error, 'orig', None) or error).split())}"
    # Raised out here, it has no link to the driver's error, which Dagster and tracebacks would print in full.
    raise DataError(_without_secrets(problem, url))


def _url_in(variable: str, folder: Path) -> sa.URL:
    text = os.environ.get(variable, "").strip()
    if not text:
        raise DataError(f"the environment variable {variable} is not set. Set it to the database's URL.")
    try:
        url = sa.make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # After an @ in a password, the rest of it would be taken for the host's name, and shown.
    if url is None or (url.password is not None and re.search(r"://[^:]*:[^@]*@.*@", text, re.DOTALL)):
        raise DataError(
            f"{variable} holds no valid URL. Write it as postgresql://user:password@host:5432/name, with %40 for "
            "any other @."
        )
    if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
        url = url.set(database=str(folder / url.database))
        if not Path(str(url.database)).is_file():  # SQLite would create it.
            raise DataError(f"{variable} names {url.database}, but there is no such file. Correct the URL.")
    return url.set(drivername=_DRIVERS.get(url.drivername, url.drivername))


@contextmanager
def _connected(url: sa.URL) -> Generator[sa.Connection]:
    if url.get_driver_name() in ("psycopg", "psycopg2"):
        url = url.set(query={"connect_timeout": str(_CONNECT_SECONDS), **url.query})
    connection = sa.create_engine(url, poolclass=sa.NullPool).connect()
    try:
        yield connection
    finally:
        connection.invalidate()  # Drops it uncommitted. A rollback's own error would hide why it was lost.


def _streaming_cursor(connection: sa.Connection) -> Any:
    """The driver's own, since SQLAlchemy's rows take as long again. Most drivers stream unasked."""
    driver = connection.dialect.driver
    if driver in ("pymysql", "mysqldb"):
        return connection.connection.cursor(connection.dialect.loaded_dbapi.cursors.SSCursor)
    cursor = connection.connection.cursor(*(["bathtub"] if driver in ("psycopg", "psycopg2") else []))
    cursor.arraysize = 1_000  # The rows of one round trip, for Oracle.
    if driver == "psycopg":
        from psycopg.types.string import TextLoader

        # The server sends these as text, which is what the extract holds. Python has no `infinity` for them.
        connection.exec_driver_sql("SET DateStyle = ISO")
        for kind in ("date", "timestamp", "timestamptz"):
            cursor.adapters.register_loader(kind, TextLoader)
    return cursor


def _no_driver(url: sa.URL, error: Exception) -> str:
    extra = _EXTRAS.get(getattr(error, "name", None) or "")
    remedy = f'Install it with: pip install "bathtub[{extra}]"' if extra else "Install it, or correct the URL."
    return f"the driver for {url.drivername} cannot be loaded ({error}). {remedy}"


def _without_secrets(message: str, url: sa.URL) -> str:
    """A driver may quote its settings, of which the password is one."""
    settings = (f"{key}={value}" for key, values in url.normalized_query.items() for value in values)
    secrets = [url.password or "", *(found.strip("{}") for each in settings for found in _SECRET_SETTING.findall(each))]
    for key, values in url.normalized_query.items():
        secrets += values if _SECRET_SETTING.search(f"{key}=x") else ()
    forms = {form for each in secrets for form in (" ".join(each.split()), quote(each, ""), quote_plus(each)) if form}
    for form in sorted(forms, key=len, reverse=True):
        message = message.replace(form, "***")
    return message
