"""The first rows of a stored table, ready to show."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.core.results import Document
from models.core.tables import Table, to_list
from store import excerpts, outputs
from store.database import Database
from store.datasets import Dataset
from store.outputs import StoredOutput

GLIMPSE, PAGEFUL = 12, 500
_MOST_COLUMNS = 60


@dataclass(frozen=True)
class Preview:
    """`height` and `width` are those of the whole table."""

    table: Table
    height: int
    width: int

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*map(to_list, self.table.data.values()), strict=True))


def of_dataset(database: Database, dataset: Dataset, rows: int) -> Preview:
    table = excerpts.read(database, dataset.id, "table", np.arange(rows), _MOST_COLUMNS)
    return Preview(table, dataset.reading["rows"], len(dataset.reading["columns"]))


def of_output(database: Database, output: StoredOutput, rows: int) -> Preview | Document:
    if output.rows is None or output.columns is None:
        document = outputs.load(database, output)
        assert not isinstance(document, Table)
        return document
    table = excerpts.read(database, output.job_id, output.name, np.arange(rows), _MOST_COLUMNS)
    return Preview(table, output.rows, output.columns)
