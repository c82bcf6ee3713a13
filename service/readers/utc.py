"""From the time that the clock showed to UTC."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from models.core.errors import InputError
from models.core.tables import DATES, Values
from service.readers.arrays import TEXT
from service.readers.draft import Column, Draft
from service.readers.spellings import shown
from service.readers.zones import find_zone

_AMBIGUOUS = ("AST", "BST", "CST", "IST")


def zone_in(column: Column) -> str:
    """The zone in a heading such as `time (EST)`, `time_utc` or `Date Time, GMT-04:00`."""
    if column.unit in _AMBIGUOUS or find_zone(column.unit.strip()) is not None:
        return column.unit
    zone = r"(?i:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?|[A-Z]{1,2}[SD]T"
    for match in re.finditer(
        rf"(?<![A-Za-z])(?:{zone})(?![A-Za-z])", f"{column.name} {column.unit}"
    ):
        if find_zone(match[0]) is not None or match[0] in _AMBIGUOUS:
            return match[0]
    return ""


def to_utc(draft: Draft, column: Column, zone_column: Column | None) -> bool:
    """Returns whether the column of zones was used."""
    assert column.values is not None
    heading, column.unit = zone_in(column), column.unit if draft.declared else ""
    if isinstance(column.zones, str):
        return False
    stated = (
        pa.repeat(pa.scalar("", TEXT), len(draft.lines)) if column.zones is None else column.zones
    )
    from_column = column.timed and zone_column is not None and zone_column.kind == "O"
    if from_column:
        assert zone_column is not None
        beside = pa.array(zone_column.values, TEXT).fill_null("")
        stated = pc.if_else(pc.equal(stated, ""), beside, stated)
    coded = stated.dictionary_encode()
    codes, values = coded.indices.to_numpy(), column.values.copy()
    option = draft.options.timezone
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    for name, rows in zip(coded.dictionary.to_pylist(), groups, strict=False):
        if not len(rows := rows[~np.isnat(values[rows])]):
            continue
        name = name or (heading if column.timed else "") or draft.usual_zone or option
        if name:
            values[rows] = _shift(draft, column, values[rows], name, rows)
        elif column.timed:
            message = "Times that state no zone were taken as UTC. 'timezone' sets this."
            draft.note("assumed", column, message)
    if not np.array_equal(values, column.values, equal_nan=True):
        draft.note("converted", column, "Local times were converted to UTC.")
    column.values = values
    return from_column


def _shift(draft: Draft, column: Column, local: Values, name: str, rows: Values) -> Values:
    zone = find_zone(name) or find_zone(draft.options.timezone or "")
    if zone is None:
        raise InputError(
            "timezone",
            f"the zone {shown(name)} of column {shown(column.name)}, {draft.where(rows[0])}, is "
            "unknown or has several meanings. Set 'timezone', as in America/Halifax or -04:00.",
        )
    if (offset := zone.utcoffset(None)) is not None:
        return local - np.timedelta64(offset, "us")
    stamps = pd.DatetimeIndex(local)
    try:
        # The hour that is lived twice can be told from the order of the rows.
        return np.asarray(stamps.tz_localize(zone, ambiguous="infer").tz_convert(None), DATES)
    except ValueError:
        row = stamps.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna().argmax()
        raise InputError(
            "timezone",
            f"{local[row].astype('M8[m]')} in column {shown(column.name)}, "
            f"{draft.where(rows[row])}, came twice or never in {zone}, as the clocks changed. If "
            "the logger kept one time all year, set 'timezone' to its offset, as in -05:00.",
        ) from None
