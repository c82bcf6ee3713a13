"""From a measured record to knots that cover a run: sort, average, bridge gaps, hold or repeat."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.core.errors import InputError
from models.core.notices import Notice
from models.core.signals import YEAR
from models.core.tables import Floats

Outside = Literal["error", "hold", "repeat"]

_MOST_KNOTS = 20_000_000
# Without `max_gap`, a gap is too long when it exceeds both of these.
_GAP_DAYS, _GAP_SPACINGS = 7.0, 5.0
# A table this short, with no missing values, is a drawn curve: long segments are meant.
_DRAWN_ROWS = 20
# Dates become fractional days, so an end that falls short by rounding alone still counts.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Record:
    """Values at rising model days, and the days on which a row had no value."""

    times: Floats
    values: Floats
    blanks: Floats

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0


def tidy(times: Floats, values: Floats, notices: list[Notice]) -> Record:
    """Sort by time, drop rows without a time or a value, and average repeats."""
    timed, valued = ~np.isnan(times), ~np.isnan(values)
    if untimed := int((valued & ~timed).sum()):
        notices.append(Notice("dropped", "", f"Rows with a value but no time: {untimed}."))
    usable = timed & valued
    unique, group, counts = np.unique(times[usable], return_inverse=True, return_counts=True)
    if repeated := int((counts > 1).sum()):
        message = f"Times with several values, replaced by their mean: {repeated}."
        notices.append(Notice("averaged", "", message))
    means = np.bincount(group, values[usable]) / counts
    return Record(unique, means, np.setdiff1d(times[timed & ~valued], unique))


def cover(
    record: Record,
    days: float,
    *,
    stepwise: bool,
    outside: Outside,
    period: float | None,
    max_gap: float | None,
    notices: list[Notice],
) -> tuple[Floats, Floats]:
    """Knots from day 0 to `days`, with a time given twice wherever the value jumps."""
    times, values = record.times, record.values
    first, last = times[0], times[-1]
    if period is not None and outside != "repeat":
        notices.append(Notice("dropped", "", "'period' is unused unless 'outside' is 'repeat'."))
    if first > _ROUNDING or last < days - _ROUNDING:
        span = f"covers days {first:g} to {last:g}, and the run is days 0 to {days:g}"
        if outside == "error":
            raise InputError(
                "outside",
                f"the series {span}. Change 'days' or 'start' to fit, supply a longer series, or "
                "set 'outside' to 'hold' or 'repeat'.",
            )
        if outside == "repeat" and last > first:
            period = period or natural_period(record)
            times, values = _repeat(record, days, period)
            action = f"It repeats every {period:g} days ('period' sets this)."
        else:
            action = "Its end values are held outside that span."
        notices.append(Notice("extrapolated", "", f"The series {span}. {action}"))
    check_gaps(record, times, days, max_gap, notices)
    if stepwise:
        times, values = np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]
    inside = (times > 0) & (times <= days)
    start, end = np.interp([0.0, days], times, values)
    times, values = np.append(0.0, times[inside]), np.append(start, values[inside])
    return (
        (times, values) if times[-1] == days else (np.append(times, days), np.append(values, end))
    )


def natural_period(record: Record) -> float:
    """Whole years if the record stops within a step and a half of them, else its own span."""
    span = float(record.times[-1] - record.times[0])
    years = math.ceil(span / (YEAR + 1))
    # A record that includes leap days is longer than its 365-day years.
    for length in range(int(years * YEAR), int(years * YEAR) + years // 4 + 2):
        if span <= length <= span + min(1.5 * record.spacing, YEAR / 4):
            return float(length)
    return span


def _repeat(record: Record, days: float, period: float) -> tuple[Floats, Floats]:
    first, span = record.times[0], record.times[-1] - record.times[0]
    if period < span - _ROUNDING:
        raise InputError("period", f"should be at least the series' own span, {span:g} days.")
    if (days / period + 3) * len(record.times) > _MOST_KNOTS:
        raise InputError(
            "outside",
            f"repeating the series for {days:g} days takes over {_MOST_KNOTS:,} points. Shorten "
            "the run, or thin the series.",
        )
    first_in_cycle = first % period - period
    shifts = first_in_cycle + period * np.arange(math.ceil(days / period) + 2)
    times = (shifts[:, None] + (record.times - first)).ravel()
    return np.maximum.accumulate(times), np.tile(record.values, len(shifts))


def check_gaps(
    record: Record, times: Floats, days: float, max_gap: float | None, notices: list[Notice]
) -> None:
    widths = np.where((times[1:] > 0) & (times[:-1] < days), np.diff(times), 0.0)
    if not len(widths):
        return
    worst, spacing = int(widths.argmax()), record.spacing
    gap = f"{widths[worst]:g} days, from day {times[worst]:g} to {times[worst + 1]:g}"
    if max_gap is None and (len(record.times) > _DRAWN_ROWS or len(record.blanks)):
        rows = np.union1d(record.times, record.blanks) if len(record.times) < 4 else record.times
        max_gap = max(_GAP_DAYS, _GAP_SPACINGS * float(np.median(np.diff(rows))))
    if max_gap is not None and widths[worst] > max_gap + _ROUNDING:
        raise InputError(
            "max_gap",
            f"the series has a gap of {gap}, and the limit is {max_gap:g} days. Fill the gap, or "
            "raise 'max_gap' to interpolate across it.",
        )
    blanks = int(((record.blanks >= 0) & (record.blanks <= days)).sum())
    if blanks or widths[worst] > 2 * spacing:
        missed = f" Times in the run with no value: {blanks}." if blanks else ""
        notices.append(
            Notice("filled", "", f"Gaps are interpolated; the longest is {gap}.{missed}")
        )
