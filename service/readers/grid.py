"""Rows of cells, of any lengths, before it is known which are names and which are data.

CSV libraries want the header and the width first, and forget line numbers and which cells were
quoted. All of those are needed here, so text is split with Arrow's string kernels.
"""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from service.readers.arrays import TEXT, Indices, Mask, Strings, mask, without
from service.readers.limits import ReadLimits

# Unicode's noncharacters stand in for separators within quotes while the text is split.
_STAND_INS = {"\n": "\ufdd0", "\r": "\ufdd1", "\t": "\ufdd2"}
_FOR_DELIMITER = "\ufdd3"
# Lines around the table do not count towards the limits, up to this many.
_SPARE_LINES = 20_000
NO_DELIMITER = "\n"


@dataclass(frozen=True)
class Grid:
    """Row i is `cells[starts[i]:starts[i + 1]]`, from `lines[i]` of the file.

    Cells have lost their quotes and the padding outside them.
    """

    cells: Strings
    starts: Indices
    lines: Indices
    quoted: Mask | None = None
    stored_numbers: Mask | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        cells = self.cells[self.starts[index] : self.starts[index + 1]]
        return [cell.strip() for cell in cells.to_pylist()]

    def check_width(self, limits: ReadLimits) -> None:
        """Refuse a row too long to look at. Spreadsheets pad rows, to at most 2**14 cells."""
        if (widest := int(np.diff(self.starts).max(initial=0))) > 2**14:
            limits.check_shape(0, widest)

    def extents(self) -> Indices:
        """For each row, how far its last filled cell is along it; 0 for an empty row."""
        filled = mask(pc.not_equal(self.cells, ""))
        extents = np.diff(self.starts)
        if len(filled) and len(short := np.flatnonzero(~filled[self.starts[1:] - 1])):
            # Where each run of filled cells stops.
            stops = np.append(0, np.flatnonzero(filled[:-1] & ~filled[1:]) + 1)
            stop = stops[np.searchsorted(stops, self.starts[short + 1]) - 1]
            extents[short] = np.maximum(stop - self.starts[short], 0)
        return extents

    def column(self, position: int, rows: Indices) -> Strings:
        """Null where a cell is empty, or the row stops short of it."""
        at = self.starts[rows] + position
        absent = at >= self.starts[rows + 1]
        cells = self.cells.take(pa.array(at, mask=absent if absent.any() else None))
        return without(cells, mask(pc.equal(cells, "")))

    def flags(self, flags: Mask | None, position: int, rows: Indices) -> Mask | None:
        """One column of `quoted` or `stored_numbers`; None if no cell of it is flagged."""
        if flags is None:
            return None
        at = self.starts[rows] + position
        column: Mask = flags.take(at, mode="clip") & (at < self.starts[rows + 1])
        return column if column.any() else None


def split(text: bytes, delimiter: str, limits: ReadLimits) -> Grid:
    """Split UTF-8 text. A space as the delimiter means any run of spaces and tabs."""
    _check_lines(text, limits)
    has_quotes = b'"' in text
    if has_quotes:
        text = _protect(text, delimiter)
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if delimiter == " ":
        text = _squeeze(text)
    if len(text) > limits.values:
        limits.check_values(text.count(delimiter.encode()) - _SPARE_LINES)
    lines = pc.split_pattern(pa.array([text], pa.large_binary()).view(TEXT), "\n").flatten()
    numbers = np.arange(1, len(lines) + 1)
    protected = has_quotes and b"\xef\xb7" in text
    if protected:
        breaks = pc.count_substring(lines, _STAND_INS["\n"]).to_numpy()
        numbers += np.cumsum(breaks) - breaks
    if delimiter == " ":
        lines = pc.ascii_trim(lines, " ")
    rows = pc.split_pattern(lines, delimiter)
    del lines
    cells, starts = rows.flatten(), rows.offsets.to_numpy().astype(np.int64)
    if not text.isascii() or any(pad.encode() in text for pad in " \t" if pad != delimiter):
        cells = pc.utf8_trim_whitespace(cells)
    if not has_quotes:
        return Grid(cells, starts, numbers)
    cells, quoted = _unquote(cells, text.count(b'"'))
    if protected:
        for mark, stand_in in (*_STAND_INS.items(), (delimiter, _FOR_DELIMITER)):
            if stand_in.encode() in text:
                cells = pc.replace_substring(cells, stand_in, mark)
    return Grid(cells, starts, numbers, quoted)


def _check_lines(text: bytes, limits: ReadLimits) -> None:
    ends = text.count(b"\n")
    if b"\r" in text:
        ends += text.count(b"\r") - text.count(b"\r\n") - text.count(b"\r\r\n")
    if ends > limits.rows + _SPARE_LINES:
        blank = text.count(b"\n\n") + text.count(b"\r\n\r\n") + text.count(b"\r\r")
        limits.check_shape(ends - blank - _SPARE_LINES, 1)


def _protect(text: bytes, delimiter: str) -> bytes:
    """Hide separators that are within quotes. A quote in mid-cell, as in 30", opens nothing."""
    separators = b"\r\n" + delimiter.encode() + b"\t" * (delimiter == " ")
    skeleton = text.translate(None, bytes(set(range(256)) - set(separators + b'"')))
    if skeleton.count(b'"') == 2 * skeleton.count(b'""'):
        return text
    marks = re.escape(separators)
    pad = b"" if delimiter == " " else b" *+"
    quoted_with_mark = (
        rb'([%(m)s]%(p)s)("(?:[^"%(m)s]++|"")*+[%(m)s](?:[^"]++|"")*+")(?=%(p)s(?:[%(m)s]|\Z))'
    ) % {b"m": marks, b"p": pad}
    swaps = [
        (a.encode(), b.encode()) for a, b in (*_STAND_INS.items(), (delimiter, _FOR_DELIMITER))
    ]

    def hide(match: re.Match[bytes]) -> bytes:
        cell = match[2]
        for mark, stand_in in swaps:
            cell = cell.replace(mark, stand_in)
        return match[1] + cell

    return re.sub(quoted_with_mark, hide, b"\n" + text)[1:]


def _squeeze(text: bytes) -> bytes:
    codes = np.frombuffer(text.replace(b"\t", b" "), np.uint8)
    space = codes == ord(" ")
    space[1:] &= space[:-1]
    return bytes(codes[~space])


def _unquote(cells: Strings, quotes: int) -> tuple[Strings, Mask]:
    quoted = mask(pc.starts_with(cells, '"')) & mask(pc.ends_with(cells, '"'))
    quoted &= pc.binary_length(cells).to_numpy() > 1
    if quotes == 2 * np.count_nonzero(quoted):
        return pc.ascii_trim(cells, '"'), quoted
    inner = pc.binary_slice(cells.view(pa.large_binary()).filter(quoted), 1, -1).view(TEXT)
    inner = pc.replace_substring(inner, '""', '"')
    return pc.replace_with_mask(cells, pa.array(quoted), inner), quoted
