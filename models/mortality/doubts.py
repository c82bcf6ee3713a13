"""Signs that an average does not speak for its stations, and the `flags` that report them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.core.tables import Floats, Values

UNLIKE_MOST = "unlike most stations"
FAR_APART = "rates far apart"
ONE_STATION = "one station"
MOSTLY_UNUSED = "most stations unused"


class Gap(NamedTuple):
    """A difference between rates that matters: as a share of the rate, and in ln(survivorship).

    The share alone would be met by any two rates near zero.
    """

    share: float
    effect: float

    def reached_by(self, difference: Floats, rate: Floats, days: Floats) -> Values:
        with np.errstate(all="ignore"):
            return (difference > self.share * np.abs(rate)) & (difference * days > self.effect)


# Sampling error alone parts the methods, since a mean of ratios exceeds the ratio of the means.
# It seldom takes an average outside the middle half of the stations, so a smaller gap tells there.
_BETWEEN_METHODS, _BEYOND_QUARTILES = Gap(0.5, 0.4), Gap(0.25, 0.1)


class Quartiles(NamedTuple):
    """Of each group's station estimates; NaN for a group with none."""

    lower: Floats
    median: Floats
    upper: Floats

    def exclude(self, rate: Floats, days: Floats) -> Values:
        """Whether each group's `rate` is well outside the middle half of its stations."""
        beyond = np.maximum(rate - self.upper, self.lower - rate)
        # Among a handful of stations, chance alone puts an average a little outside.
        unusual = beyond > (self.upper - self.lower) / 2
        return unusual & _BEYOND_QUARTILES.reached_by(beyond, self.median, days)


def quartiles(group: Values, rates: Floats, groups: int) -> Quartiles:
    group, rates = group[np.isfinite(rates)], rates[np.isfinite(rates)]
    if not len(rates):
        return Quartiles(*np.full((3, groups), np.nan))
    n = np.bincount(group, minlength=groups)
    places = np.cumsum(n) - n + np.outer([0.25, 0.5, 0.75], n - 1)
    found = np.interp(places, np.arange(len(rates)), rates[np.lexsort((rates, group))])
    return Quartiles(*np.where(n > 0, found, np.nan))


def far_apart(spread: Floats, mean: Floats, days: Floats) -> Values:
    """Whether methods whose rates span `spread` differ too much for their mean to stand."""
    return _BETWEEN_METHODS.reached_by(spread, mean, days)


def flags(tests: Sequence[tuple[Values, str]]) -> Values:
    """For each row, the names of all the tests that it meets, or None."""
    code = sum(met.astype(np.int64) << bit for bit, (met, _) in enumerate(tests))
    texts = [
        "; ".join(name for bit, (_, name) in enumerate(tests) if each >> bit & 1) or None
        for each in range(1 << len(tests))
    ]
    return np.asarray(np.array(texts, dtype=object)[code])


def flagged(column: Values, name: str) -> Values:
    """The rows of a `flags` column that have the flag `name`."""
    texts = column.tolist()
    has = {text: text is not None and name in text.split("; ") for text in set(texts)}
    return np.array([has[text] for text in texts], dtype=bool)
