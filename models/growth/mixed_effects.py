"""Nonlinear mixed effects by maximum likelihood: equations 9 and 10 of Rutter et al. (2017).

    yᵢ = f(t; β + bᵢ) + eᵢ        bᵢ ~ N(0, D), D diagonal        eᵢ ~ N(0, σ²I)

The scheme is the alternation that R's nlme uses. Penalised least squares finds β and every bᵢ for
a given D/σ². The curve is then linearised about them, and the linear mixed model gives a new D/σ².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.core.tables import Floats
from models.growth import curves

_MOST_ROUNDS, _MOST_STEPS, _MOST_HALVINGS = 200, 50, 30
_MOST_UNSETTLED_ROUNDS = 5
_SETTLED = 1e-7
# The variance ratios are searched as ln(1 + ratio), which is finite at zero, up to this.
_LARGEST_LOG_RATIO = 25.0
# In the scaled units below. A perfect fit would otherwise have no likelihood.
_LEAST_VARIANCE = 1e-20


@dataclass(frozen=True)
class Lengths:
    """Measurements sorted by `individual`, which counts from 0 without gaps."""

    ages: Floats
    lengths: Floats
    individual: NDArray[np.intp]

    @property
    def individuals(self) -> int:
        return int(self.individual[-1]) + 1


class MixedFit(NamedTuple):
    """Each array runs over (K, r, M0), with zeros for what is held or is not random."""

    mean: Floats
    covariance: Floats
    random_sd: Floats
    effects: Floats
    residual_sd: float
    log_likelihood: float
    converged: bool


class _Solution(NamedTuple):
    deviance: float
    slope: Floats
    change: Floats
    effects: Floats
    information: Floats
    variance: float


class _Linearised:
    """w = X·δβ + Z·b + e about the present estimates, as sums of products for each individual."""

    def __init__(self, data: Lengths, fixed: Floats, random: Floats, working: Floats) -> None:
        self._data, self._fixed, self._random, self._working = data, fixed, random, working
        self._firsts = np.flatnonzero(np.diff(data.individual, prepend=-1))
        both = np.column_stack([fixed, working])
        self._zz = np.add.reduceat(random[:, :, None] * random[:, None, :], self._firsts)
        self._zx = np.add.reduceat(random[:, :, None] * both[:, None, :], self._firsts)
        self._xx = both.T @ both

    def solve(self, ratios: Floats) -> _Solution:
        """The best δβ, b and σ² when D = σ²·diag(ratios), with −2 ln L and its slope in `ratios`.

        By Woodbury's identity V⁻¹ = I − Z·G·Zᵀ, so nothing larger than 3 × 3 is inverted.
        """
        outer, count = np.sqrt(np.outer(ratios, ratios)), len(self._working)
        inner = np.eye(len(ratios)) + self._zz * outer
        shrinkage = np.linalg.inv(inner) * outer
        shrunk = shrinkage @ self._zx
        normal = self._xx - np.einsum("iqa,iqb->ab", self._zx, shrunk)
        # Scaled, or a parameter with a small effect would be taken for one with none.
        scale = np.sqrt(np.maximum(self._xx.diagonal()[:-1], _LEAST_VARIANCE))
        scaled = normal[:-1, :-1] / np.outer(scale, scale)
        change = np.linalg.lstsq(scaled, normal[:-1, -1] / scale)[0] / scale
        effects = shrunk[:, :, -1] - shrunk[:, :, :-1] @ change
        own = (self._random * effects[self._data.individual]).sum(axis=1)
        left = self._working - self._fixed @ change - own
        pull = np.add.reduceat(self._random * left[:, None], self._firsts)
        variance = max((left @ left + _penalty(effects, ratios)) / count, _LEAST_VARIANCE)
        deviance = count * (1 + math.log(2 * math.pi * variance))
        deviance += np.linalg.slogdet(inner).logabsdet.sum()
        spread = (self._zz - self._zz @ shrinkage @ self._zz).sum(axis=0).diagonal()
        slope = spread - np.square(pull).sum(axis=0) / variance
        return _Solution(float(deviance), slope, change, effects, normal[:-1, :-1], variance)

    def best_ratios(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        def cost(logs: Floats) -> tuple[float, Floats]:
            found = self.solve(np.expm1(logs))
            return found.deviance, found.slope * np.exp(logs)

        if not len(start):
            return start
        found = minimize(
            cost, np.log1p(start), jac=True, method="L-BFGS-B",
            bounds=[(0.0, _LARGEST_LOG_RATIO)] * len(start), options={"ftol": 1e-14, "gtol": 1e-8},
        )  # fmt: skip
        return np.asarray(np.expm1(found.x))


def _penalty(effects: Floats, ratios: Floats) -> float:
    varying = ratios > 0
    return float((np.square(effects[:, varying]) / ratios[varying]).sum())


class _Alternation:
    """The fit in progress. Lengths and ages are in units of their largest, so all are near 1."""

    def __init__(
        self, shape: curves.Shape, data: Lengths, start: Floats, free: list[int], random: list[int]
    ) -> None:
        self._shape, self._data, self._free, self._random = shape, data, free, random
        self.mean, self.effects = start, np.zeros((data.individuals, len(start)))

    def _misfit(self, mean: Floats, effects: Floats) -> Floats:
        own = mean + effects[self._data.individual]
        return self._data.lengths - curves.length(self._shape, own, self._data.ages)

    def linearise(self) -> _Linearised:
        own = self.effects[self._data.individual]
        slopes = curves.gradient(self._shape, self.mean + own, self._data.ages)
        working = self._misfit(self.mean, self.effects) + (slopes * own).sum(axis=1)
        return _Linearised(self._data, slopes[:, self._free], slopes[:, self._random], working)

    def _squares(self, mean: Floats, effects: Floats, ratios: Floats) -> float:
        if min(mean[:2]) <= 0:
            # Without a positive K and r there is no growth curve.
            return math.inf
        misfit = self._misfit(mean, effects)
        return float(misfit @ misfit) + _penalty(effects[:, self._random], ratios)

    def settle(self, ratios: Floats, beat: Callable[[], None]) -> bool:
        """Gauss–Newton on the penalised sum of squares, halving any step that does not lower it."""
        self.effects[:, np.array(self._random, dtype=np.intp)[ratios == 0]] = 0.0
        least = self._squares(self.mean, self.effects, ratios)
        for _ in range(_MOST_STEPS):
            beat()
            found = self.linearise().solve(ratios)
            change, moves = np.zeros_like(self.mean), -self.effects
            change[self._free] = found.change
            moves[:, self._random] += found.effects
            if (promised := least - found.variance * len(self._data.ages)) <= 1e-13 * least:
                return True
            for fraction in 0.5 ** np.arange(_MOST_HALVINGS):
                mean, effects = self.mean + fraction * change, self.effects + fraction * moves
                if (squares := self._squares(mean, effects, ratios)) < least:
                    self.mean, self.effects, least = mean, effects, squares
                    break
            else:
                return promised <= _SETTLED * least
        return False


def _first_guess(shape: curves.Shape, data: Lengths, held: Floats) -> Floats:
    """The best of a range of rates, between the lengths of the youngest and of the oldest."""
    ages, lengths = data.ages, data.lengths
    young, old = lengths[ages == ages.min()].mean(), lengths[ages >= np.quantile(ages, 0.8)].mean()
    guesses = [
        np.where(np.isnan(held), [old * more, rate, young * less], held)
        for rate in np.geomspace(0.3, 100, 12)
        for more in (1.01, 1.3, 2.0)
        for less in (1.0, 0.5, 0.1)
    ]
    return min(guesses, key=lambda g: np.square(lengths - curves.length(shape, g, ages)).sum())


def fit_mixed(
    shape: curves.Shape, data: Lengths, held: Floats, random: list[int], beat: Callable[[], None]
) -> MixedFit:
    """`held` is NaN for each parameter to estimate. `random` indexes those that vary."""
    longest, oldest = float(data.lengths.max()), float(data.ages.max())
    units, free = np.array([longest, 1 / oldest, longest]), np.flatnonzero(np.isnan(held)).tolist()
    scaled = Lengths(data.ages / oldest, data.lengths / longest, data.individual)
    fit = _Alternation(shape, scaled, _first_guess(shape, scaled, held / units), free, random)
    fit.settle(np.zeros(len(random)), beat)
    ratios, converged, share, last = np.ones(len(random)), False, 1.0, np.zeros(len(random))
    unsettled = 0
    for _ in range(_MOST_ROUNDS):
        move = np.log1p(fit.linearise().best_ratios(ratios)) - np.log1p(ratios)
        # The alternation can swing between two states; shorter moves lead to the point between.
        share, last = share / 2 if move @ last < -0.5 * (last @ last) else share, move
        ratios = np.maximum(np.expm1(np.log1p(ratios) + share * move), 0.0)
        before = fit.mean
        settled = fit.settle(ratios, beat)
        steady = np.allclose(fit.mean, before, rtol=_SETTLED, atol=_SETTLED)
        converged = bool(settled and steady and (np.abs(move) < 100 * _SETTLED).all())
        unsettled += not settled
        if converged or unsettled == _MOST_UNSETTLED_ROUNDS:
            break
    found, count = fit.linearise().solve(ratios), len(data.ages)
    covariance, random_sd = np.zeros((len(held), len(held))), np.zeros(len(held))
    covariance[np.ix_(free, free)] = found.variance * _inverse(found.information)
    random_sd[random] = np.sqrt(found.variance * ratios)
    return MixedFit(
        np.where(np.isnan(held), fit.mean * units, held),
        covariance * np.outer(units, units),
        random_sd * units,
        fit.effects * units,
        math.sqrt(found.variance) * longest,
        -found.deviance / 2 - count * math.log(longest),
        converged,
    )


def _inverse(information: Floats) -> Floats:
    """NaN if the data cannot tell the parameters apart."""
    scale = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    if not (scale > 1e-12).all() or np.linalg.eigvalsh(information / scale)[0] < 1e-12:
        return np.full_like(information, np.nan)
    return np.asarray(np.linalg.inv(information / scale) / scale)
