"""How one step of a pipeline takes a table, a value or a document from an earlier step."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from models.core import paths
from models.core.errors import InputError, unknown
from models.core.fields import Inputs
from models.core.process import Process
from models.core.results import OTHER_COLUMNS
from models.core.table_input import RowFilter, Sources, TableInput
from models.core.tables import Table, missing, to_list
from models.core.validation import validate

_STATISTICS: dict[str, Any] = {"mean": np.mean, "min": np.min, "max": np.max, "sum": np.sum}


class Reference(Inputs):
    """An earlier step's output: all of it, one `column`'s value, or one `path` of a document."""

    step: str
    output: str
    where: RowFilter | None = Field(default=None, description="Keep only the rows that match.")
    column: str | None = Field(default=None, description="Take a value from this column.")
    reduce: Literal["only", "first", "last", "mean", "min", "max", "sum", "list"] = Field(
        default="only", description="How the column's rows become one value."
    )
    path: str | None = Field(default=None, description="Take this part of a document.")

    def check(self, process: Process[Any]) -> None:
        """Refuse what the earlier step's process is known not to give."""
        if OTHER_COLUMNS in process.outputs:
            return
        if self.output not in process.outputs:
            raise InputError("output", unknown("output", self.output, process.outputs))
        columns = process.outputs[self.output].columns
        if columns is None and (self.column or self.where):
            raise InputError("", f"{self.output!r} is a document; use 'path', not rows or columns.")
        if columns is not None and self.path:
            raise InputError("path", f"{self.output!r} is a table; use 'column'.")
        if columns and self.column and not columns.keys() & {self.column, OTHER_COLUMNS}:
            raise InputError("column", unknown("column", self.column, columns))

    def follow(self, jobs: Mapping[str, str], sources: Sources) -> Any:
        """What to put in the reference's place. `jobs` gives each step's job id."""
        output = sources.output(jobs[self.step], self.output)
        if not isinstance(output, Table):
            return paths.get(output, self.path) if self.path else output
        table = {"job": jobs[self.step], "output": self.output}
        table |= self.model_dump(include={"where"}, exclude_none=True)
        if self.column is None:
            return table
        return self._value(validate(TableInput, table, sources).rows, self.column)

    def _value(self, rows: Table, column: str) -> Any:
        values = rows.column(column, "column")
        if not len(values) or (self.reduce == "only" and len(values) > 1):
            message = f"{len(values)} rows match. Pick one with 'where', or set 'reduce'."
            raise InputError("", message)
        if self.reduce in ("first", "last"):
            values = values[:1] if self.reduce == "first" else values[-1:]
        if missing(values).any():
            raise InputError("column", f"{column!r} has missing values in the rows that match.")
        if self.reduce in _STATISTICS:
            return float(_STATISTICS[self.reduce](rows.numbers(column, "column")))
        return to_list(values) if self.reduce == "list" else to_list(values)[0]


def inputs_in(document: Any) -> Any:
    """A document of inputs may name its process too, as a scenario file does."""
    names_process = isinstance(document, dict) and document.keys() == {"process", "inputs"}
    return document["inputs"] if names_process else document
