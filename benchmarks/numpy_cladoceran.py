"""The cladoceran model in plain NumPy: the peer for `cladoceran-dde`.

It is second order, like Instar, and a step costs the same however long the delays are. Recruits
are summed with the weight e^(cumulative hazard), so that a stage is a difference of two such sums.
Those weights overflow after a few years. Resting eggs never hatch. The step is even, so the
order falls to one after a famine.
"""

import math
from typing import Any

import numpy as np

from models.cladocerans import dynamics
from models.cladocerans.environment import Environment
from models.cladocerans.scenario import CladoceranScenario
from models.core.tables import Floats

COLUMNS = ("neonates", "adults", "males", "food")


def _logistic(x: float) -> float:
    return 0.5 + 0.5 * math.tanh(x / 2)


def trajectory(scenario: CladoceranScenario, times: Floats) -> dict[str, Floats]:
    p, h, a = scenario.parameters, scenario.dt, scenario.parameters.switch_threshold
    steps = round(times[-1] / h)
    edges = h * np.arange(steps + 1.0)
    # The forcings are whole-array work, and the same in both rivals.
    drivers = Environment(scenario).over_steps(edges).tolist()
    bounds = [(f.initial if f.refuge else 0.0, f.maximum or math.inf) for f in p.foods]
    clock, eggs = np.zeros(steps + 1), np.zeros(steps + 1)
    # Columns: growth missed, then weighted female and male recruits to each of the two stages.
    past = np.zeros((steps + 1, 5))

    def look_back(n: int, growth: float) -> Any:
        level = clock[n + 1] - growth
        if level <= 0:
            return [0.0] * 5
        k = int(clock[: n + 2].searchsorted(level))
        share = (level - clock[k - 1]) / (clock[k] - clock[k - 1])
        return (past[k - 1] + share * (past[k] - past[k - 1])).tolist()

    def move(n: int, dt: float, old: list[float], mid: list[float], gate: float) -> list[float]:
        young, adults, sons, fathers, f1, f2, u1, u2 = mid[:8]
        now, food = drivers[n], f1 + f2
        per_food = now[dynamics.APPETITE] / (food + p.half_saturation)
        eaten, growth = per_food * food, per_food * (p.food_1.quality * f1 + p.food_2.quality * f2)
        asexual = _logistic((eaten - a) / p.switch_width)
        males = sons + fathers
        mating = males / (p.mating_ratio * adults + males) if males > 0 else 0.0
        laying = p.sexual_fertility * _logistic((eaten - p.sexual_midpoint * a) / p.fertility_width)
        brood = p.asexual_fertility * _logistic(
            (eaten - p.asexual_midpoint * a) / p.fertility_width
        )
        rise = [_logistic((u - p.starvation_midpoint) / p.starvation_width) for u in (u1, u2)]
        hazard1 = old[8] + dt * p.neonate_mortality * (1 + p.starvation_increase * rise[0])
        hazard2 = old[9] + dt * p.adult_mortality * (1 + p.starvation_increase * rise[1])

        eggs[n + 1] = eggs[n] + dt * (
            laying * mating * (1 - asexual) * adults + now[dynamics.INOCULATION]
        )
        due = max(0.0, (edges[n] + dt - p.egg_delay) / h)
        k = int(due)
        ready = float(eggs[k] + (due - k) * (eggs[k + 1] - eggs[k]))
        hatched = gate * (ready - old[10]) * math.exp(-p.egg_mortality * p.egg_delay)

        clock[n + 1] = clock[n] + dt * growth
        weight = math.exp((old[8] + hazard1) / 2)
        missed, born, born_male, grown, grown_male = past[n].tolist()
        missed += dt * max(0.0, a - growth)
        born += weight * (dt * brood * asexual * adults + hatched)
        born_male += weight * dt * brood * p.male_fraction * (1 - asexual) * adults
        first, second = look_back(n, p.neonate_delay), look_back(n, p.adult_delay)
        weight = math.exp((old[9] + hazard2) / 2) / weight
        grown += weight * (first[1] - old[11])
        grown_male += weight * (first[2] - old[12])
        past[n + 1] = missed, born, born_male, grown, grown_male

        light = 0.0
        if surface := now[dynamics.LIGHT]:
            green = 1000 * food * p.cell_carbon / p.carbon_to_chlorophyll
            depth = p.euphotic_depth * (0.0088 * green + 0.053 * green ** (2 / 3) + p.extinction)
            light = math.e / depth * (math.exp(-surface * math.exp(-depth)) - math.exp(-surface))
        grazing = per_food * (
            p.neonate_ingestion * (young + p.male_ingestion * sons)
            + p.adult_ingestion * (adults + p.male_ingestion * fathers)
        )
        foods = []
        for j, (low, high) in enumerate(bounds):
            net = dt * (now[dynamics.ALGAL_GROWTH + j] * light - grazing)
            change = net * old[4 + j] + dt * now[dynamics.SUPPLY + j]
            change *= math.expm1(net) / net if net else 1.0
            foods.append(min(max(old[4 + j] + change, low), high))
        alive1, alive2 = math.exp(-hazard1), math.exp(-hazard2)
        return [
            alive1 * (born - first[1]), alive2 * (grown - second[3]),
            alive1 * (born_male - first[2]), alive2 * (grown_male - second[4]),
            *foods, missed - first[0], missed - second[0],
            hazard1, hazard2, ready, first[1], first[2],
        ]  # fmt: skip

    state = [0.0] * 4 + [p.food_1.initial, p.food_2.initial] + [0.0] * 7
    states, heat, daylight = [state], 0.0, 0.0
    for n, now in enumerate(drivers):
        gain = h * max(0.0, now[dynamics.TEMPERATURE] - p.base_temperature)
        glow = h * max(0.0, now[dynamics.PHOTOPERIOD] - p.base_photoperiod)
        mild = now[dynamics.TEMPERATURE] >= p.reset_temperature
        heat, daylight = mild * (heat + gain), mild * (daylight + glow)
        warm = (heat - p.thermal_threshold) / (gain or 1e-300)
        gate = max(0.0, min(1.0, warm, (daylight - p.photoperiod_threshold) / (glow or 1e-300)))
        state = move(n, h, state, move(n, h / 2, state, state, gate), gate)
        states.append(state)

    young, adults, sons, fathers, f1, f2 = np.array(states).T[:6]
    found = zip(COLUMNS, (young, adults, sons + fathers, f1 + f2), strict=True)
    return {name: np.interp(times, edges, values) for name, values in found}
