"""Answers on standard output: aligned text for people, JSON for programs."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def show_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def printable(value: Any) -> str:
    """Text from a file or a label must not be able to steer the terminal."""
    if isinstance(value, dict):
        value = ", ".join(f"{name}={item}" for name, item in value.items())
    return "".join(c if c.isprintable() else " " for c in ("-" if value is None else str(value)))


def show_rows(rows: Sequence[Mapping[str, Any]], columns: Sequence[str], as_json: bool) -> None:
    if as_json:
        return show_json(rows)
    return _align([list(columns), *([printable(row.get(c)) for c in columns] for row in rows)])


def show_one(document: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        return show_json(document)
    _align([[name, printable(v)] for name, v in document.items() if not isinstance(v, list)])
    for notice in document.get("notices", ()):
        print(notice_line(notice))
    return None


def notice_line(notice: Mapping[str, str]) -> str:
    about = f" ({notice['field']})" if notice["field"] else ""
    warning = "Caution! " if notice["kind"] == "caution" else ""
    return printable(f"Notice{about}: {warning}{notice['message']}")


def _align(lines: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(w) for cell, w in zip(line, widths, strict=True)).rstrip())
