"""The tables of docs/validation.md: everything below the prose, and the count above it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from validation.checks import Row, Verdict
from validation.field_files import FileMissing

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
HEADINGS = ("What", "Source", "Expected", "Instar", "Tolerance", "Verdict")

Tables = Mapping[str, list[Row]]
# The Instar column, by table, quantity and source.
Recorded = dict[tuple[str, str, str], str]

_NOTHING = "–"
_COUNTED: dict[Verdict, str] = {
    "agrees": "Agree",
    "agrees on this reading": "Agree on a chosen reading",
    "differs": "Differ",
    "cannot be reproduced": "Cannot be reproduced",
}


def cells(row: Row) -> list[str]:
    tolerances = [band.show_tolerance() for band in row.bands] or [_NOTHING]
    tolerance = ", ".join(tolerances if len(set(tolerances)) > 1 else tolerances[:1])
    if row.missing:
        verdict = "not run: file missing"
    elif row.failed:
        verdict = f"FAILED: should be '{row.declared}'"
    else:
        verdict = f"{row.declared}: {row.reason}" if row.reason else row.declared
    return [row.what, row.source, row.expected, _ours(row), tolerance, verdict]


def tally(tables: Tables) -> str:
    lines = [_line(["Expected values", *_COUNTED.values()]), "|---" * (1 + len(_COUNTED)) + "|"]
    rows = [row for table in tables.values() for row in table]
    for title, published in (("Published", True), ("Independent solutions", False)):
        count = Counter(row.declared for row in rows if row.published == published)
        lines.append(_line([title, *(str(count[verdict]) for verdict in _COUNTED)]))
    return "\n".join(lines)


def updated(page: str, tables: Tables) -> str:
    """The page with fresh tables.

    A recorded value stays if its row could not be run, or if the fresh one is the same but for
    rounding. So a current page comes back unchanged on any machine.
    """
    recorded = _recorded(page)
    parts = ["\n".join(_table(title, rows, recorded)) for title, rows in tables.items()]
    return _fill(_fill(page, "count", tally(tables)), "tables", "\n\n".join(parts))


def _ours(row: Row) -> str:
    if row.ours is None:
        return _NOTHING
    if len(row.ours) != len(row.bands):
        return ", ".join(f"{value:g}" for value in row.ours)
    return ", ".join(band.show(value) for band, value in zip(row.bands, row.ours, strict=True))


def _table(title: str, rows: list[Row], recorded: Recorded) -> Iterator[str]:
    yield f"## {title}\n"
    yield _line(list(HEADINGS))
    yield "|---" * len(HEADINGS) + "|"
    for row in rows:
        line, before = cells(row), recorded.get((title, row.what, row.source))
        if row.missing:
            if before is None:
                raise FileMissing(row.missing)
            line[3], line[5] = before, f"{row.declared}: {row.reason}".removesuffix(": ")
        elif before is not None and _still_true(before, row):
            line[3] = before
        yield _line(line)


def _still_true(recorded: str, row: Row) -> bool:
    try:
        values = [float(text) for text in recorded.split(", ")]
    except ValueError:
        return False
    if row.ours is None or len(values) != len(row.ours):
        return False
    return all(
        abs(old - new) <= band.resolution(new)
        for old, new, band in zip(values, row.ours, row.bands, strict=True)
    )


def _recorded(page: str) -> Recorded:
    found, title = {}, ""
    for line in page.splitlines():
        if line.startswith("## "):
            title = line.removeprefix("## ")
        elif len(parts := line.strip("| ").split(" | ")) == len(HEADINGS):
            found[title, parts[0], parts[1]] = parts[3]
    return found


def _line(texts: list[str]) -> str:
    return f"| {' | '.join(texts)} |"


def _fill(page: str, name: str, text: str) -> str:
    opening, closing = f"<!-- generated: {name} -->", f"<!-- end: {name} -->"
    found = re.search(f"{opening}.*{closing}", page, re.DOTALL)
    if not found:
        raise ValueError(f"the page should have the lines {opening} and {closing}.")
    return f"{page[: found.start()]}{opening}\n\n{text}\n\n{closing}{page[found.end() :]}"
