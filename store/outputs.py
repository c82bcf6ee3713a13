"""The outputs of finished jobs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, literal, select

from models.core.results import Document
from models.core.tables import Table
from store import pieces, schema
from store.database import Database
from store.errors import NotFound
from store.pieces import Encoded
from store.schema import outputs

_INSERT = insert(outputs)
_LIST = (
    select(outputs.c.job_id, outputs.c.name, outputs.c.sha256, outputs.c.rows, outputs.c.columns)
    .where(outputs.c.job_id == bindparam("job"))
    .order_by(outputs.c.position)
)


@dataclass(frozen=True)
class StoredOutput:
    job_id: str
    name: str
    sha256: str
    rows: int | None
    columns: int | None

    @property
    def is_table(self) -> bool:
        return self.rows is not None

    @property
    def values(self) -> int:
        return (self.rows or 0) * (self.columns or 0)


def listing(database: Database, job_id: str) -> dict[str, StoredOutput]:
    with database.reading() as connection:
        return {row.name: StoredOutput(*row) for row in connection.execute(_LIST, {"job": job_id})}


def load(database: Database, output: StoredOutput) -> Table | Document:
    with database.reading() as connection:
        content = pieces.read(connection, output.job_id, output.name)
    if not content:
        raise NotFound("output", f"The results of job {output.job_id} have been removed.")
    return pieces.decode_table(content) if output.is_table else dict(json.loads(content))


def write(connection: Connection, job_id: str, named: Mapping[str, Encoded | StoredOutput]) -> None:
    """Store new outputs, and copy within the database those that another job already has."""
    rows = []
    for position, (name, output) in enumerate(named.items()):
        if isinstance(output, Encoded):
            pieces.write(connection, job_id, name, output.content)
        else:
            _copy(connection, output, job_id, name)
        shape = {"sha256": output.sha256, "rows": output.rows, "columns": output.columns}
        rows.append({"job_id": job_id, "name": name, "position": position, **shape})
    if rows:
        connection.execute(_INSERT, rows)


def _copy(connection: Connection, source: StoredOutput, job_id: str, name: str) -> None:
    stored = schema.pieces.c
    rows = select(literal(job_id), literal(name), stored.piece, stored.content).where(
        stored.holder_id == source.job_id, stored.name == source.name
    )
    statement = insert(schema.pieces).from_select(list(stored), rows).returning(stored.piece)
    if not connection.execute(statement).all():
        raise NotFound("output", f"The results of job {source.job_id} have been removed.")


def remove(connection: Connection, job_ids: Any) -> None:
    """`job_ids` is a list or a subquery."""
    connection.execute(delete(outputs).where(outputs.c.job_id.in_(job_ids)))
    pieces.remove(connection, job_ids)
