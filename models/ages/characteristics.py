"""The Sinko–Streifer equation, solved along its characteristics (Rutter et al. 2017, 1–5 and 28).

    ∂u/∂t + ∂u/∂a = −μ(a)·[1 + c₁·g(M(t))·c₃^h₂/(c₃^h₂ + a^h₂)]·u
    u(t, 0) = q^h₃/(q^h₃ + M(t − τ)^h₃) · ∫ k(a)·u da,      M = ∫ length(a)^L·u da

with g(M) = M, or M^h₁/(c₂^h₁ + M^h₁). The animals born in one step form a cohort that moves on
exactly one age cell a step, so nothing diffuses. The founders are points at their exact ages.
Every rate is a mean over the step, which makes the scheme second order.
"""

import math
from typing import NamedTuple

from models.core.compiled import kernel
from models.core.tables import Floats

# Rows of `Population.cells`: what befalls a cohort on its way into a cell, and its worth there.
SURVIVAL, EXPOSURE, MASS, OFFSPRING = range(4)
# `Population.founders[group, row, step]` has the same rows, with a hazard in place of survival.
HAZARD = SURVIVAL
# Slots of `totals`, which leave out the founders and carry a run from one call to the next.
BIOMASS, BIRTHS, DEATHS, EARLIER_BIOMASS, LAYING, CROWDING, INITIAL_BIOMASS = range(7)
TOTALS, REPORTED = 7, 3

_VECTORISED = {"reassoc", "contract"}
# Arithmetic on smaller numbers than this is a hundred times slower.
_VANISHED = 1e-280


class Population(NamedTuple):
    """The model on a grid. Founder groups are oldest first; `half` is infinite for a linear g."""

    step: float
    max_age: float
    cells: Floats
    founders: Floats
    founder_ages: Floats
    q: float
    h3: float
    tau: float
    c1: float
    half: float
    h1: float


class State(NamedTuple):
    """`cohorts` has a row each for even and odd steps; `fertility` is equation 5 in every step."""

    cohorts: Floats
    founders: Floats
    midway: Floats
    fertility: Floats
    totals: Floats


@kernel(inline="always")
def _survival(hazard: float) -> float:
    """e^−hazard to third order. Unlike `exp` it vectorises, and it still lies in (0, 1]."""
    return 1 / (1 + hazard * (1 + hazard * (0.5 + hazard * (1 / 6))))


@kernel(inline="always")
def _hill(biomass: float, half: float, power: float) -> float:
    ratio = biomass / half
    return 1 / (1 + (ratio * ratio if power == 2.0 else math.pow(ratio, power)))


@kernel(inline="always")
def _crowding(model: Population, biomass: float) -> float:
    return model.c1 * (biomass if model.half == math.inf else _hill(biomass, model.half, -model.h1))


@kernel(inline="always")
def _share_lived(model: Population, group: int, n: int) -> float:
    """How much of step `n` a founder group lives through before it reaches the maximum age."""
    return min(1.0, float((model.max_age - model.founder_ages[group]) / model.step - n))


@kernel(fastmath=_VECTORISED, _nrt=False)
def _grow_older(
    old: Floats, new: Floats, cells: Floats, filled: int, crowding: float
) -> tuple[float, float, float]:
    """Move each cohort on one cell. Returns the survivors' biomass and laying, and the deaths."""
    survival, exposure = cells[SURVIVAL, 1:], cells[EXPOSURE, 1:]
    mass, offspring, older = cells[MASS, 1:], cells[OFFSPRING, 1:], new[1:]
    biomass = laying = deaths = 0.0
    for i in range(filled):
        left = old[i] * survival[i] * _survival(crowding * exposure[i])
        left = 0.0 if left < _VANISHED else left
        older[i] = left
        biomass += left * mass[i]
        laying += left * offspring[i]
        deaths += old[i] - left
    return biomass, laying, deaths


@kernel(inline="always")
def _step_means(
    model: Population, midway: Floats, n: int, biomass: float
) -> tuple[float, float, float, float]:
    """Means over step `n` of crowding, fertility, the founders' laying, and the last two's product.

    Biomass drops where founders reach the maximum age, so the step is taken in pieces between.
    """
    crowding = fertility = laying = product = rate = 0.0
    end = 1.0
    for group in range(len(midway) - 1, -2, -1):
        lived = max(0.0, _share_lived(model, group, n)) if group >= 0 else 0.0
        if lived < end:
            width, fertile = end - lived, _hill(biomass, model.q, model.h3)
            crowding += width * _crowding(model, biomass)
            fertility += width * fertile
            laying += width * rate
            product += width * fertile * rate
            end = lived
        if lived == 0.0:
            break
        mass = (model.founders[group, MASS, n] + model.founders[group, MASS, n + 1]) / 2
        biomass += midway[group] * mass
        rate += midway[group] * model.founders[group, OFFSPRING, n] / lived
    return crowding, fertility, laying, product


@kernel(_nrt=False)
def _delayed(fertility: Floats, initial: float, n: int, lag: float) -> float:
    """Fertility `lag` steps before step `n`, by a Catmull–Rom cubic so that it is smooth in τ."""
    if lag >= n + 2:
        return initial
    whole = int(lag)
    x, i = lag - whole, n - whole
    near = fertility[i] if i >= 0 else initial
    far = fertility[i - 1] if i >= 1 else initial
    farther = fertility[i - 2] if i >= 2 else initial
    nearer = fertility[i + 1] if whole else 2 * near - far
    bend = 2 * nearer - 5 * near + 4 * far - farther + x * (3 * (near - far) + farther - nearer)
    return min(1.0, max(0.0, float(near + x / 2 * (far - nearer + x * bend))))


