"""One UTC time from what a file spreads over columns: day numbers, date parts, clocks, zones."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from models.core.errors import InputError
from models.core.tables import Table, Values, missing
from service.readers import dates
from service.readers.arrays import TEXT, Strings, all_match, matching, present
from service.readers.draft import Column, Draft
from service.readers.spellings import CLOCK, MONTHS, shown, words_of
from service.readers.utc import to_utc, zone_in

_SERIAL_ZERO = np.datetime64("1899-12-30", "us")
# 1950 to 2050. Modified Julian dates of recent years lie above these.
_SERIALS = (18_264, 54_789)
_SECONDS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
_SINCE = re.compile(rf"(?i)({'|'.join(_SECONDS)})s? since (\d{{4}}-\d.*)")
_PARTS = {
    "year": ("year", "yr", "yyyy", "yy"),
    "month": ("month", "mon", "mo"),
    "day": ("day", "dy", "dd"),
    "yearday": ("doy", "yday", "yearday", "day_of_year", "day of year", "dayofyear"),
    "hour": ("hour", "hr", "hh"),
    "minute": ("minute", "mn"),
    "second": ("second", "sec", "ss"),
}
_CLOCK_WORDS = {"time", "hour", "hhmm", "utc", "gmt", "local", "zeit", "uhrzeit", "heure", "hora"}
# Each date searches every column for its time of day.
_MOST_PAIRS = 20
_ZONE_COLUMNS = ("tz_cd", "tz", "timezone", "time_zone", "time zone")


def assemble_times(draft: Draft) -> None:
    undated = not _dated(draft)
    for column in draft.columns:
        _from_day_numbers(draft, column, undated)
    if not draft.declared:
        if not _dated(draft):
            _from_parts(draft)
        for column in _dated(draft)[:_MOST_PAIRS]:
            if not column.timed and not isinstance(column.zones, str):
                _add_clock(draft, column)
    zones = None if draft.declared else draft.named(*_ZONE_COLUMNS)
    used = [to_utc(draft, column, zones) for column in _dated(draft)]
    # It would now contradict the times beside it.
    if zones is not None and any(used):
        draft.remove(zones)


def _dated(draft: Draft) -> list[Column]:
    return [column for column in draft.columns if column.kind == "M"]


def _numbers(column: Column) -> Values:
    assert column.values is not None
    return Table({column.name: column.values}).numbers(column.name)


def _from_day_numbers(draft: Draft, column: Column, undated: bool) -> None:
    asked = column.name in draft.options.serial_dates
    if not asked and (draft.declared or column.kind not in "fi"):
        return
    since = _SINCE.fullmatch(column.unit)
    named = dates.is_named_date(column.name) and column.unit not in ("d", "day", "days")
    timely = undated and not column.unit
    if column.kind == "M" or not (asked or since or named or timely):
        return
    numbers = _numbers(column)
    if not len(found := numbers[~np.isnan(numbers)]):
        return
    serial = _SERIALS[0] <= found.min() and found.max() <= _SERIALS[1]
    if since and not pd.isna(start := pd.to_datetime(since[2], errors="coerce", utc=True)):
        zero, unit = np.datetime64(start.tz_convert(None), "us"), _SECONDS[since[1].lower()]
        what, column.zones, column.unit = column.unit, "UTC", ""
    elif asked or (named and serial):
        # Spreadsheets count a 29 February 1900 that never was.
        numbers = numbers + (numbers < 60)
        zero, unit, what = _SERIAL_ZERO, 86_400, "a spreadsheet's day numbers"
    elif named and (unit := 1 if found.max() < 1e10 else 1e-3) * found.min() > 3e8:
        if unit * found.max() > 4e9:
            return
        zero, what, column.zones = np.datetime64(0, "us"), "Unix time", "UTC"
    else:
        if serial:
            message = "Kept as numbers. If they are a spreadsheet's dates, set 'serial_dates'."
            draft.note("caution", column, message)
        return
    if np.abs(found).max() > 2e11 / unit:
        raise InputError(
            "serial_dates" if asked else "",
            f"column {shown(column.name)} reaches {np.abs(found).max():g}, too far off for {what}.",
        )
    # A day number keeps few decimals, so 0.041667 is rounded to the hour that was meant.
    tick = 1 if zero == _SERIAL_ZERO else 1e-3
    elapsed = (np.round(numbers * unit / tick) * (tick * 1e6)).astype("m8[us]")
    column.values, column.timed = zero + elapsed, bool((found * unit % 86_400).any())
    first = int(np.isnan(numbers).argmin())
    message = f"Read as {what}: {found[0]:.12g} is {(zero + elapsed[first]).astype('M8[s]')}."
    draft.note("converted", column, message)


def _parts(draft: Draft) -> dict[str, Column]:
    found = {part: draft.named(*names) for part, names in _PARTS.items()}
    # MM and mm are told apart by their neighbours, and min from a minimum likewise.
    for before, column in zip(draft.columns, draft.columns[1:], strict=False):
        if column.name.lower() in ("mm", "min") and before is found["hour"]:
            found["minute"] = found["minute"] or column
        elif column.name.lower() == "mm" and (before is found["year"] or before is found["day"]):
            found["month"] = found["month"] or column
    kept = draft.options.text_columns
    return {part: c for part, c in found.items() if c is not None and c.name not in kept}


def _part_numbers(column: Column) -> Values | None:
    assert column.values is not None
    if column.kind == "O":
        months = {month[:3]: number for number, month in enumerate(MONTHS, 1)}
        named = pd.Series(column.values).str[:3].str.lower().map(months).to_numpy(np.float64)
        if (np.isnan(named) == missing(column.values)).all():
            return np.asarray(named)
    try:
        return _numbers(column)
    except InputError:
        return None


def _from_parts(draft: Draft) -> None:
    parts = _parts(draft)
    wanted = ["year", "month", "day"] if {"month", "day"} <= set(parts) else ["year", "yearday"]
    if not set(wanted) <= set(parts):
        return
    numbers = [n for part in wanted if (n := _part_numbers(parts[part])) is not None]
    if len(numbers) < len(wanted):
        return
    year, *month, day = numbers
    known = ~np.isnan(np.sum(numbers, axis=0))
    # Years 1, 2, 3 count from the start of a study.
    short = bool((year[known] < 100).any())
    if not known.any() or (short and draft.format != "ndbc" and parts["year"].name.lower() != "yy"):
        return
    year = year + 1900 * (year < 100) if draft.format == "ndbc" else dates.full_years(year)
    fraction = np.round(np.nan_to_num(day % 1) * 86_400).astype("m8[s]")
    if month:
        values = dates.compose(year, month[0], np.floor(day)) + fraction
    else:
        first = dates.compose(year, np.ones_like(year), np.ones_like(year))
        values = first + np.clip(np.nan_to_num(day) - 1, -1, 366).astype("m8[D]") + fraction
        inside = (values.astype("M8[Y]") == first.astype("M8[Y]")) & (day >= 1)
        values = np.where(inside, values, dates.NAT)
    names = ", ".join(parts[part].name for part in wanted)
    if len(bad := np.flatnonzero(known & np.isnat(values))):
        spelled = ", ".join(f"{n[bad[0]]:g}" for n in numbers)
        raise InputError(
            "",
            f"{draft.where(bad[0])} has {names} of {spelled}, which is not a real date. Correct "
            "it, or list one of those columns in 'text_columns'.",
        )
    column = Column("", values=np.where(known, values, dates.NAT), timed=bool(fraction.any()))
    draft.columns.insert(0, column)
    if not column.timed:
        _add_clock(draft, column)
    column.name = next(n for n in ("time", "date", "datetime", "_time") if not draft.named(n))
    if draft.format == "ndbc":
        for part in parts.values():
            draft.remove(part)
    else:
        century = " Years of two digits were put in 1969 to 2068." * short
        draft.note("converted", column, f"Made from the columns {names}.{century}")


def _clock_cells(column: Column) -> Strings | None:
    """The column as text such as 09:30, if it holds times of day."""
    words = {*words_of(column.name), *words_of(column.unit)}
    if column.cells is None or column.kind not in "Oif" or not words & _CLOCK_WORDS:
        return None
    assert column.values is not None
    cells = pc.if_else(pa.array(missing(column.values)), pa.scalar(None, TEXT), column.cells)
    if cells.null_count == len(cells):
        return None
    # Without a leading zero or a heading to say so, 930 could be a duration.
    if all_match(cells, r"\d{1,4}") and ("hhmm" in words or matching(cells, r"0\d{3}").any()):
        return pc.replace_substring_regex(pc.ascii_lpad(cells, 4, "0"), r"^(..)", r"\1:")
    mostly = column.kind == "O" and 2 * matching(cells, CLOCK).sum() > present(cells).sum()
    return cells if mostly else None


def _pair(draft: Draft, column: Column) -> tuple[Column, Strings] | None:
    """The column with this date's time of day: SampleTime for SampleDate, or the only one."""

    def subject(name: str) -> set[str]:
        return {word for word in words_of(name) if not dates.is_named_date(word)} - _CLOCK_WORDS

    clocks = [(c, cells) for c in draft.columns if (cells := _clock_cells(c)) is not None]
    alike = [pair for pair in clocks if subject(pair[0].name) == subject(column.name)]
    if not alike and len(_dated(draft)) == 1:
        plain = {"start", "sample", "sampling", "of", "day", "collection"}
        alike = [pair for pair in clocks if subject(pair[0].name) <= plain or zone_in(pair[0])]
    return alike[0] if len(alike) == 1 else None


