"""Uploaded files. Each keeps its original bytes beside the table that was read from them."""

import hashlib
import uuid
from dataclasses import dataclass, fields

from sqlalchemy import insert, select

from models.core.errors import unknown
from models.core.results import Document
from models.core.tables import Table
from store import pieces
from store.database import NOW, Database
from store.errors import NotFound
from store.schema import datasets


@dataclass(frozen=True)
class Dataset:
    """Never changed: an upload under the same name is a new dataset, and a newer version."""

    number: int
    id: str
    owner: str
    name: str
    created: float
    sha256: str
    size: int
    reading: Document


_COLUMNS = [datasets.c[field.name] for field in fields(Dataset)]


def create(
    database: Database,
    owner: str,
    name: str | None,
    original: bytes,
    rows: Table,
    reading: Document,
) -> Dataset:
    """`reading` says how the file was understood. Without a name, the id serves as one."""
    dataset_id, encoded = str(uuid.uuid4()), pieces.encode(rows)
    statement = insert(datasets).values(
        id=dataset_id,
        owner=owner,
        name=name or dataset_id,
        created=NOW,
        sha256=hashlib.sha256(original).hexdigest(),
        size=len(original),
        reading=reading,
    )
    with database.writing() as connection:
        pieces.write(connection, dataset_id, "original", original)
        pieces.write(connection, dataset_id, "table", encoded.content)
        return Dataset(*connection.execute(statement.returning(*_COLUMNS)).one())


def get(database: Database, owner: str, id_or_name: str) -> Dataset:
    """The dataset with this id, or else the newest with this name."""
    wanted = id_or_name.replace("\0", "?")
    mine = select(*_COLUMNS).where(datasets.c.owner == owner).order_by(datasets.c.number.desc())
    with database.reading() as connection:
        for column in (datasets.c.id, datasets.c.name):
            if row := connection.execute(mine.where(column == wanted).limit(1)).first():
                return Dataset(*row)
        recent = connection.execute(mine.with_only_columns(datasets.c.name).limit(200)).scalars()
        message = unknown("dataset", id_or_name, dict.fromkeys(recent))
    raise NotFound("dataset", f"{message} Upload files to /datasets.")


def page(
    database: Database, owner: str, name: str | None, limit: int, after: int | None
) -> list[Dataset]:
    """Newest first. `after` is the `number` of the previous page's last."""
    query = select(*_COLUMNS).where(datasets.c.owner == owner)
    if name is not None:
        query = query.where(datasets.c.name == name)
    if after is not None:
        query = query.where(datasets.c.number < after)
    with database.reading() as connection:
        rows = connection.execute(query.order_by(datasets.c.number.desc()).limit(limit))
        return [Dataset(*row) for row in rows]


def table(database: Database, dataset: Dataset) -> Table:
    return pieces.decode_table(_content(database, dataset, "table"))


def original(database: Database, dataset: Dataset) -> bytes:
    return _content(database, dataset, "original")


def _content(database: Database, dataset: Dataset, name: str) -> bytes:
    with database.reading() as connection:
        if content := pieces.read(connection, dataset.id, name):
            return content
    raise NotFound("dataset", f"Dataset {dataset.id} has been deleted.")