@kernel(fastmath=_VECTORISED, _nrt=False)
def _count_classes(
    cohorts: Floats, limits: Floats, step: float, weight: float, out: Floats
) -> None:
    """Add `weight` × the numbers in each class. A limit inside a cell shares it in proportion."""
    begin = 0.0
    for c in range(len(limits)):
        end = min(limits[c] / step, len(cohorts))
        if end > begin:
            first, last = int(begin), min(int(end), len(cohorts) - 1)
            count = cohorts[first] * (min(end, first + 1.0) - begin)
            between = cohorts[first + 1 : last]
            for i in range(len(between)):
                count += between[i]
            if last > first:
                count += cohorts[last] * (end - last)
            out[c] += weight * count
            begin = end


@kernel(_nrt=False)
def _count_founders(
    model: Population, state: State, n: int, time: float, limits: Floats, out: Floats
) -> None:
    """Add the founders at `time` in step `n`. They change class, and die of age, all at once."""
    sums, c = len(limits), 0
    for group in range(len(state.founders) - 1, -1, -1):
        age, lived = model.founder_ages[group] + time, _share_lived(model, group, n)
        alive = 0.0
        if age < model.max_age and lived > 0:
            along, rows = (time / model.step - n) / lived, model.founders
            hazard = rows[group, HAZARD, n] + state.totals[CROWDING] * rows[group, EXPOSURE, n]
            alive = state.founders[group] * math.exp(-along * hazard)
            mass = (1 - along) * rows[group, MASS, n] + along * rows[group, MASS, n + 1]
            while c < sums - 1 and age >= limits[c]:
                c += 1
            out[c] += alive
            out[sums + BIOMASS] += alive * mass
        out[sums + DEATHS] += state.founders[group] - alive


@kernel(_nrt=False)
def advance(
    model: Population,
    state: State,
    steps: tuple[int, int],
    times: Floats,
    limits: Floats,
    row: int,
    out: Floats,
) -> tuple[int, int]:
    """Take a range of steps, filling `out[row]` with each class and then the reported totals.

    Returns the next step and the next row. It stops short if the population overflows.
    """
    cells, rows, totals, h = model.cells, model.founders, state.totals, model.step
    oldest, groups, lag = state.cohorts.shape[1] - 1, len(state.founders), model.tau / model.step
    past_max_age = max(0.0, oldest + 1 - model.max_age / h)
    initial_fertility = _hill(totals[INITIAL_BIOMASS], model.q, model.h3)
    if steps[0] == 0:
        totals[CROWDING] = _crowding(model, totals[INITIAL_BIOMASS])

    for n in range(steps[0], steps[1]):
        old, new = state.cohorts[n % 2], state.cohorts[1 - n % 2]
        for group in range(groups):
            if _share_lived(model, group, n) > 0:
                hazard = rows[group, HAZARD, n] + totals[CROWDING] * rows[group, EXPOSURE, n]
                state.midway[group] = state.founders[group] * _survival(hazard / 2)

        expected = max(0.0, 1.5 * totals[BIOMASS] - 0.5 * totals[EARLIER_BIOMASS])
        crowding = totals[CROWDING] = _step_means(model, state.midway, n, expected)[0]
        biomass, laying, deaths = _grow_older(old, new, cells, min(n, oldest), crowding)

        # The youngest cohort of the step before stands in for the one being born.
        mean_biomass = (totals[BIOMASS] + biomass + old[0] * cells[MASS, 0]) / 2
        mean_laying = (totals[LAYING] + laying + old[0] * cells[OFFSPRING, 0]) / 2
        _, fertility, by_founders, product = _step_means(model, state.midway, n, mean_biomass)
        state.fertility[n] = fertility
        born = _delayed(state.fertility, initial_fertility, n, lag) * (mean_laying + by_founders)
        # With no delay, fertility jumps at the very moment that founders stop laying.
        born = max(0.0, born + max(0.0, 1 - lag) * (product - fertility * by_founders))
        new[0] = born * cells[SURVIVAL, 0] * _survival(crowding * cells[EXPOSURE, 0])

        biomass += new[0] * cells[MASS, 0]
        deaths += born - new[0] + (1 - past_max_age) * old[oldest] + past_max_age * new[oldest]
        if not math.isfinite(biomass + laying + crowding + totals[DEATHS] + deaths):
            return n, row

        while row < len(times) and times[row] <= (n + 1) * h:
            along, line = min(1.0, max(0.0, times[row] / h - n)), out[row]
            if along < 1:
                _count_classes(old, limits, h, 1 - along, line)
            _count_classes(new, limits, h, along, line)
            line[len(limits) + BIOMASS] = (1 - along) * totals[BIOMASS] + along * biomass
            line[len(limits) + BIRTHS] = totals[BIRTHS] + along * born
            line[len(limits) + DEATHS] = totals[DEATHS] + along * deaths
            _count_founders(model, state, n, times[row], limits, line)
            row += 1

        for group in range(groups):
            left = 0.0
            if _share_lived(model, group, n) == 1:
                hazard = rows[group, HAZARD, n] + crowding * rows[group, EXPOSURE, n]
                left = state.founders[group] * math.exp(-hazard)
            deaths += state.founders[group] - left
            state.founders[group] = left
        totals[EARLIER_BIOMASS], totals[BIOMASS] = totals[BIOMASS], biomass
        totals[LAYING] = laying + new[0] * cells[OFFSPRING, 0]
        totals[BIRTHS] += born
        totals[DEATHS] += deaths
    return steps[1], row