def _add_clock(draft: Draft, column: Column) -> None:
    assert column.values is not None
    parts = _parts(draft)
    if pair := _pair(draft, column):
        source, cells = pair
        clocks, column.zones = dates.read_clocks(cells)
        known = present(cells)
        clocks = np.where(known & ~matching(cells, CLOCK), np.timedelta64("NaT", "us"), clocks)
        column.unit = zone_in(source) or column.unit
        draft.remove(source)
    elif len(_dated(draft)) == 1 and "hour" in parts and (source := parts["hour"]).kind in "fi":
        hour, minute, second = (
            _numbers(parts[part])
            if part in parts and parts[part].kind in "fi"
            else np.zeros(len(draft.lines))
            for part in ("hour", "minute", "second")
        )
        known = ~np.isnan(hour)
        clocks = dates.time_of_day(*(np.nan_to_num(part) for part in (hour, minute, second)))
        # Hours beyond 24 count from the start of an experiment.
        if hour[known].max(initial=0) > 24 and draft.format != "ndbc":
            return
    else:
        return
    if len(bad := np.flatnonzero(np.isnat(clocks))):
        raise InputError(
            "",
            f"column {shown(source.name)} has no real time of day on {draft.where(bad[0])}. "
            "Correct it, list it in 'missing', or list the column in 'text_columns'.",
        )
    if column.name:
        draft.note("converted", column, f"The time of day was added from {source.name!r}.")
    if absent := int((~known & ~np.isnat(column.values)).sum()):
        draft.note("filled", None, f"Dates with no {source.name!r}, put at midnight: {absent:,}.")
    column.values, column.timed = column.values + clocks, True
