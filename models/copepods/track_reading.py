"""Rebuild each track's records from a long table, a matrix or a grid."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from models.copepods import grids
from models.copepods.track_inputs import QUANTITIES, AlongTracks, Tracks
from models.core.columns import (
    elapsed,
    find_column,
    in_model_units,
    measured,
    note_guess,
    note_other_food,
    require_column,
    time_column,
    water_column,
)
from models.core.errors import InputError
from models.core.forcing import DAY
from models.core.notices import Notice
from models.core.tables import Floats, Table, Values, from_list, missing

_NUMBERED = re.compile(r"(?:day|d|t|x)?[ _]?(-?\d{1,15}(?:\.\d+)?)", re.IGNORECASE)


class Readings(NamedTuple):
    """Values in order of track, then time. `track` counts from 0."""

    track: Values
    time: Floats
    value: Floats

    def take(self, rows: Values) -> "Readings":
        return Readings(self.track[rows], self.time[rows], self.value[rows])

    def present(self) -> "Readings":
        return self.take(~np.isnan(self.value))


class Layout(NamedTuple):
    """The tracks' names, and each quantity and coordinate that is recorded along them."""

    names: Values
    records: dict[str, Readings]


def first_date(tracks: Tracks) -> np.datetime64 | None:
    """When the earliest track begins, if they are dated."""
    if tracks.table is not None:
        rows = tracks.table.rows
        times = rows.column(time_column(rows, tracks.columns.time, "columns.time"), "columns.time")
        times = times[~missing(times)]
    else:
        name, matrix = next((n, s.matrix) for n, s in sources(tracks).items() if s.matrix)
        times = _headings(matrix.rows, f"{name}.matrix")[1]
    return np.datetime64(times.min()) if times.dtype.kind == "M" and len(times) else None


def sources(tracks: Tracks) -> dict[str, AlongTracks]:
    """Where each quantity comes from: as given, or else a column with a usual name."""
    found = {name: getattr(tracks, name) for name in QUANTITIES if getattr(tracks, name)}
    rows = tracks.table.rows if tracks.table else Table({})
    # Chlorophyll comes before food, as it does among the forcings.
    for rivals in (("temperature",), ("chlorophyll", "food")):
        for name in rivals:
            if not found.keys() & rivals and find_column(rows, name, None, name):
                found[name] = AlongTracks()
    return found


def read(tracks: Tracks, origin: np.datetime64 | None, notices: list[Notice]) -> Layout:
    """Everything but the gridded quantities, which are sampled once the tracks are chosen."""
    names, records = None, dict[str, Readings]()
    if tracks.table is not None:
        names, records = _long_table(tracks, tracks.table.rows, origin, notices)
    for name, source in sources(tracks).items():
        if source.matrix is not None:
            rows, field = source.matrix.rows, f"{name}.matrix"
            names, found = _matrix(rows, source.interval, names, origin, field)
            unit = next(iter(rows.units.values()), None)
            records[name] = found._replace(value=in_model_units(name, found.value, unit, notices))
    assert names is not None
    return Layout(names, records)


def _long_table(
    tracks: Tracks, rows: Table, origin: np.datetime64 | None, notices: list[Notice]
) -> Layout:
    label = find_column(rows, "track", tracks.columns.track, "columns.track")
    if label:
        note_guess("track", label, tracks.columns.track, "columns.track", notices)
    labels = rows[label] if label else np.zeros(len(rows), dtype=np.int64)
    when = time_column(rows, tracks.columns.time, "columns.time")
    time = elapsed(rows, when, origin, "columns.time")
    usable = np.flatnonzero(~missing(labels) & ~np.isnan(time))
    if not len(usable):
        raise InputError("table", "has no row with both a track and a time.")
    if lacking := len(rows) - len(usable):
        notices.append(Notice("dropped", "table", f"Rows with no track or no time: {lacking:,}."))
    track, names = pd.factorize(labels[usable], sort=True)
    order = np.lexsort((time[usable], track))
    usable, track = usable[order], track[order]
    time = time[usable]
    if len(twice := np.flatnonzero((np.diff(track) == 0) & (np.diff(time) == 0))):
        raise InputError(
            "columns.track",
            f"row {usable[twice[0] + 1] + 1} repeats a time on its track. Name the column that "
            "tells the tracks apart, or remove the repeats.",
        )

    records = {}
    for role in ("lon", "lat", "depth"):
        if name := find_column(rows, role, getattr(tracks.columns, role), f"columns.{role}"):
            records[role] = Readings(track, time, measured(rows, name, f"columns.{role}")[usable])
    if "lon" in records and "lat" in records:
        placed = ~np.isnan(records["lon"].value + records["lat"].value)
        records = {role: found.take(placed) for role, found in records.items()}
    else:
        records = {}
    for role, source in sources(tracks).items():
        if role != "temperature":
            note_other_food(rows, role, notices)
        if source.matrix is None and source.grid is None:
            values = _values(rows, role, source, notices)
            records[role] = Readings(track, time, values[usable])
    if not records and not any(source.matrix for source in sources(tracks).values()):
        raise InputError(
            "table",
            "has no positions, temperature or food under a usual name. Name them in 'columns', "
            f"'temperature' or 'chlorophyll', from: {', '.join(list(rows.data)[:30])}.",
        )
    return Layout(np.asarray(names), records)


