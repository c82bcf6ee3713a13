"""A check: one quantity from Instar, set against what one or more sources give for it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from validation.bands import Bands
from validation.field_files import FileMissing

Verdict = Literal[
    "agrees", "agrees on this reading", "differs", "cannot be reproduced", "constant, not counted"
]


@dataclass(frozen=True)
class Expected:
    source: str
    published: bool
    bands: Bands
    declared: Verdict = "agrees"
    reason: str = ""

    def differs(self, reason: str) -> Self:
        return replace(self, declared="differs", reason=reason)

    def on_this_reading(self) -> Self:
        """For a row with a setting that was chosen because it gives the printed value."""
        return replace(self, declared="agrees on this reading")

    def constant(self) -> Self:
        """For a number that was typed into Instar, whose return shows nothing about the model."""
        return replace(self, declared="constant, not counted")


def published(source: str, bands: Bands) -> Expected:
    return Expected(source, True, bands)


def independent(bands: Bands, method: str) -> Expected:
    return Expected(method, False, bands)


@dataclass(frozen=True)
class Row:
    """`ours` is None if nothing was computed; `missing` then names any file that was needed."""

    what: str
    source: str
    published: bool
    expected: str
    declared: Verdict
    reason: str
    bands: Bands = ()
    ours: tuple[float, ...] | None = None
    missing: str = ""

    @property
    def failed(self) -> bool:
        """A row that agrees must do so in every value, and one that differs in none."""
        if self.ours is None:
            return False
        if len(self.ours) != len(self.bands) or not all(map(math.isfinite, self.ours)):
            return True
        held = [band.holds(value) for band, value in zip(self.bands, self.ours, strict=True)]
        return any(held) if self.declared == "differs" else not all(held)


class Check:
    def __init__(self, what: str, ours: Callable[[], ArrayLike], *expected: Expected) -> None:
        pinned = any(not each.published and each.declared != "differs" for each in expected)
        if any(each.declared == "differs" for each in expected) and not pinned:
            # Otherwise any wrong result would pass as the known disagreement.
            raise ValueError(f"{what}: a difference needs an independent solution that agrees.")
        self.what, self._ours, self.expected = what, ours, expected

    def rows(self) -> Iterator[Row]:
        ours, missing = None, ""
        try:
            ours = tuple(np.asarray(self._ours(), dtype=float).ravel().tolist())
        except FileMissing as error:
            missing = str(error)
        for each in self.expected:
            text = ", ".join(band.text for band in each.bands)
            yield Row(
                self.what, each.source, each.published, text, each.declared, each.reason,
                each.bands, ours, missing,
            )  # fmt: skip


class Unreproducible(NamedTuple):
    """A published result that rests on data we do not have; `lacking` names them."""

    what: str
    source: str
    printed: str
    lacking: str

    def rows(self) -> Iterator[Row]:
        yield Row(self.what, self.source, True, self.printed, "cannot be reproduced", self.lacking)


class Family(NamedTuple):
    title: str
    checks: Sequence[Check | Unreproducible]

    def tables(self) -> dict[str, list[Row]]:
        """Run the checks. Published and independent values never share a table."""
        rows = [row for check in self.checks for row in check.rows()]
        tables = {
            f"{self.title}: published values": [row for row in rows if row.published],
            f"{self.title}: independent solutions": [row for row in rows if not row.published],
        }
        return {title: rows for title, rows in tables.items() if rows}
