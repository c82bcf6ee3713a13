"""Acevedo (1994), by Euler's method on queues of cohorts, which leave a stage once grown."""

import math
from collections import deque
from functools import cache

import numpy as np

from tests.models.cladocerans import acevedo
from tests.models.cladocerans.test_delay_form import LAB, LAB_FOODS, PUBLISHED

STEPS_A_DAY = 500
H = 1 / STEPS_A_DAY


def logistic(x):
    return 1 / (1 + math.exp(-x)) if x > -700 else 0.0


def window(x, low, high):
    return max(0.0, 4 * (x - low) * (high - x) / (high - low) ** 2)


class Stage:
    """Growth is counted in days of full growth. Females are real parts, and males imaginary."""

    def __init__(self, shortest, death):
        self.shortest, self.death = shortest, death
        self.animals, self.grown, self.missed, self.risk = 0j, 0.0, 0.0, 0.0
        before = np.arange(-shortest * STEPS_A_DAY, 0) * H
        self.cohorts = deque((day, day, 0.0, 0.0, 0j) for day in before.tolist())

    def step(self, day, pace, recruits):
        """Returns those that leave."""
        deficit = self.missed - self.cohorts[0][2]
        risk = H * self.death * (1 + 4 * logistic((deficit - 1) / 0.1))
        self.cohorts.append((day, self.grown, self.missed, self.risk, recruits))
        self.grown += H * pace
        self.missed += H * max(0.0, 0.3 - pace)
        self.risk += risk
        leaving = 0j
        while self.grown - self.cohorts[0][1] > self.shortest:
            *_, risk_then, number = self.cohorts.popleft()
            leaving += number * math.exp(risk_then - self.risk)
        self.animals = (self.animals + recruits) * math.exp(-risk) - leaving
        return leaving


def lake(day, food):
    """Table 4's field conditions: temperature, photoperiod, and each alga's growth rate."""
    T = 12.5 + 7.5 * math.sin(2 * math.pi * (day - 150) / 365)
    tilt, latitude = 0.4093 * math.sin(2 * math.pi * (day - 82.2) / 365), math.pi / 6
    hours = 7.639 * math.acos(
        -math.tan(latitude) * math.tan(tilt) - 0.1047 / math.cos(latitude) / math.cos(tilt)
    )
    sun, green = 1 + math.sin(2 * math.pi * (day - 130) / 365), 400 * food
    murk = 2 * (0.0088 * green + 0.053 * green ** (2 / 3) + 4)
    light = math.e / murk * (math.exp(-sun * math.exp(-murk)) - math.exp(-sun))
    return T, hours, [0.6 * light * window(T, *limits) for limits in ((10, 20), (15, 30))]


@cache
def series(days, field=False, refuge=0.001):
    """A row a step."""
    young, old, foods = Stage(4, 0.1), Stage(10, 0.05), [0.001, 0.001]
    eggs, heat, daylight, rows = deque([0.0] * 2 * STEPS_A_DAY), 0.0, 0.0, []
    for step in range(days * STEPS_A_DAY + 1):
        day, food = step * H, sum(foods)
        mothers, males = old.animals.real, (young.animals + old.animals).imag
        rows.append((young.animals.real, mothers, males, food, day - young.cohorts[0][0]))
        T, hours, algae = lake(day, food) if field else (20, 14, [0, 0])
        pace = food / (food + 0.2) * window(T, 10, 30) * window(hours, 10, 16)
        heat = (T >= 9) * (heat + H * max(0, T - 15))
        daylight = (T >= 9) * (daylight + H * max(0, hours - 12))

        asexual = logistic((pace - 0.3) / 0.01)
        mating = males / (0.01 * mothers + males) if males > 0 else 0.0
        eggs.append(0.05 + 0.1 * logistic((pace - 0.27) / 0.2) * mating * (1 - asexual) * mothers)
        hatching = eggs.popleft() * math.exp(-0.14) * (heat > 17 and daylight > 3)
        brood = 4 * logistic((pace - 0.33) / 0.2) * mothers * (asexual + 0.01j * (1 - asexual))

        mouths = 0.5 * young.animals + 5 * old.animals
        grazing = pace / food * (mouths.real + 0.5 * mouths.imag)
        foods = [f * math.exp(H * (rate - grazing)) for f, rate in zip(foods, algae, strict=True)]
        foods = [max(f, refuge) if field else min(f + 0.1 * H, 0.5) for f in foods]
        old.step(day, pace, young.step(day, pace, H * (brood + hatching)))
    names = ("neonates", "adults", "males", "food", "neonate_delay")
    return dict(zip(names, np.array(rows).T, strict=True))


def daily(column):
    return series(1095)[column][::STEPS_A_DAY]


def with_unequal_foods():
    found = acevedo.integrate(PUBLISHED | LAB_FOODS, lambda _: LAB, 70, 8000)
    return [found[name][-1] for name in ("neonates", "adults", "food", "neonate_delay")]


SOLUTIONS = {
    "`lab-constant`: mean `neonates`, `adults` and `males` (per mL), `food` (million cells per mL) "
    "and `neonate_delay` (days), over days 165 to 365": lambda: [
        daily(column)[165:366].mean() for column in series(1095)
    ],
    "`lab-constant`: range of `adults` over their mean, in the last 100 days of three years": (
        lambda: np.ptp(daily("adults")[-100:]) / daily("adults")[-100:].mean()
    ),
    "`lab-constant` with unequal foods: `neonates`, `adults`, `food` and `neonate_delay` on "
    "day 70": with_unequal_foods,
    "`field`: times of most algae and of most adults, days": lambda: [
        H * series(365, field=True)[column].argmax() for column in ("food", "adults")
    ],
    "`field` with no refuge: most algae in the second year, over their first density": (
        lambda: series(730, field=True, refuge=0)["food"][365 * STEPS_A_DAY :].max() / 0.002
    ),
}
