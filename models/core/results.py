"""What a process promises to return, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.core.errors import ModelError
from models.core.notices import Notice
from models.core.tables import Table, Values

Document = dict[str, Any]

OTHER_COLUMNS = "*"
_MICROSECONDS_A_DAY = 86_400e6


@dataclass(frozen=True)
class Column:
    """`unit` is as UDUNITS reads it, and empty for text. Only a `nullable` column may have gaps."""

    unit: str
    meaning: str
    nullable: bool = False


@dataclass(frozen=True)
class Output:
    """A table, or with no `columns` a JSON document such as a fitted scenario.

    The name `*` describes the columns whose names depend on the scenario.
    """

    title: str
    columns: Mapping[str, Column] | None = None

    def finish(self, name: str, table: Table, origin: np.datetime64 | None) -> Table:
        """Refuse non-finite numbers, and add the declared units and any dates."""
        assert self.columns is not None, f"{name} is declared as a document"
        units = {}
        for heading, values in table.data.items():
            column = self.columns.get(heading) or self.columns[OTHER_COLUMNS]
            if unit := table.units.get(heading, column.unit):
                units[heading] = unit
            if values.dtype.kind == "f" and not np.isfinite(values).all():
                _refuse_non_finite(name, table, heading, column)
        data = dict(table.data)
        if origin is not None and "time" in data and "date" not in data:
            data["date"] = _dates(origin, data["time"])
        return Table(data, units)


@dataclass(frozen=True)
class Result:
    """A run's outputs by name, its notices, and the solver's settings and statistics."""

    outputs: Mapping[str, Table | Document]
    notices: list[Notice] = field(default_factory=list)
    solver: Document = field(default_factory=dict)

    def __getitem__(self, name: str) -> Table:
        """The table output `name`."""
        output = self.outputs[name]
        if not isinstance(output, Table):
            raise TypeError(f"{name} is a document, not a table; read it from `outputs`.")
        return output


def _refuse_non_finite(name: str, table: Table, heading: str, column: Column) -> None:
    values = table[heading]
    bad = np.flatnonzero(np.isinf(values) if column.nullable else ~np.isfinite(values))
    if len(bad):
        where = f"on day {table['time'][bad[0]]:g}" if "time" in table.data else f"in {name}"
        raise ModelError(f"{heading} became {values[bad[0]]} {where}. Check the rates and units.")


def _dates(origin: np.datetime64, days: Values) -> Values:
    # To the millisecond, so that hourly rows do not fall a rounding error short of the hour.
    elapsed = (days * _MICROSECONDS_A_DAY).round(-3).astype("timedelta64[us]")
    dates: Values = origin + elapsed
    return dates