def _values(rows: Table, role: str, source: AlongTracks, notices: list[Notice]) -> Floats:
    name = require_column(rows, role, source.column, f"{role}.column")
    note_guess(role, name, source.column, role, notices)
    return water_column(rows, role, name, f"{role}.column", notices)


def _headings(rows: Table, field: str) -> tuple[list[str], Values, str | None]:
    """A matrix's time columns in order, their times, and the column of track names if any."""
    numbers: dict[str, Any] = {}
    dates: dict[str, Any] = {}
    others: list[str] = []
    for name in rows.data:
        if numbered := _NUMBERED.fullmatch(name):
            numbers[name] = float(numbered[1])
        elif re.match(r"\d{4}-", name):
            dates[name] = name
        else:
            others.append(name)
    headed = numbers or dates
    try:
        times = from_list(list(headed.values()))
    except ValueError:
        times = np.array([None])
    if len(others) > 1 or (numbers and dates) or not headed or times.dtype.kind == "O":
        raise InputError(
            field,
            "its columns should be headed all by numbers or all by ISO dates, with at most one "
            f"more for the tracks' names; got {', '.join((others or list(rows.data))[:10])}.",
        )
    if len(np.unique(times)) < len(times) or not len(rows):
        raise InputError(field, "needs at least one row, and each time once only.")
    order, names = np.argsort(times), list(headed)
    return [names[at] for at in order], times[order], others[0] if others else None


def _matrix(
    rows: Table, interval: float, names: Values | None, origin: np.datetime64 | None, field: str
) -> tuple[Values, Readings]:
    columns, times, label = _headings(rows, field)
    if times.dtype.kind == "M" and origin is None:
        raise InputError(field, "is headed by dates; give 'start' to fix day 0.")
    times = (times - origin) / DAY if times.dtype.kind == "M" else times * interval
    values = np.column_stack([measured(rows, name, field) for name in columns])
    labels = rows[label] if label else np.arange(len(rows))
    if missing(labels).any() or len(pd.unique(labels)) < len(labels):
        raise InputError(field, f"column {label!r} should name each track once.")
    if names is not None:
        order = pd.Index(labels).get_indexer(names) if label else labels
        if len(labels) != len(names) or (order < 0).any():
            raise InputError(field, f"should have one row for each of the {len(names)} tracks.")
        values, labels = values[order], names
    track = np.repeat(np.arange(len(labels)), len(times))
    return labels, Readings(track, np.tile(times, len(labels)), values.ravel())


def sample_grid(
    role: str,
    source: AlongTracks,
    records: dict[str, Readings],
    origin: np.datetime64 | None,
    hold: bool,
    notices: list[Notice],
) -> Readings:
    """A gridded quantity at the positions in `records`."""
    assert source.grid is not None
    if "lon" not in records:
        message = f"the tracks need positions to sample {role!r} from a grid. Name their columns."
        raise InputError("columns.lon", message)
    rows, lon = source.grid.rows, records["lon"]
    depth = records["depth"].value if "depth" in records else None
    at = grids.Positions(lon.time, lon.value, records["lat"].value, depth)
    values, found = _values(rows, role, source, notices), list[Notice]()
    try:
        sampled = grids.sample(rows, values, source.columns, at, origin, hold, found)
    except InputError as error:
        raise error.under(role) from None
    notices += [replace(notice, field=role) for notice in found]
    return lon._replace(value=sampled)
