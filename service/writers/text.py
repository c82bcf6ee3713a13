"""JSON and CSV, written a slice of rows at a time."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from models.core.tables import Table, Values, missing, to_list
from service.writers.about import About

_VALUES_A_CHUNK = 100_000
# What a spreadsheet would run as a formula. Text that already starts with apostrophes gains one
# more, so that a reader can undo the guard exactly.
FORMULA = r"'*(?:[\t\r\n]|[ ]*[=+\-@＝＋－＠])"


def write_json(table: Table, about: About) -> Iterator[bytes]:
    yield b'{"data":{'
    for position, (name, values) in enumerate(table.data.items()):
        yield (b"," if position else b"") + _json(name) + b":["
        unit = _date_unit(values)
        for start in range(0, len(values), _VALUES_A_CHUNK):
            part = values[start : start + _VALUES_A_CHUNK]
            if part.dtype.kind == "f":
                part = np.where(np.isinf(part), np.nan, part)
            elif part.dtype.kind == "M":
                part = np.where(np.isnat(part), None, _iso(part, unit))
            yield (b"," if start else b"") + _json(to_list(part))[1:-1]
        yield b"]"
    yield b'},"units":' + _json(dict(table.units)) + b"}"


def write_csv(table: Table, about: About) -> Iterator[bytes]:
    names = _text_cells(np.array(list(table.data), dtype=object))
    yield ",".join(names.to_pylist()).encode() + b"\n"
    columns = [(values, _date_unit(values)) for values in table.data.values()]
    rows = max(1, _VALUES_A_CHUNK // max(1, len(columns)))
    # An empty line would be skipped, and the row lost.
    gap = '""' if len(columns) == 1 else ""
    for start in range(0, len(table), rows):
        cells = [_cells(values[start : start + rows], unit) for values, unit in columns]
        lines = pc.binary_join_element_wise(
            *cells, ",", null_handling="replace", null_replacement=gap
        )
        yield "\n".join(lines.to_pylist()).encode() + b"\n"


def _json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


def _date_unit(values: Values) -> str:
    """Seconds or microseconds, chosen for the whole column so that every slice agrees."""
    if values.dtype.kind != "M":
        return ""
    fractional = values[(values != values.astype("datetime64[s]")) & ~np.isnat(values)]
    return "us" if len(fractional) else "s"


def _iso(dates: Values, unit: Any) -> Values:
    return np.datetime_as_string(dates, unit, timezone="UTC").astype(object)


def _cells(values: Values, date_unit: str) -> Any:
    kind = values.dtype.kind
    if kind in "OU":
        return _text_cells(values)
    if kind == "M":
        return pa.array(_iso(values, date_unit), pa.string(), mask=np.isnat(values))
    if kind == "b":
        # R, pandas and spreadsheets all read these as booleans.
        return pc.if_else(pa.array(values), "TRUE", "FALSE")
    cells = pc.cast(pa.array(values, from_pandas=True), pa.string())
    if kind != "f":
        return cells
    # 1.0 is written with its point, so that the column is not read back as integers.
    whole = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))
    return pc.if_else(whole, pc.binary_join_element_wise(cells, ".0", ""), cells)


def _text_cells(values: Values) -> Any:
    """Text is always quoted, which marks it as text and hides any delimiter within it."""
    cells = pa.array(values.astype(object), pa.string(), mask=missing(values))
    formula = pc.match_substring_regex(cells, f"^{FORMULA}")
    cells = pc.if_else(formula, pc.binary_join_element_wise("'", cells, ""), cells)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(cells, r"^[\pL_][\pL\pN_./-]*$"), cells, quoted)
