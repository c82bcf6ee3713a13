"""Rutter et al. (2017), by first-order steps along characteristics and Richardson extrapolation."""

from functools import cache

import numpy as np


def counts(steps_a_day):
    """Small and large animals on each of days 0 to 102, with the preset's stand-in schedules."""
    h, ages = 1 / steps_a_day, np.arange(90 * steps_a_day) / steps_a_day
    mass = (3.7346 / (1 + (3.7346 / 0.7333 - 1) * np.exp(-24 * 0.0157 * ages))) ** 2
    deaths, crowded = h * 0.008 * np.exp(0.0335 * ages), 0.0185 / (1 + (ages / 8) ** 10)
    births = h * 7.7 * np.clip(ages - 8, 0, 1)
    animals, biomass, rows = np.zeros(len(ages)), [], []
    animals[6 * steps_a_day] = 5
    for step in range(102 * steps_a_day + 1):
        if step % steps_a_day == 0:
            rows.append([part.sum() for part in np.split(animals, [3 * steps_a_day])])
        biomass.append(mass @ animals)
        born = births @ animals / (1 + (biomass[max(step - 12 * steps_a_day, 0)] / 156.8398) ** 2)
        animals[1:] = (animals * np.exp(-deaths * (1 + crowded * biomass[-1])))[:-1]
        animals[0] = born
    return np.array(rows)


@cache
def extrapolated():
    coarse, middling, fine = map(counts, (64, 128, 256))
    return (coarse - 6 * middling + 8 * fine) / 3


SOLUTIONS = {
    **{
        f"`daphnia-magna` at a step of 1/256 day: small and large on day {day}": (
            lambda day=day: extrapolated()[day]
        )
        for day in (10, 20, 50, 102)
    },
    "`daphnia-magna` at the default step: those eight counts": (
        lambda: extrapolated()[[10, 20, 50, 102]]
    ),
    "`daphnia-magna`: largest daily total, and on which day": lambda: [
        extrapolated().sum(axis=1).max(),
        extrapolated().sum(axis=1).argmax(),
    ],
}
