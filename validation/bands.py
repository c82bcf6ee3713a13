"""Expected values, each with the interval that counts as agreement."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

# A correct model falls outside this about once in 16,000 comparisons.
STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Band:
    """`tolerance` is None for a range that is given in words or by its ends."""

    text: str
    low: float
    high: float
    tolerance: float | None = None

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def resolution(self, value: float) -> float:
        """The least change in `value` that is worth recording."""
        return abs(value) / 1000 if self.tolerance is None else self.tolerance / 5

    def show(self, value: float) -> str:
        resolution = self.resolution(value)
        is_count = self.tolerance is None and value.is_integer()
        if is_count or not (resolution and math.isfinite(value)):
            return f"{value:.10g}"
        decimals = -_magnitude(resolution)
        if abs(value) < 10.0**-decimals / 2:
            return "0"
        if 1e-4 <= abs(value) < 1e6:
            return f"{value:.{max(decimals, 0)}f}"
        return _short_exponent(f"{value:.{max(decimals + _magnitude(value), 0)}e}")

    def show_tolerance(self) -> str:
        if self.tolerance is None:
            return "range"
        return _short_exponent(f"{self.tolerance:.3g}") if self.tolerance else "exact"


Bands = tuple[Band, ...]


def digits(printed: str, plus: ArrayLike = 0.0) -> Bands:
    """Numbers such as "6.59, 20.45", each to half a unit of its last digit, and `plus` more."""
    texts = printed.split(", ")
    return tuple(
        _around(text, float(text), 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent) + more)
        for text, more in zip(texts, np.broadcast_to(plus, len(texts)).tolist(), strict=True)
    )


def sampled(printed: str, standard_error: ArrayLike) -> Bands:
    return digits(printed, STANDARD_ERRORS * np.asarray(standard_error))


def within(values: ArrayLike, tolerance: ArrayLike) -> Bands:
    pairs = np.broadcast_arrays(np.atleast_1d(values), tolerance)
    return tuple(_around(f"{v:.7g}", float(v), float(t)) for v, t in zip(*pairs, strict=True))


def exactly(*counts: int) -> Bands:
    return within(counts, 0)


def between(*ranges: tuple[float, float]) -> Bands:
    return tuple(Band(f"{low:g} to {high:g}", low, high) for low, high in ranges)


def above(limit: float) -> Bands:
    return (Band(f"above {limit:g}", math.nextafter(limit, math.inf), math.inf),)


def below(limit: float) -> Bands:
    return (Band(f"below {limit:g}", -math.inf, math.nextafter(limit, -math.inf)),)


def _around(text: str, value: float, tolerance: float) -> Band:
    return Band(text, value - tolerance, value + tolerance, tolerance)


def _magnitude(value: float) -> int:
    # The nudge keeps a power of ten that was rounded down in its own decade.
    return math.floor(math.log10(abs(value)) + 1e-9)


def _short_exponent(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa
