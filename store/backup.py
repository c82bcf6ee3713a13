"""Copy a whole database to a file and back. Either kind of database reads the other's file.

The file is gzipped JSON Lines: a header, then for each table a heading and its rows, and last the
number of rows. Tables are found in the database rather than in `schema`, and a file is restored at
its own revision and migrated from there, so that an old file opens in every later version.
"""

import base64
import gzip
import json
import zlib
from collections.abc import Iterator
from typing import IO, Any

from alembic import command
from sqlalchemy import JSON, Connection, LargeBinary, MetaData, Table, insert, select

from store import migrate
from store.database import Database
from store.errors import BadBackup, Conflict, WrongSchema

_FORMAT = "instar-backup-1"
_LONGEST_HEADER = 1000
# A row can be many megabytes.
_ROWS_A_FETCH, _BYTES_AN_INSERT = 16, 4_000_000


def dump(database: Database, file: IO[bytes]) -> int:
    """Write the database as it is at one instant, while it goes on working. Returns the rows."""
    with database.snapshot() as connection, gzip.GzipFile("", "wb", 1, file, mtime=0) as packed:

        def write(line: Any) -> None:
            packed.write(json.dumps(line, default=_base64, separators=(",", ":")).encode() + b"\n")

        revision, rows = migrate.current_revision(connection), 0
        if revision is None:
            raise WrongSchema("The database is empty, so there is nothing to back up.")
        write({"format": _FORMAT, "revision": revision})
        for table in _tables(connection):
            write({"table": table.name, "columns": table.c.keys()})
            # In this order, a job comes before its children.
            query = select(table).order_by(*table.primary_key)
            for row in connection.execute(query.execution_options(yield_per=_ROWS_A_FETCH)):
                write(list(row))
                rows += 1
        write({"rows": rows})
    return rows


def restore(database: Database, file: IO[bytes]) -> int:
    """Fill an empty database, wholly or not at all. Returns the rows."""
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as packed, database.migrating() as connection:
            header = json.loads(packed.readline(_LONGEST_HEADER))
            if header["format"] != _FORMAT or not migrate.is_known(header["revision"]):
                raise BadBackup("The backup is from a newer Instar than this one. Upgrade Instar.")
            _clear(connection)
            command.upgrade(migrate.configuration(connection), header["revision"])
            tables = {table.name: table for table in _tables(connection)}
            rows = _load(connection, tables, iter(packed))
            for table in tables.values():
                if (serial := table.autoincrement_column) is not None:
                    database.continue_numbering(connection, serial)
            command.upgrade(migrate.configuration(connection), "head")
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, LookupError, TypeError):
        message = "The file is damaged, cut short or no backup of Instar's. Nothing was restored."
        raise BadBackup(message) from None
    return rows


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _reflected(connection: Connection) -> MetaData:
    found = MetaData()
    found.reflect(connection)
    return found


def _tables(connection: Connection) -> list[Table]:
    """Each after those that it refers to."""
    tables = [t for t in _reflected(connection).sorted_tables if t.name != "alembic_version"]
    for column in (column for table in tables for column in table.c):
        if isinstance(column.type, JSON):
            column.type.none_as_null = True
    return tables


def _clear(connection: Connection) -> None:
    """Undo `instar migrate`, since the backup may be of an earlier schema."""
    is_ours, tables = migrate.current_revision(connection) is not None, _tables(connection)
    for table in tables:
        if not is_ours or connection.execute(select(1).select_from(table).limit(1)).first():
            raise Conflict(
                f"The database is in use (it has {table.name}), and has not been changed. Restore "
                "into a new database, or a new --data-dir."
            )
    _reflected(connection).drop_all(connection)


def _load(connection: Connection, tables: dict[str, Table], lines: Iterator[bytes]) -> int:
    heading, rows = json.loads(next(lines, b"")), 0
    while "table" in heading:
        table, columns = tables[heading["table"]], heading["columns"]
        binary = [name for name in columns if isinstance(table.c[name].type, LargeBinary)]
        batch, size, more = [], 0, True
        while more:
            line = next(lines, b"")
            if more := line.startswith(b"["):
                row = dict(zip(columns, json.loads(line), strict=True))
                batch.append(row | {name: base64.b64decode(row[name]) for name in binary})
                rows, size = rows + 1, size + len(line)
            if batch and (not more or size > _BYTES_AN_INSERT):
                connection.execute(insert(table), batch)
                batch, size = [], 0
        heading = json.loads(line)
    # Reading on to the end is what makes gzip verify its checksum.
    if heading["rows"] != rows or next(lines, None) is not None:
        raise EOFError
    return rows
