"""From a draft to a table: decide what each column holds, using the whole file as evidence."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from models.core.errors import InputError, unknown
from models.core.tables import Table, missing
from service.readers import dates, gaps, numerals
from service.readers.arrays import (
    Mask,
    Strings,
    all_match,
    matching,
    present,
    to_objects,
    without,
)
from service.readers.draft import Column, Draft
from service.readers.formulas import unguard
from service.readers.programmes import recognise_chesapeake
from service.readers.spellings import NUMBER, shown
from service.readers.times import assemble_times

_VALUE_COLUMNS = ("value", "measurevalue", "result", "measurementvalue", "resultmeasurevalue")
_UNIT_COLUMNS = ("unit", "units", "measurementunit", "resultmeasure/measureunitcode")


def to_table(draft: Draft) -> Table:
    _check_options(draft)
    recognise_chesapeake(draft)
    numeric: dict[Column, numerals.Numerals] = {}
    dated: dict[Column, dates.Dates] = {}
    texts: dict[Column, Strings] = {}
    for column in draft.columns:
        if column.name in draft.options.text_columns:
            _keep_as_written(column)
        elif column.values is None:
            cells = gaps.blank_words(draft, column, among_values=True)
            if found := dates.survey(draft, column, dates.expand_compact(column, cells)):
                dated[column] = found
            elif numbers := _survey_numbers(draft, column, cells):
                numeric[column] = numbers
            elif not _read_booleans(draft, column, cells):
                texts[column] = cells
                continue
            gaps.note_words(draft, column, cells)
    marks = {mark for found in numeric.values() if len(found.marks) == 1 for mark in found.marks}
    while numeric:
        column = next(iter(numeric))
        mark = numerals.decimal_mark(draft, column, numeric[column], marks)
        column.values = numerals.to_numbers(draft, column, numeric.pop(column), mark)
    orders = {order for d in dated.values() if len(d.readings) == 1 for order in d.readings}
    for column, found in dated.items():
        dates.settle(draft, column, found, orders - {"ymd"})
    for column, cells in texts.items():
        _read_text(draft, column, cells, marks)
    for column in draft.columns:
        if column.kind in "fi":
            gaps.blank_codes(draft, column)
    assemble_times(draft)
    if not draft.declared:
        _unit_from_column(draft)
    data = {column.name: column.values for column in draft.columns if column.values is not None}
    return Table(data, {column.name: column.unit for column in draft.columns if column.unit})


def _check_options(draft: Draft) -> None:
    names = [column.name for column in draft.columns]
    for option in ("text_columns", "serial_dates", "missing", "not_missing"):
        for item in getattr(draft.options, option):
            name = item.rpartition(":")[0] if option.endswith("missing") else item
            if name and name not in names:
                raise InputError(option, unknown("column", name, names))


def _keep_as_written(column: Column) -> None:
    cells = column.cells
    if cells is None:
        cells = pa.array(column.values, from_pandas=True).cast(pa.string())
    column.values, column.cells = to_objects(cells), None


def _survey_numbers(draft: Draft, column: Column, cells: Strings) -> numerals.Numerals | None:
    programme = draft.format in ("ndbc", "rdb")
    if cells.null_count == len(cells):
        # With no number beside it, MM or none is a label.
        labels = matching(gaps.blank_words(draft, column, among_values=False), r"\pL+").any()
        if (labels and not programme) or (column.marked_text and present(column.cells).any()):
            return None
    elif draft.declared:
        return None
    found = numerals.survey(column, cells)
    if found is None or (not programme and numerals.is_identifier(found)):
        return None
    # Text is turned into numbers when a model asks, and by then a code would pass for one.
    harmless = found.plain is not None and not (found.plain <= -99).any()
    if column.marked_text and harmless and not (draft.options.decimal or draft.options.missing):
        message = "Kept as text, as the file marks it so. Setting 'decimal' reads it as numbers."
        draft.note("assumed", column, message)
        return None
    return found


def _read_booleans(draft: Draft, column: Column, cells: Strings) -> bool:
    if draft.declared or column.marked_text or cells.null_count == len(cells):
        return False
    if not all_match(cells, "(?i:true|false)"):
        return False
    true = matching(cells, "(?i:true)")
    column.values = np.where(present(cells), true, np.nan) if cells.null_count else true
    return True


def _read_text(draft: Draft, column: Column, among_values: Strings, marks: set[str]) -> None:
    cells = gaps.blank_words(draft, column, among_values=False)
    if not (draft.declared or column.marked_text):
        numeric = numerals.numeric_cells(among_values)
        if 2 * numeric.sum() >= present(among_values).sum() > 0:
            cells = _mostly_numbers(draft, column, among_values, numeric, marks)
        elif dates.is_named_date(column.name):
            dates.note_unread(draft, column, cells)

    def tidy(text: str) -> str:
        text = unguard(text) if draft.delimiter else text
        if draft.declared or column.marked_text:
            return text
        # What looks the same should match in a filter.
        return unicodedata.normalize("NFC", text).replace("\u00a0", " ")

    column.values = to_objects(cells, tidy)


def _mostly_numbers(
    draft: Draft, column: Column, cells: Strings, numeric: Mask, marks: set[str]
) -> Strings:
    """Say what keeps the column from being numeric, and make its numbers safe to use.

    A filter may later leave only the numbers, which are then read as they stand.
    """
    numbers = without(cells, ~numeric)
    found = numerals.survey(column, numbers)
    odd = np.flatnonzero(present(cells) & ~numeric)
    if found is None:
        row = int((numeric & ~matching(cells, NUMBER["point"])).argmax())
        why = "has a decimal comma, while others have a point. Use one mark throughout"
    elif len(odd):
        row, why = odd[0], "is not a number. Correct it, or list it in 'missing'"
    else:
        return cells
    message = f"Kept as text, as {shown(cells[row].as_py())} on {draft.where(row)} {why}."
    draft.note("caution", column, message)
    if found is None:
        return cells
    plain = numerals.plainly(
        column, found.cells, numerals.decimal_mark(draft, column, found, marks)
    )
    absent = gaps.coded(draft, column, pc.cast(plain, pa.float64()).to_numpy(zero_copy_only=False))
    return without(pc.if_else(pa.array(numeric), plain, cells), absent)


def _unit_from_column(draft: Draft) -> None:
    """Long tables state the unit of their values in a column beside them."""
    value, unit = draft.named(*_VALUE_COLUMNS), draft.named(*_UNIT_COLUMNS)
    if value is None or value.unit or unit is None or unit.values is None or unit.kind != "O":
        return
    stated = sorted(set(unit.values[~missing(unit.values)]))
    if len(stated) == 1:
        value.unit = stated[0]
    elif stated:
        draft.note(
            "caution",
            value,
            f"Its unit differs from row to row ({', '.join(map(shown, stated[:8]))}). Choose rows "
            "with 'where', and give 'units' if they are in Fahrenheit or Kelvin.",
        )
