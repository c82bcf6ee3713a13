"""Divide work into parts, and build one result from the tables that the parts return."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple

import numpy as np

from models.core.notices import Notice
from models.core.tables import Floats, Table

SECONDS_A_PART = 1.0
_NOTICE_COLUMNS = ("kind", "field", "message")


def batches(costs: Sequence[float] | Floats, budget: float) -> list[range]:
    """Consecutive tasks in groups that cost about `budget`."""
    groups = (np.cumsum(costs) - costs) // budget
    firsts = [0, *(np.flatnonzero(np.diff(groups)) + 1).tolist()]
    return [range(*ends) for ends in zip(firsts, [*firsts[1:], len(costs)], strict=True)]


def stacked(parts: Iterable[Mapping[str, Table]]) -> dict[str, Table]:
    """Each name's tables, one below the other."""
    by_name: dict[str, list[Table]] = {}
    for part in parts:
        for name, table in part.items():
            by_name.setdefault(name, []).append(table)
    return {
        name: Table.concat([t for t in tables if len(t)] or tables) if tables[1:] else tables[0]
        for name, tables in by_name.items()
    }


def one_row(**cells: float | str | None) -> Table:
    return Table(
        {
            name: np.array([cell], dtype=object if isinstance(cell, str | None) else None)
            for name, cell in cells.items()
        }
    )


def labelled(table: Table, **labels: float | str) -> Table:
    """The table after columns that are the same in every row."""
    front = one_row(**labels).take(np.zeros(len(table), dtype=np.intp))
    return Table({**front.data, **table.data})


def notice_table(notices: Sequence[Notice]) -> Table:
    cells = np.array([astuple(notice) for notice in notices], dtype=object).reshape(-1, 3)
    return Table(dict(zip(_NOTICE_COLUMNS, cells.T, strict=True)))


def notices_in(table: Table) -> list[Notice]:
    return [Notice(*row) for row in zip(*(table[name] for name in _NOTICE_COLUMNS), strict=True)]
