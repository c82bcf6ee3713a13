"""The age-structured model in plain NumPy: the peer for `age-pde`, and for fits that call it.

It is second order along characteristics, like Instar, with every age coefficient computed once
and each step a few whole-array operations. It needs the maximum age and the class limits to be
multiples of the step, and the delay to be at least one step.
"""

import math

import numpy as np

from models.ages.scenario import AgeScenario
from models.ages.schedules import accumulated
from models.core.tables import Floats


def trajectory(scenario: AgeScenario, times: Floats) -> dict[str, Floats]:
    """Each size class, `total` and `biomass`, at the steps nearest to `times`."""
    p, h = scenario.parameters, scenario.dt
    cells, steps = round(p.max_age / h), round(times[-1] / h)

    def losses(ages: Floats) -> tuple[Floats, Floats]:
        hazard = np.diff(accumulated(p.mortality, ages))
        return hazard, hazard / (1 + ((ages[..., 1:] + ages[..., :-1]) / 2 / p.c3) ** p.h2)

    def crowding(biomass: float) -> float:
        if p.crowding == "hill" and p.c2 and p.h1:
            return p.c1 * math.pow(biomass, p.h1) / (math.pow(p.c2, p.h1) + math.pow(biomass, p.h1))
        return p.c1 * biomass

    edges = h * np.arange(cells + 1.0)
    hazard, exposure = losses(np.append(0.0, edges[1:] - h / 2))
    mass = p.growth.length(edges[1:] - h / 2) ** p.L
    offspring = np.diff(accumulated(p.fecundity, edges))
    worth = np.stack([mass, offspring])

    # The founders are few, so plain floats are quicker for them than arrays.
    founders = [group.count for group in scenario.initial]
    ages = np.add.outer([group.age for group in scenario.initial], h * np.arange(steps + 1.0))
    lived = np.minimum(ages, p.max_age)
    their_hazard, their_exposure = (rows.tolist() for rows in losses(lived))
    their_mass = (p.growth.length(lived) ** p.L * (ages < p.max_age + h / 2)).tolist()
    their_offspring = np.diff(accumulated(p.fecundity, lived)).tolist()

    limits = np.minimum(scenario.class_limits(), p.max_age)
    cuts = np.append(0, np.round(limits / h).astype(int))
    wanted = np.round(times / h).astype(int).tolist()
    kept: dict[int, Floats] = dict.fromkeys(wanted, np.empty(0))
    cohorts, laying = np.zeros(cells), 0.0
    history = [sum(count * row[0] for count, row in zip(founders, their_mass, strict=True))]
    for n in range(steps + 1):
        if n in kept:
            classes = np.diff(np.append(0.0, np.cumsum(cohorts))[cuts])
            where = np.searchsorted(limits, ages[:, n] + 1e-9)
            classes += np.bincount(where, founders, len(limits) + 1)[:-1]
            gone = (where == len(limits)) @ (np.array(founders) * [row[n] for row in their_mass])
            kept[n] = np.append(classes, history[n] - gone)
        if n == steps:
            break
        pressure = crowding(max(0.0, 1.5 * history[n] - 0.5 * history[max(n - 1, 0)]))
        filled = min(n + 1, cells)
        survival = np.exp(-pressure * exposure[:filled] - hazard[:filled])
        cohorts[1:filled] = cohorts[: filled - 1] * survival[1:]
        cohorts[0] = 0.0
        biomass, later = (worth[:, :filled] @ cohorts[:filled]).tolist()
        born = (laying + later) / 2
        for g, count in enumerate(founders):
            founders[g] *= math.exp(-their_hazard[g][n] - pressure * their_exposure[g][n])
            born += (count + founders[g]) / 2 * their_offspring[g][n]
            biomass += founders[g] * their_mass[g][n + 1]
        then = max(0.0, n + 0.5 - p.tau / h)
        i = int(then)
        delayed = history[i] + (then - i) * (history[min(i + 1, n)] - history[i])
        newborn = born / (1 + (delayed / (p.q or math.inf)) ** p.h3) * float(survival[0])
        cohorts[0], laying = newborn, later + newborn * float(offspring[0])
        history.append(biomass + newborn * float(mass[0]))

    table = np.array([kept[n] for n in wanted]).T
    columns = {c.name: row for c, row in zip(scenario.size_classes, table, strict=False)}
    return {"time": times, **columns, "total": table[:-1].sum(axis=0), "biomass": table[-1]}
