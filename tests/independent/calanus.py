"""Kitan (2018), by quadrature over the gamma distribution of rates and by Brent's method."""

import numpy as np
from scipy import stats
from scipy.optimize import brentq

RATES = stats.gamma(1 / 0.09, scale=0.09)
COUNTS = [6375, 4926, 3767, 2029, 1449]
# Equation 1.1 from the egg to C5, at 5.1 °C and 72.5 mg C/m³.
DAYS = np.array([595, 388, 581, 1387, 759, 716, 841, 966, 1137, 1428, 2166, 4083]) / 14.21**2.05
DAYS[3:] *= 1 + 17 / 72.5


def survivors(duration, mortality=0.0):
    """Survival, and the mean and variance of `duration(rate)` among those who survive."""
    alive, first, second = (
        RATES.expect(lambda g, k=k: duration(g) ** k * np.exp(-mortality * duration(g)))
        for k in range(3)
    )
    return alive, first / alive, second / alive - (first / alive) ** 2


def held_at(T, a=1387):
    return lambda rate: a / rate / (T + 9.11) ** 2.05


def warming(a):
    """From 2 °C at a tenth of a degree a day, for which equation 1.1 integrates exactly."""
    return lambda rate: 10 * ((11.11**3.05 + 0.305 * a / rate) ** (1 / 3.05) - 11.11)


def relative_variance(duration, a=1387):
    return survivors(duration)[2] / survivors(held_at(12, a))[1] ** 2


def cold_survival():
    mortality = brentq(lambda m: survivors(held_at(12), m)[0] - 0.9, 0, 1)
    return 100 * survivors(held_at(2), mortality)[0]


def cold_eggs():
    return survivors(held_at(-0.8, 595), 0.42)


def root(function):
    return brentq(function, 1e-6, 1, xtol=1e-12)


def standing(recruits, m, days):
    return recruits * -np.expm1(-m * days) / m


def ratio_method():
    return root(
        lambda m: standing(1, m, DAYS[7]) / standing(np.exp(-m * DAYS[7]), m, DAYS[8]) - 6375 / 4926
    )


def basic_method():
    """C.4.3: the eggs, nauplii and C1 share one rate."""
    eggs, early = 2898 * (6.3 * 5.1 + 21) * (0.0016 * 72.5 + 0.35), DAYS[:7].sum()
    rates = [root(lambda m: standing(eggs * np.exp(-m * early), m, DAYS[7]) - COUNTS[0])]
    recruits = eggs * np.exp(-rates[0] * DAYS[:8].sum())
    for count, days in zip(COUNTS[1:], DAYS[8:], strict=True):
        rates.append(root(lambda m, r=recruits, d=days, n=count: standing(r, m, d) - n))
        recruits *= np.exp(-rates[-1] * days)
    return [*rates, recruits / 2 / 2898]


COLD = "Eggs at −0.8 °C dying at 0.42 per day"
SOLUTIONS = {
    "Variance of duration at 12 and 2 °C, scaled by the 12 °C mean": lambda: [
        relative_variance(held_at(T)) for T in (12, 2)
    ],
    "The same at 7 °C": lambda: relative_variance(held_at(7)),
    "The same in warming water, if the stage is C1 or C2; the thesis does not name it": lambda: [
        relative_variance(warming(a), a) for a in (966, 1137)
    ],
    "Survival at 2 °C under the mortality that leaves 90 % at 12 °C, %": cold_survival,
    f"{COLD}: survival, %": lambda: 100 * cold_eggs()[0],
    f"{COLD}: mean duration, days": lambda: cold_eggs()[1],
    f"{COLD}: variance of duration": lambda: cold_eggs()[2],
    "Ratio method at 5.1 °C and 1.45 mg/m³ of chlorophyll: 6375 C1 and 4926 C2, per day": (
        ratio_method
    ),
    "The same: 1449 C5 with 2898 females, and with 5796 adults of unknown sex": lambda: (
        np.log1p([1449 / (2 * 2898), 1449 / 5796]) / DAYS[11]
    ),
    "Basic method on the counts of C.4.3: C1 to C5 and females, per day": basic_method,
}
