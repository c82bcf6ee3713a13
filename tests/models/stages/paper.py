"""The models of King et al. (2013) typed out as printed, and solved with NumPy and SciPy alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import solve_ivp

NAMES = ["egg", *(f"N{i}" for i in range(1, 7)), *(f"C{i}" for i in range(1, 6)), "adult"]
DEVELOPMENT, MORTALITY, FECUNDITY = range(3)


def season(day):
    return 16.133 - 11.132 * np.cos(2 * np.pi * (day + 28.076) / 365)


@dataclass(frozen=True)
class Acartia:
    """`sizes` counts the stages in NI, NII, CI and CII. Each line is c₁ and c₂ of equation 8."""

    sizes: tuple = (3, 3, 3, 2)
    deviations: tuple = (1.0533, 0.8124, 0.9226, 1.3213)
    naupliar: tuple = (0.0096, 0.143)
    copepod: tuple = (0.0412, 0.243)
    start: tuple = (500, 500, 200, 200)
    viability: float = 0.63

    @property
    def initial(self):
        return np.r_[0.0, np.repeat(self.start, self.sizes), 200]

    @property
    def nauplii(self):
        return slice(1, 1 + sum(self.sizes[:2]))

    @property
    def copepods(self):
        return slice(self.nauplii.stop, None)

    @cached_property
    def _shares(self):
        return np.repeat(self.deviations, self.sizes) / sum(self.sizes)

    def rates(self, T):
        """Table 1, as `[kind, stage]`."""
        rates = np.zeros((3, sum(self.sizes) + 2))
        rates[DEVELOPMENT, 0] = max(T - 1.8, 0) ** 2.05 / 489
        rates[DEVELOPMENT, 1:-1] = max(T + 0.96, 0) ** 2.05 / (5491.85 * self._shares)
        rates[MORTALITY, 0] = np.exp(0.0725 * T - 1.112)
        for stages, (c1, c2) in ((self.nauplii, self.naupliar), (self.copepods, self.copepod)):
            rates[MORTALITY, stages] = max(c1 * T - c2, 0)
        dome = (max(34 - T, 0) / 9.22) ** 3.95 * np.exp(3.95 * (T - 24.78) / 9.22)
        rates[FECUNDITY, -1] = 50.9 * dome
        return rates

    def matrix(self, T, change=0.0):
        """Equation 12, with `change` added to the rates."""
        development, mortality, fecundity = self.rates(T) + change
        matrix = np.diag(development[:-1], -1) - np.diag(development + mortality)
        matrix[0] += self.viability * fecundity
        return matrix

    def growth(self, T, change=0.0):
        return np.linalg.eigvals(self.matrix(T, change)).real.max()

    def unit(self, kind, stages):
        """A `change` of 1 in one rate of some stages."""
        change = np.zeros_like(self.rates(10))
        change[kind, stages] = 1
        return change

    def derivative(self, T, change):
        """Of the growth rate along `change`, by a central difference."""
        return (self.growth(T, 1e-6 * change) - self.growth(T, -1e-6 * change)) / 2e-6

    def solve(self, times, start=None, water=season, rtol=1e-10):
        """Abundance as `[stage, time]`, by DOP853. `start` may have a column for each run."""
        start = self.initial if start is None else start

        def slopes(day, flat):
            return (self.matrix(water(day)) @ flat.reshape(start.shape)).ravel()

        solved = solve_ivp(
            slopes, (times[0], times[-1]), start.ravel(), "DOP853", times, rtol=rtol, atol=1e-14
        )
        return solved.y.reshape(*start.shape, -1)

    def multiplier(self, days=365):
        """The spectral radius of what one animal of each stage has become."""
        ends = self.solve([0, days], np.eye(len(self.initial)), rtol=1e-8)[..., -1]
        return np.abs(np.linalg.eigvals(ends)).max()


FULL = Acartia()
UNCORRECTED = replace(FULL, naupliar=(0.0187, 0.223), copepod=(0.0392, 0.224))
UNFITTED = Acartia((1, 1, 1, 1), (1.1491, 0.8863, 1.0064, 0.9609), start=(1500, 1500, 500, 500))
FITTED = replace(
    UNFITTED,
    deviations=(1.2764, 0.7671, 1.0811, 1.1339),
    naupliar=(0.0119, 0.1610),
    copepod=(0.0461, 0.2775),
)
