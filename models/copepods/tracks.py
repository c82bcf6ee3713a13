"""Tracks made ready for a run: which are used, when each starts and ends, and what it meets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.copepods import track_reading
from models.copepods.track_inputs import QUANTITIES, Tracks
from models.copepods.track_reading import Readings
from models.core.errors import InputError
from models.core.notices import Notice, NoticeKind
from models.core.signals import Signal
from models.core.tables import Floats, Values

# Dates become fractional days, so an end that falls short by under a second still counts.
_ROUNDING = 1e-5
# A track that has moved is aground once its last positions, this many or more, are all the same.
_STILL_POSITIONS = 3


@dataclass(frozen=True)
class Course:
    """One quantity's knots on all tracks, end to end. Each track's span more than the run."""

    bounds: Values
    times: Floats
    values: Floats

    def signal(self, track: int) -> Signal:
        first, last = self.bounds[track], self.bounds[track + 1]
        return Signal(self.times[first:last], self.values[first:last])

    def adjusted(self, scale: float, offset: float) -> "Course":
        with np.errstate(over="ignore", invalid="ignore"):
            return replace(self, values=self.values * scale + offset)


@dataclass(frozen=True)
class Fleet:
    """The tracks in use. Individuals live on each from its day in `starts` to that in `ends`."""

    names: Values
    starts: Floats
    ends: Floats
    courses: Mapping[str, Course]
    notices: list[Notice]


def alike(count: int, days: float) -> Fleet:
    """Tracks that carry nothing of their own."""
    return Fleet(np.arange(count), np.zeros(count), np.full(count, float(days)), {}, [])


def prepare(tracks: Tracks, days: float, origin: np.datetime64 | None) -> Fleet:
    notices: list[Notice] = []
    names, records = track_reading.read(tracks, origin, notices)
    count = len(names)
    # With positions, they say when a track exists; a gap in a quantity is only a gap.
    living = [records["lon"]] if "lon" in records else [r.present() for r in records.values()]
    starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
    for found in living:
        np.minimum.at(starts, found.track, found.time)
        np.maximum.at(ends, found.track, found.time)
    horizon = _horizon(float(starts.min()), float(ends.max()), days, tracks, notices)
    used = (starts < days) & ((ends > 0) | (horizon <= 0)) & (starts <= ends)
    _report(notices, "dropped", ~used, names, "Tracks with nothing recorded within the run")

    if "lon" in records:
        ends = np.minimum(ends, _grounding(records["lon"], records["lat"], count))
    stranded = used & (ends < horizon - _ROUNDING)
    used = _deal_with_stranded(tracks, stranded, used, names, ends, notices)
    ends = np.where(stranded & (tracks.stranded == "remove"), ends, days)
    used &= ends > np.maximum(starts, 0)
    if not used.any():
        raise InputError("", f"no track has records between day 0 and day {days:g}.")

    records = {
        role: _within(found.take(used[found.track]), days, keep_gaps=role not in QUANTITIES)
        for role, found in records.items()
    }
    for role, source in track_reading.sources(tracks).items():
        if source.grid is not None:
            hold = tracks.outside == "hold"
            records[role] = track_reading.sample_grid(role, source, records, origin, hold, notices)
    records.pop("depth", None)
    for role in (role for role in QUANTITIES if role in records):
        empty = used & (np.bincount(records[role].present().track, minlength=count) == 0)
        _report(notices, "dropped", empty, names, f"Tracks with no {role} at all")
        used &= ~empty
        if not used.any():
            raise InputError(role, "has no value on any track; all are missing or on land.")
        _note_gaps(role, records[role], used, starts, np.minimum(ends, horizon), notices)
    late = used & (starts > _ROUNDING)
    _report(
        notices, "assumed", late, names, "Tracks whose individuals enter after day 0, with them"
    )

    stepwise = tracks.interpolation == "previous"
    courses = {role: _course(found, used, days, stepwise) for role, found in records.items()}
    notices = [replace(n, field=f"tracks.{n.field}".rstrip(".")) for n in notices]
    return Fleet(names[used], np.where(late, starts, 0.0)[used], ends[used], courses, notices)


def _horizon(
    first: float, last: float, days: float, tracks: Tracks, notices: list[Notice]
) -> float:
    """The day that a track has to reach to be complete."""
    if first > last:
        raise InputError("", "no track has a position or a value.")
    if last < days - _ROUNDING:
        span = f"cover days {first:g} to {last:g}, and the run is days 0 to {days:g}"
        if tracks.outside == "error":
            raise InputError(
                "outside",
                f"the tracks {span}. Change 'days' or 'start' to fit, or set this to 'hold'.",
            )
        message = f"The tracks {span}. Their last conditions are held."
        notices.append(Notice("extrapolated", "", message))
    return min(days, last)


def _grounding(lon: Readings, lat: Readings, count: int) -> Floats:
    """When each track stopped for good, or infinity."""
    moved = (np.diff(lon.track) == 0) & ((np.diff(lon.value) != 0) | (np.diff(lat.value) != 0))
    arrivals = np.flatnonzero(moved) + 1
    last_arrival = np.full(count, -1)
    np.maximum.at(last_arrival, lon.track[arrivals], arrivals)
    still = np.searchsorted(lon.track, np.arange(count), side="right") - last_arrival
    aground = (last_arrival >= 0) & (still >= _STILL_POSITIONS)
    return np.where(aground, lon.time[last_arrival], np.inf)


def _deal_with_stranded(
    tracks: Tracks,
    stranded: Values,
    used: Values,
    names: Values,
    ends: Floats,
    notices: list[Notice],
) -> Values:
    if not stranded.any():
        return used
    if tracks.stranded == "error" or (tracks.stranded == "drop" and (stranded == used).all()):
        first = int(stranded.argmax())
        raise InputError(
            "stranded",
            f"{stranded.sum():,} of {used.sum():,} tracks end or stop early, such as "
            f"{names[first]} on day {ends[first]:g}. Shorten 'days', or choose another rule: "
            "'drop' (if some would be left), 'remove' or 'hold'.",
        )
    what = "Stranded tracks, which end or stop moving early"
    if tracks.stranded == "hold":
        _report(notices, "extrapolated", stranded, names, f"{what}, kept with their last values")
    elif tracks.stranded == "remove":
        _report(notices, "dropped", stranded, names, f"{what}, whose individuals are then removed")
    else:
        _report(notices, "dropped", stranded, names, f"{what}, left out")
    return used & ~stranded if tracks.stranded == "drop" else used


def _within(found: Readings, days: float, keep_gaps: bool) -> Readings:
    """The records inside the run, and the nearest with a value on either side of it."""
    if not keep_gaps:
        found = found.take(~np.isnan(found.value) | ((found.time >= 0) & (found.time <= days)))
    known = np.flatnonzero(~np.isnan(found.value) | keep_gaps)
    track, time = found.track[known], found.time[known]
    same = np.diff(track) == 0
    needed = np.ones(len(found.track), dtype=bool)
    needed[known[:-1][same & (time[1:] <= 0)]] = False
    needed[known[1:][same & (time[:-1] >= days)]] = False
    return found.take(needed)


def _note_gaps(
    role: str, found: Readings, used: Values, starts: Floats, ends: Floats, notices: list[Notice]
) -> None:
    present = found.present()
    first, last = np.full(len(used), np.inf), np.full(len(used), -np.inf)
    np.minimum.at(first, present.track, present.time)
    np.maximum.at(last, present.track, present.time)
    track, time = found.track, found.time
    gaps = np.isnan(found.value) & used[track] & (time > first[track]) & (time < last[track])
    if gaps.any():
        longest = np.diff(present.time)[np.diff(present.track) == 0].max()
        message = (
            f"Missing values, interpolated in time along their tracks: {gaps.sum():,}. The longest "
            f"time between values is {longest:g} days."
        )
        notices.append(Notice("filled", role, message))
    beyond = np.maximum(first[used] - np.maximum(starts[used], 0), ends[used] - last[used])
    if held := int((beyond > _ROUNDING).sum()):
        message = (
            f"Tracks whose first or last value is held to cover the run: {held:,}, for up to "
            f"{beyond.max():g} days."
        )
        notices.append(Notice("extrapolated", role, message))


def _course(found: Readings, used: Values, days: float, stepwise: bool) -> Course:
    track, times, values = found.take(used[found.track]).present()
    bounds = np.append(np.searchsorted(track, np.flatnonzero(used)), len(track))
    # Repeat the ends of each track, and move the copies outside the run to hold their values.
    repeats = np.full(len(track), 2 if stepwise else 1)
    repeats[bounds[:-1]] += 1
    repeats[bounds[1:] - 1] += 1
    bounds = np.append(0, np.cumsum(repeats))[bounds]
    times, values = np.repeat(times, repeats), np.repeat(values, repeats)
    first, last = bounds[:-1], bounds[1:] - 1
    if stepwise:
        values = np.roll(values, 1)
        values[first] = values[first + 1]
    times[first], times[last] = np.minimum(times[first], 0) - 1, np.maximum(times[last], days) + 1
    return Course(bounds, times, values)


def _report(
    notices: list[Notice], kind: NoticeKind, which: Values, names: Values, what: str
) -> None:
    if which.any():
        some = ", ".join(map(str, names[which][:5])) + (", …" if which.sum() > 5 else "")
        message = f"{what}: {which.sum():,} of {len(names):,} ({some})."
        notices.append(Notice(kind, "", message))
