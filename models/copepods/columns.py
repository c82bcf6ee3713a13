"""Find the column that plays a role in a user's table, by its usual names or its unit."""

import re

import numpy as np

from models.core.errors import InputError
from models.core.forcing import find_time_column, model_days
from models.core.tables import Floats, Table

_USUAL_NAMES = {
    "track": "track trackid trajectory trajectoryid traj particle particleid pid drifter id",
    "lon": "lon longitude long decimallongitude",
    "lat": "lat latitude decimallatitude",
    "depth": "depth z deptht lev",
    "temperature": "temperature temp seawatertemperature seatemperature watertemperature thetao "
    "sst analysedsst seasurfacetemperature wtmp tos",
    "chlorophyll": "chlorophyll chlorophylla chl chla chlora chlor chl1mean",
    "food": "food",
    "stage": "stage lifestage",
    "sex": "sex",
    "abundance": "abundance count density concentration individualcount organismquantity value n",
}
_UNITS = {"lon": "degrees_east", "lat": "degrees_north"}
_PER_CUBIC_METRE = re.compile(r"(mg|milligrams?)(c|chla?)?/?m-?3|[uµμ]g(c|chla?)?/?l(-1)?")


def find_column(rows: Table, role: str, given: str | None, asked_by: str) -> str | None:
    """The column `given`, or else the one with the most usual name for `role`."""
    if given is not None:
        rows.column(given, asked_by)
        return given
    by_plain_name = {re.sub(r"[\W_]", "", name).lower(): name for name in reversed(list(rows.data))}
    for usual in _USUAL_NAMES[role].split():
        if usual in by_plain_name:
            return by_plain_name[usual]
    with_unit = [name for name, unit in rows.units.items() if unit == _UNITS.get(role)]
    return with_unit[0] if len(with_unit) == 1 else None


def require_column(rows: Table, role: str, given: str | None, asked_by: str) -> str:
    name = find_column(rows, role, given, asked_by)
    if name is None:
        choices = ", ".join(list(rows.data)[:30])
        raise InputError(asked_by, f"no column looks like the {role}. Name one of: {choices}.")
    return name


def time_column(rows: Table, given: str | None, asked_by: str) -> str:
    if given is None and "time" in rows.data and rows["time"].dtype.kind == "M":
        return "time"
    return given or find_time_column(rows, asked_by)


def measured(rows: Table, name: str, asked_by: str) -> Floats:
    """A numeric column that may have gaps, but no infinities."""
    values = rows.numbers(name, asked_by)
    if np.isinf(values).any():
        raise InputError(asked_by, f"column {name!r} holds an infinite value; remove it.")
    return values


def elapsed(rows: Table, name: str, origin: np.datetime64 | None, asked_by: str) -> Floats:
    """A time column in model days, with no infinities."""
    if rows.column(name, asked_by).dtype.kind != "M":
        measured(rows, name, asked_by)
    return model_days(rows, name, origin, asked_by)


def unit_doubt(unit: str | None) -> str | None:
    """A warning for food or chlorophyll whose stated unit is not mg m⁻³ or µg L⁻¹."""
    if not unit or _PER_CUBIC_METRE.fullmatch(re.sub(r"[\s^*.]", "", unit.lower())):
        return None
    return f"The values are stated to be in {unit!r}, but are read as mg m-3."
