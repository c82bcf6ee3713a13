"""Compiled evaluation of the rate curves that `rates.pack` lays out."""

import math

import numpy as np

from models.core.compiled import kernel
from models.core.tables import Floats

# One row a curve: factor, shape code, three coefficients, food code, three food coefficients,
# then a table's temperatures followed by its rates.
PackedRates = Floats
FLAT, LINEAR, EXPONENTIAL, POWER, DOME, TABLE = range(6)
UNLIMITED, IVLEV, HOLLING = range(3)
FACTOR, SHAPE, A, B, C, FOOD_SHAPE, _FOOD_SCALE, _THRESHOLD, _FOOD_EXPONENT, _POINTS = range(10)


@kernel(inline="always")
def rate_at(rates: PackedRates, row: int, temperature: float, food: float) -> float:
    """One curve's rate per day."""
    shape, a, b, c = rates[row, SHAPE], rates[row, A], rates[row, B], rates[row, C]
    rate = 1.0
    if shape == LINEAR:
        rate = max(0.0, a * temperature + b)
    elif shape == EXPONENTIAL:
        rate = math.exp(a * temperature + b)
    elif shape == POWER:
        rate = (temperature - a) ** b if temperature > a else 0.0
    elif shape == DOME:
        x = (a - temperature) / b
        rate = math.exp(c * (math.log(x) + 1 - x)) if x > 0 else 0.0
    elif shape == TABLE:
        count, left = int(a), _POINTS
        while left < _POINTS + count - 2 and rates[row, left + 1] < temperature:
            left += 1
        along = (temperature - rates[row, left]) / (rates[row, left + 1] - rates[row, left])
        along = min(1.0, max(0.0, along))
        rate = (1 - along) * rates[row, left + count] + along * rates[row, left + count + 1]
    if rates[row, FOOD_SHAPE] != UNLIMITED:
        x = max(0.0, food - rates[row, _THRESHOLD]) / rates[row, _FOOD_SCALE]
        if rates[row, FOOD_SHAPE] == IVLEV:
            rate *= -math.expm1(-x)
        elif rates[row, _FOOD_EXPONENT] == 1:
            rate *= 1 / (1 + 1 / x)
        else:
            rate *= 1 / (1 + x ** -rates[row, _FOOD_EXPONENT]) if x > 0 else 0.0
    scaled: float = rates[row, FACTOR] * rate
    return scaled


@kernel
def rate_table(rates: PackedRates, temperature: Floats, food: Floats) -> Floats:
    table = np.empty((len(temperature), len(rates)))
    for i in range(len(temperature)):
        for row in range(len(rates)):
            table[i, row] = rate_at(rates, row, temperature[i], food[i])
    return table


def corners(rates: PackedRates) -> tuple[Floats, Floats]:
    """The temperatures, and the food levels, at which any curve bends sharply. Both rise."""
    temperatures, foods = set(), set()
    for _, shape, a, b, _, food_shape, _, threshold, _, *points in rates.tolist():
        if shape == LINEAR and a:
            temperatures.add(-b / a)
        elif shape in (POWER, DOME):
            temperatures.add(a)
        elif shape == TABLE:
            temperatures.update(points[: int(a)])
        if food_shape != UNLIMITED:
            foods.add(threshold)
    return np.array(sorted(temperatures), dtype=float), np.array(sorted(foods), dtype=float)
