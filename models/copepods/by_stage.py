"""Inputs given stage by stage: counts, mortalities and coefficients of variation."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Discriminator, Field, Tag

from models.copepods.stage_names import ADULT, FEMALE, MALE, require
from models.core.columns import measured
from models.core.errors import InputError
from models.core.rates import Rate
from models.core.tables import Table

Value = TypeVar("Value")


def _form(value: Any) -> str:
    return "<each>" if isinstance(value, dict) and "kind" not in value else "<all>"


_Few = Field(max_length=500)
_Cv = Annotated[float, Field(ge=0, lt=1)]
Cvs = Annotated[
    Annotated[_Cv, Tag("<all>")] | Annotated[dict[str, _Cv | None], _Few, Tag("<each>")],
    Discriminator(_form),
]
Mortalities = Annotated[
    Annotated[Rate, Tag("<all>")] | Annotated[dict[str, Rate | None], _Few, Tag("<each>")],
    Discriminator(_form),
]
Counts = Annotated[dict[str, Annotated[float, Field(ge=0, le=1e15)] | None], _Few]


def respell(given: Mapping[str, Value], names: Sequence[str], field: str) -> dict[str, Value]:
    """Key by the stages' own names. Of two spellings the later wins: a user's over a preset's."""
    found = {}
    for written, value in given.items():
        if value is not None or written in names:
            found[require(written, names, f"{field}.{written}")] = value
    return found


def for_both_sexes(given: Mapping[str, Value]) -> dict[str, Value]:
    """Replace `adult` by `female` and `male`."""
    return {
        name: value
        for key, value in given.items()
        for name in ((FEMALE, MALE) if key == ADULT else (key,))
    }


def tabulated_mortality(rows: Table, names: Sequence[str], field: str) -> dict[str, float]:
    """The rates in a table with the columns `stage` and `mortality`. Blank ones are left out."""
    stages, rates = rows.column("stage", field), measured(rows, "mortality", field)
    found: dict[str, float] = {}
    for row in np.flatnonzero(~np.isnan(rates)):
        name = require(str(stages[row]), names, field)
        if name in found:
            raise InputError(field, f"has {name} more than once. Keep one group with 'where'.")
        if rates[row] < 0:
            raise InputError(field, f"gives {name} a negative rate. Leave it out with 'where'.")
        found[name] = float(rates[row])
    return for_both_sexes(found)
