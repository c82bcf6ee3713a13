"""Connections and transactions. All that differs between SQLite and PostgreSQL is in this file."""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sqlalchemy import Column, Connection, Double, create_engine, event, func, make_url, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import InterfaceError, OperationalError, TimeoutError
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

# What the drivers raise when the database is unreachable, locked for too long, or out of disk.
UNAVAILABLE = (InterfaceError, OperationalError, TimeoutError)

# How long to wait for SQLite's write lock, or for a connection, before answering "unavailable".
_PATIENCE = 10.0
_READ_ONLY = "25006"
_MIGRATION_LOCK = int.from_bytes(b"instar")


class _Now(FunctionElement[float]):
    type = Double()
    inherit_cache = True


@compiles(_Now, "sqlite")
def _now_in_sqlite(*_: Any, **__: Any) -> str:
    return "round((julianday('now') - 2440587.5) * 86400.0, 3)"


@compiles(_Now, "postgresql")
def _now_in_postgresql(*_: Any, **__: Any) -> str:
    return "CAST(extract(epoch FROM statement_timestamp()) AS double precision)"


# The database's clock, so that leases hold between machines whose own clocks disagree.
NOW = _Now()


class Database:
    def __init__(self, url: str) -> None:
        address = make_url(url)
        if address.drivername in ("postgres", "postgresql"):
            address = address.set(drivername="postgresql+psycopg")
        self.is_sqlite = address.get_backend_name() == "sqlite"
        self.engine = create_engine(
            address,
            connect_args={"timeout": _PATIENCE} if self.is_sqlite else _postgresql_options(),
            json_serializer=partial(json.dumps, allow_nan=False, separators=(",", ":")),
            pool_pre_ping=not self.is_sqlite,
            pool_size=10,
            # SQLite's connections cost little, and then no reader waits behind a queue of writers.
            max_overflow=-1 if self.is_sqlite else 10,
            pool_timeout=_PATIENCE,
            # Parameters hold users' data, and would otherwise be copied into error messages.
            hide_parameters=True,
        )
        self._writer = threading.Lock()
        if self.is_sqlite:
            event.listen(self.engine, "connect", _set_up_sqlite)
        else:
            event.listen(self.engine, "handle_error", _as_unavailable)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees what is committed when it starts."""
        with self.engine.connect() as connection:
            yield connection.execution_options(**({} if self.is_sqlite else _NO_TRANSACTION))

    @contextmanager
    def writing(self, *, outlasts_machine: bool = True) -> Iterator[Connection]:
        """One transaction. To act on what a row says, read it `FOR UPDATE` or `FOR SHARE`.

        A write that matters only to a running process need not be synced to SQLite's disk: the
        power cut that would undo it ends that process too.
        """
        with self._turn_to_write(), self.engine.begin() as connection:
            if self.is_sqlite:
                _set_syncing(connection, "FULL" if outlasts_machine else "NORMAL")
                # SQLite has no row locks, so take its one write lock before reading anything.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """SQLite's waiters sleep and retry, which leaves its lock idle. Threads can queue."""
        if self.is_sqlite and not self._writer.acquire(timeout=_PATIENCE):
            raise TimeoutError("The database is locked.")
        try:
            yield
        finally:
            if self.is_sqlite:
                self._writer.release()

    @contextmanager
    def noting(self) -> Iterator[Connection]:
        """For one write of passing interest. It commits itself, so a frozen client holds no row."""
        with self.reading() as connection:
            if self.is_sqlite:
                _set_syncing(connection, "NORMAL")
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Every statement sees the database as the first did. Writers carry on meanwhile."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    def continue_numbering(self, connection: Connection, column: Column[int]) -> None:
        """After rows were inserted with their own numbers. SQLite needs no telling."""
        if not self.is_sqlite:
            sequence = func.pg_get_serial_sequence(column.table.name, column.name)
            connection.execute(select(func.setval(sequence, func.max(column))))

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        """A transaction that no other migration overlaps."""
        with self.writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            yield connection

    def now(self) -> float:
        with self.reading() as connection:
            return connection.execute(select(NOW)).scalar_one()

    def close(self) -> None:
        self.engine.dispose()


_NO_TRANSACTION: dict[str, Any] = {"isolation_level": "AUTOCOMMIT"}


def _postgresql_options() -> dict[str, Any]:
    return {
        "connect_timeout": 5,
        # A process that is frozen mid-transaction must not hold a job's row for ever.
        "options": "-c idle_in_transaction_session_timeout=30s",
        # A network that drops packets silently must not hang a worker for ever.
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 3,
        "tcp_user_timeout": 25_000,
    }


def _as_unavailable(context: ExceptionContext) -> Exception | None:
    """psycopg calls a session that timed out, or a server turned read-only, an internal error."""
    error = context.original_exception
    if getattr(error, "sqlstate", None) == _READ_ONLY:
        # After a failover, only a new connection finds the new primary.
        context.is_disconnect = True
    if context.is_disconnect and context.sqlalchemy_exception and not context.is_pre_ping:
        return OperationalError(None, None, error, connection_invalidated=True)
    return None


def _set_syncing(connection: Connection, level: str) -> None:
    if connection.info.get("synchronous") != level:
        connection.exec_driver_sql(f"PRAGMA synchronous = {level}")
        connection.info["synchronous"] = level


def _set_up_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
    # Some builds zero every deleted page, which costs as much as writing it did.
    connection.execute("PRAGMA secure_delete = FAST")
    connection.execute("PRAGMA journal_size_limit = 67108864")
