"""A table as an input: written inline, uploaded as a dataset, or made by an earlier job."""

from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from models.core.errors import InputError, unknown
from models.core.fields import Inputs
from models.core.tables import Table, Values, from_list, missing, to_list


class Sources(Protocol):
    """Where stored tables come from. Both methods raise `InputError` for one that is not there."""

    def dataset(self, id_or_name: str) -> tuple[str, Table]:
        """The dataset's id and its table. A name means the newest dataset of that name."""

    def output(self, job: str, name: str) -> Table | dict[str, Any]: ...


def _optional(meaning: str, **field: Any) -> Any:
    return Field(default=None, description=meaning, exclude_if=lambda v: v is None, **field)


class Between(Inputs):
    """An inclusive range of numbers or ISO dates. Either end may be left open."""

    min: float | str | None = Field(default=None, description="The least value to keep.")
    max: float | str | None = Field(default=None, description="The greatest value to keep.")


RowFilter = dict[str, float | str | list[float | str] | Between]


class TableInput(Inputs):
    """A table: give `data`, or `dataset`, or `job` with `output`."""

    data: dict[str, list[Any]] | None = _optional("Columns by name. Missing values are null.")
    dataset: str | None = _optional("The id or name of an uploaded dataset.", max_length=255)
    job: str | None = _optional("The id of a successful job.", max_length=255)
    output: str | None = _optional("Which of that job's outputs.", max_length=255)
    units: dict[str, str] | None = _optional("Units by column, over any that the table states.")
    where: RowFilter | None = _optional(
        "Keep only rows whose column equals a value, is among a list, or lies in {min, max}."
    )

    _rows: Table | None = PrivateAttr(default=None)

    @property
    def rows(self) -> Table:
        """The table itself, loaded and filtered."""
        assert self._rows is not None
        return self._rows

    @model_validator(mode="before")
    @classmethod
    def _accept_tables_in_hand(cls, given: Any) -> Any:
        if isinstance(given, pd.DataFrame):
            given = Table.from_frame(given)
        if isinstance(given, Table):
            return given.to_json()
        if isinstance(given, dict) and "data" in given:
            # A table in a results document also carries the link to itself.
            return {name: value for name, value in given.items() if name not in ("href", "type")}
        return given

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self._rows is None:
            table = self._fetch(info.context)
            for name in self.units or {}:
                if name not in table.data:
                    raise InputError("units", unknown("column", name, table.data))
            table = replace(table, units={**table.units, **(self.units or {})})
            for name, wanted in (self.where or {}).items():
                table = _filter(table, name, wanted)
            self._rows = table
        return self

    def _fetch(self, sources: Sources | None) -> Table:
        if sum(source is not None for source in (self.data, self.dataset, self.job)) != 1:
            raise InputError("", "give exactly one of 'data', 'dataset' and 'job'.")
        if (self.job is None) != (self.output is None):
            raise InputError("output", "'job' and 'output' go together; give both or neither.")
        if self.data is not None:
            return Table({name: _inline(name, items) for name, items in self.data.items()})
        if sources is None:
            raise InputError("", "stored tables need the service. Pass a data frame or 'data'.")
        if self.dataset is not None:
            # Pin a name to today's version, so that the run can be repeated after a new upload.
            self.__dict__["dataset"], table = sources.dataset(self.dataset)
            return table
        output = sources.output(str(self.job), str(self.output))
        if not isinstance(output, Table):
            raise InputError("output", f"{self.output!r} is a document; a table is needed here.")
        return output


def _inline(name: str, items: list[Any]) -> Values:
    try:
        return from_list(items)
    except ValueError as error:
        raise InputError(f"data.{name}", str(error)) from None


def _filter(table: Table, name: str, wanted: float | str | list[float | str] | Between) -> Table:
    field = f"where.{name}"
    values = table.column(name, field)
    keep: NDArray[np.bool_] = ~missing(values)
    if isinstance(wanted, Between):
        if values.dtype.kind != "M":
            values = table.numbers(name, field)
        if wanted.min is not None:
            keep &= values >= _comparable(wanted.min, values, field)
        if wanted.max is not None:
            keep &= values <= _comparable(wanted.max, values, field)
    else:
        choices = wanted if isinstance(wanted, list) else [wanted]
        keep &= pd.Series(values).isin([_comparable(c, values, field) for c in choices]).to_numpy()
    if not keep.any():
        some = ", ".join(map(str, to_list(pd.unique(values)[:12])))
        raise InputError(field, f"no row matches. Values of {name!r} include: {some}.")
    return table.take(keep)


def _comparable(value: float | str, column: Values, field: str) -> Any:
    if column.dtype.kind in "OU":
        return value if isinstance(value, str) else f"{value:.15g}"
    try:
        if column.dtype.kind != "M":
            return float(value)
        if (parsed := from_list([value])).dtype.kind == "M":
            return parsed[0]
    except ValueError:
        pass
    expected = "an ISO date such as 2020-06-01" if column.dtype.kind == "M" else "a number"
    raise InputError(field, f"should be {expected}, like the column; got {value!r}.")
