"""Files in: one reader for every table that a user uploads."""

import logging
from dataclasses import dataclass

import numpy as np

from models.core.errors import InputError
from models.core.notices import Notice
from models.core.tables import Table
from service.readers.archives import ZIP, unpack
from service.readers.columns import to_table
from service.readers.decoding import to_utf8
from service.readers.delimited import read_delimited
from service.readers.description import Description, describe
from service.readers.draft import Column, Draft, no_rows
from service.readers.json_tables import is_json, read_json
from service.readers.limits import ReadLimits, TooLarge
from service.readers.netcdf_process import read_apart
from service.readers.options import ReadOptions
from service.readers.parquet import read_parquet
from service.readers.workbook import read_workbook

__all__ = [
    "Description", "ReadLimits", "ReadOptions", "Reading", "TooLarge", "describe", "read_table",
]  # fmt: skip

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOKS = ("excel", "ods")
_TEXTS = ("csv", "tsv", "text", "ndbc")
# The options that only some formats have a use for.
_USED_BY = {
    "sheet": _WORKBOOKS,
    "encoding": (*_TEXTS, "rdb", "json"),
    "delimiter": _TEXTS,
    **dict.fromkeys(("header_row", "units_row", "skip_footer"), _TEXTS + _WORKBOOKS),
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """`format` is csv, tsv, text, ndbc, rdb, excel, ods, parquet, netcdf or json."""

    table: Table
    notices: list[Notice]
    format: str


def read_table(content: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    """Read a file of any supported format, told from its bytes, or raise `InputError`."""
    try:
        draft = _draft(unpack(content, limits), options, limits)
        if not draft.columns:
            raise no_rows()
        _note_idle_options(draft)
        return Reading(to_table(draft), draft.notices, draft.format)
    except InputError:
        raise
    except Exception as error:
        # Each library has its own errors for a damaged file, and none lists them all.
        log.info("A file could not be read.", exc_info=True)
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        message = f"the file is damaged or cut short ({reason}). Save or download it again."
        raise InputError("", message) from error


def _draft(content: bytes, options: ReadOptions, limits: ReadLimits) -> Draft:
    if content.startswith(_NETCDF):
        return _netcdf_draft(content, options, limits)
    if content.startswith((ZIP, _OLD_EXCEL)):
        return read_workbook(content, options, limits)
    # A text file may start with a column named PAR1, for photosynthetically active radiation.
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or content[4:5] == b"\x15"):
        return read_parquet(content, options, limits)
    notices: list[Notice] = []
    text = to_utf8(content, options.encoding, notices)
    draft = (read_json if is_json(text) else read_delimited)(text, options, limits)
    draft.notices[:0] = notices
    return draft


def _note_idle_options(draft: Draft) -> None:
    for option, formats in _USED_BY.items():
        if getattr(draft.options, option) is not None and draft.format not in formats:
            draft.note("caution", None, f"{option!r} has no effect on the format {draft.format}.")


def _netcdf_draft(content: bytes, options: ReadOptions, limits: ReadLimits) -> Draft:
    table, notices = read_apart(content, limits.values)
    limits.check_shape(len(table), len(table.data))
    columns = [
        Column(name, table.units.get(name, ""), values=values, in_utc=True)
        for name, values in table.data.items()
    ]
    rows = np.arange(1, len(table) + 1)
    return Draft("netcdf", options, columns, rows, notices=notices, declared=True)
