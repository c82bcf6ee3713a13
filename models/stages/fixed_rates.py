"""A scenario's rates at fixed conditions, and runs that may outgrow the range of a float."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.core.errors import ModelError
from models.core.process import Progress
from models.core.rate_kernel import rate_table
from models.core.signals import YEAR, constant
from models.core.tables import Floats
from models.stages.scenario import RATE_NAMES, LifeCycle, StageScenario
from models.stages.solver import Solution, build_chain, solve_scenario

# A power of two. Steps grow with the growth to be followed, so there has to be some limit.
CEILING = 100_000
_CELLS_A_BLOCK = 20_000


def stage_rates(cycle: LifeCycle, temperature: Floats, food: Floats | float) -> Floats:
    """`[row, stage, kind]` per day, in the order of `RATE_NAMES`. Fecundity is all eggs laid."""
    chain = build_chain(cycle, constant(0.0, 1.0))
    temperature = np.array(temperature, dtype=np.float64)
    table = rate_table(chain.curves, temperature, np.full_like(temperature, food))
    table = np.ascontiguousarray(table[:, chain.rows])
    # The margin leaves room to add rates together.
    if len(bad := np.argwhere(~(table < 1e300))):
        row, stage, kind = bad[0]
        raise ModelError(
            f"The {RATE_NAMES[kind]} rate of {cycle.names[stage]} overflows at "
            f"{temperature[row]:g} °C. Check the curve and its units."
        )
    return table


def blocks(rows: int, stages: int, progress: Progress) -> Iterator[slice]:
    """Rows in blocks that a kernel finishes well within a quarter of a second."""
    length = max(1, _CELLS_A_BLOCK // stages)
    for first in range(0, rows, length):
        progress(first / rows)
        yield slice(first, first + length)


def mean_food(scenario: StageScenario) -> float:
    """The food forcing's mean over the run; without one, food is ample."""
    if scenario.food is None:
        return np.inf
    if isinstance(scenario.food, float):
        return scenario.food
    food = scenario.signal("food")
    line = np.trapezoid(food.values, food.times)
    annual = np.sin(2 * np.pi * (np.array([0.0, scenario.days]) + food.phase) / YEAR) * YEAR
    daily = 1 - np.cos(2 * np.pi * scenario.days)
    waves = food.amplitude * (annual[1] - annual[0]) + food.daily_amplitude * daily
    return float((line - waves / (2 * np.pi)) / scenario.days)


def run(scenario: StageScenario, times: Floats, progress: Progress) -> Solution:
    return solve_scenario(scenario, times, progress, CEILING)


def log_total(solution: Solution, stages: Sequence[int]) -> Floats:
    """The natural logarithm of some stages' summed abundance at each time."""
    with np.errstate(divide="ignore"):
        logs = np.log(solution.scaled[:, list(stages)].sum(axis=1))
    return np.asarray(logs + solution.exponents * np.log(2))


def nullable(values: Floats) -> Floats:
    """Numbers too large for a float become gaps."""
    return np.where(np.isfinite(values), values, np.nan)
