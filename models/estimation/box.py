"""Bounds on parameters, and the map from the unit box, in which every search works, to values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from models.core.errors import InputError
from models.core.fields import quantity
from models.core.notices import Notice
from models.core.ranges import Range
from models.core.tables import Floats
from models.estimation.subject import Subject

# A range this many times its lower end is searched in the logarithm, or its low decades are lost.
_WIDE = 100.0
_INSIDE_A_LIMIT = 1e-9


class Estimated(Range):
    """The bounds of a parameter to estimate."""

    log: bool = Field(
        default=False,
        description="Search, and form the interval, in the logarithm, so that it stays positive.",
    )
    start: float | None = quantity(
        "A first guess. Default: the model's own value.", "as parameter", default=None
    )

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.start is not None and not self.low <= self.start <= self.high:
            raise InputError("start", f"should lie between {self.low:g} and {self.high:g}.")
        return self


class Axis(NamedTuple):
    path: str
    low: float
    high: float
    log: bool

    def value(self, place: float) -> float:
        """The value a fraction `place` of the way from `low` to `high`."""
        _, low, high, log = self
        if not 0.0 < place < 1.0:
            return low if place <= 0.0 else high
        return low ** (1 - place) * high**place if log else low + place * (high - low)

    def place(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.log:
            return (math.log(value) - math.log(self.low)) / self._log_width
        return (value - self.low) / (self.high - self.low)

    def slope(self, place: float) -> float:
        """The derivative of `value`."""
        return self.value(place) * self._log_width if self.log else self.high - self.low

    def typical(self, place: float) -> float:
        """The move that changes the value by about its own size: the scale for differencing."""
        if self.log:
            return min(10.0, 1 / self._log_width)
        least = 0.1 if self.low < 0 < self.high else 1e-3
        return min(10.0, max(least, abs(self.value(place)) / (self.high - self.low)))

    @property
    def _log_width(self) -> float:
        return math.log(self.high) - math.log(self.low)


@dataclass(frozen=True)
class Box:
    axes: list[Axis]
    notices: list[Notice]

    def __len__(self) -> int:
        return len(self.axes)

    @property
    def paths(self) -> list[str]:
        return [axis.path for axis in self.axes]

    def values(self, point: Floats) -> list[float]:
        return list(map(Axis.value, self.axes, point.tolist()))

    def by_path(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.paths, self.values(point), strict=True))

    def slopes(self, point: Floats) -> Floats:
        return np.array([a.slope(x) for a, x in zip(self.axes, point.tolist(), strict=True)])

    def typical(self, point: Floats) -> list[float]:
        return [a.typical(x) for a, x in zip(self.axes, point.tolist(), strict=True)]


def check_ranges(subject: Subject, ranges: Mapping[str, Range], field: str) -> Box:
    """The box of `ranges`, once the model is known to accept both ends of each."""
    axes, notices = [], []
    for path, given in ranges.items():
        try:
            subject.number(path)
            nudge = _INSIDE_A_LIMIT * (given.high - given.low)
            low = _accepted(subject, path, "low", given.low, nudge)
            high = _accepted(subject, path, "high", given.high, -nudge)
        except InputError as error:
            raise error.under(f"{field}.{path}") from None
        if (low, high) != (given.low, given.high):
            message = (
                f"The model refuses the very end of this range; {low:.9g} to {high:.12g} is used."
            )
            notices.append(Notice("clipped", f"{field}.{path}", message))
        wide = isinstance(given, Estimated) and 0 < _WIDE * given.low <= given.high
        axes.append(Axis(path, low, high, given.log or wide))
    return Box(axes, notices)


def _accepted(subject: Subject, path: str, end: str, value: float, nudge: float) -> float:
    try:
        subject.with_values({path: value})
    except InputError as error:
        # Zero is a natural bound for a parameter that has to be above zero.
        if subject.accepts({path: value + nudge}):
            return value + nudge
        raise InputError(end, f"the model refuses {value:g}: {error.faults[0]}") from None
    return value


def first_guess(
    subject: Subject, estimate: Mapping[str, Estimated], box: Box, field: str
) -> tuple[Floats, list[Notice]]:
    places, notices = [], []
    for axis, given in zip(box.axes, estimate.values(), strict=True):
        value = subject.number(axis.path) if given.start is None else given.start
        if value is not None and given.low <= value <= given.high:
            places.append(axis.place(value))
            continue
        places.append(0.5)
        message = (
            f"The model has no value within the bounds; the first guess is {axis.value(0.5):g}."
        )
        notices.append(Notice("assumed", f"{field}.{axis.path}", message))
    return np.array(places), notices
