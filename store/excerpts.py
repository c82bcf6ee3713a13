"""Chosen rows of a stored table, read without ever holding the whole of it."""

import io
import json
from functools import lru_cache

import numpy as np
import pyarrow.parquet as pq
from sqlalchemy import func, select

from models.core.tables import Table, Values
from store.database import Database
from store.errors import NotFound
from store.schema import pieces

_GONE = "This table has been removed."


class _StoredFile(io.RawIOBase):
    """A stored value as a file, fetched a piece at a time."""

    def __init__(self, database: Database, holder_id: str, name: str) -> None:
        mine = (pieces.c.holder_id == holder_id) & (pieces.c.name == name)
        query = select(func.length(pieces.c.content)).where(mine).order_by(pieces.c.piece)
        with database.reading() as connection:
            lengths = connection.execute(query).scalars().all()
        if not lengths:
            raise NotFound("output", _GONE)

        # Two, because Parquet reads ahead and then steps back over a boundary.
        @lru_cache(2)
        def fetch(piece: int) -> bytes:
            query = select(pieces.c.content).where(mine, pieces.c.piece == piece)
            with database.reading() as connection:
                if (content := connection.execute(query).scalar()) is None:
                    raise NotFound("output", _GONE)
            return bytes(content)

        self._fetch, self._starts, self._position = fetch, np.cumsum([0, *lengths]), 0

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, int(self._starts[-1]))[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        end = int(self._starts[-1] if size < 0 else min(self._starts[-1], self._position + size))
        chunks = []
        while self._position < end:
            piece = int(np.searchsorted(self._starts, self._position, "right")) - 1
            start = int(self._starts[piece])
            chunks.append(self._fetch(piece)[self._position - start : end - start])
            self._position += len(chunks[-1])
        return b"".join(chunks)


def read(database: Database, holder_id: str, name: str, rows: Values, columns: int | None) -> Table:
    """The rows at the rising positions `rows`, of the first `columns` columns or of all."""
    with _StoredFile(database, holder_id, name) as file:
        stored = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        headings = stored.schema_arrow.names[:columns]
        data = {heading: _column(stored, at, rows) for at, heading in enumerate(headings)}
        return Table(data, json.loads(stored.schema_arrow.metadata[b"units"]))


def _column(stored: pq.ParquetFile, position: int, rows: Values) -> Values:
    # By position, since `iter_batches` would take a dot in a name for a step into a nested column.
    batches = stored.reader.iter_batches(
        65_536, range(stored.num_row_groups), column_indices=[position], use_threads=False
    )
    kept, start = [], 0
    for batch in batches:
        first, last = np.searchsorted(rows, [start, start + len(batch)])
        kept.append(batch.column(0).take(rows[first:last] - start).to_numpy(zero_copy_only=False))
        start += len(batch)
        if last == len(rows):
            break
    return np.concatenate(kept) if kept else np.empty(0)
