"""Files in: one reader for every table that a user uploads."""

import io
from dataclasses import dataclass

import pandas as pd

from models.core.errors import InputError
from models.core.notices import Notice
from models.core.tables import Table, from_list
from service.readers.description import Description, describe
from service.readers.limits import ReadLimits, TooLarge
from service.readers.options import ReadOptions

__all__ = [
    "Description", "ReadLimits", "ReadOptions", "Reading", "TooLarge", "describe", "read_table",
]  # fmt: skip


@dataclass(frozen=True)
class Reading:
    table: Table
    notices: list[Notice]
    format: str


def read_table(content: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    """Read plain CSV or NDBC text."""
    limits.check_bytes(len(content))
    try:
        if content.startswith(b"#YY"):
            names, units = (line[1:].decode().split() for line in content.split(b"\n", 2)[:2])
            frame = pd.read_csv(io.BytesIO(content), sep=r"\s+", skiprows=2, names=names)
            parts = frame[names[:5]].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
            frame = frame[names[5:]].copy()
            for name in frame:
                code = {"PRES": 9999}.get(
                    name, 999 if units[names.index(name)][:3] == "deg" else 99
                )
                frame[name] = frame[name].mask(frame[name] == code)
            frame.insert(0, "time", pd.to_datetime(parts))
            frame.attrs["units"] = dict(zip(names[5:], units[5:], strict=True))
            table, kind = Table.from_frame(frame), "ndbc"
        else:
            frame = pd.read_csv(io.BytesIO(content), sep=options.delimiter or ",")
            data = Table.from_frame(frame).data.items()
            table = Table({n: from_list(v.tolist()) if v.dtype == object else v for n, v in data})
            kind = "csv"
    except ValueError as error:
        raise InputError("", f"the file could not be read as a table: {error}") from None
    limits.check_shape(len(table), len(table.data))
    return Reading(table, [], kind)
