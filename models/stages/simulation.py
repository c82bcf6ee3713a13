"""The `stage-ode` process: a stage scenario in, abundance through time out."""

import numpy as np

from models.core.notices import Notice
from models.core.process import Process, Progress, Size
from models.core.references import ELLIOTT_TANG_2011, KING_2013
from models.core.results import OTHER_COLUMNS, Column, Output, Result
from models.core.tables import Floats, Table
from models.stages.figures import draw_simulation
from models.stages.presets import PRESETS
from models.stages.scenario import StageScenario
from models.stages.solver import Solution, seconds_to_solve, solve_scenario, stages_and_totals

_SECONDS_A_VALUE = 8e-9


def _columns(scenario: StageScenario, times: Floats, solution: Solution) -> dict[str, Floats]:
    columns = {"time": times, "temperature": scenario.signal("temperature").at(times)}
    columns |= stages_and_totals(scenario, solution)
    if scenario.food is not None:
        columns["food"] = scenario.signal("food").at(times)
    return columns


def trajectory(scenario: StageScenario, times: Floats, progress: Progress) -> dict[str, Floats]:
    return _columns(scenario, times, solve_scenario(scenario, times, progress))


def simulate(scenario: StageScenario, progress: Progress) -> Result:
    times = scenario.output_times()
    solution = solve_scenario(scenario, times, progress)
    notices = []
    vanished = solution.abundance.max(axis=1) < np.finfo(float).tiny
    if vanished.any() and not vanished[0]:
        day = times[vanished.argmax()]
        message = f"By day {day:g} every stage is below 1e-308, too small to report; it reads 0."
        notices.append(Notice("clipped", "series", message))
    series = Table(_columns(scenario, times, solution))
    return Result({"series": series}, notices, solution.statistics)


def size(scenario: StageScenario) -> Size:
    rows, columns = scenario.output_rows, len(scenario.stages) + len(scenario.totals) + 2
    seconds = seconds_to_solve(scenario, scenario.days) + rows * columns * _SECONDS_A_VALUE
    return Size(rows, rows * columns, seconds)


STAGE_ODE = Process(
    id="stage-ode",
    version="1.1.0",
    title="Stage-structured population",
    description=(
        "Abundance through time of any number of life stages, whose development, mortality and "
        "fecundity depend on temperature and food. The presets are Acartia tonsa in Chesapeake Bay."
    ),
    keywords=("copepod", "Acartia tonsa", "stage structure", "ODE"),
    references=(KING_2013, ELLIOTT_TANG_2011),
    scenario=StageScenario,
    presets=PRESETS,
    outputs={
        "series": Output(
            "Abundance by stage through time",
            {
                "time": Column("d", "Days since the start."),
                "temperature": Column("degC", "Water temperature."),
                OTHER_COLUMNS: Column("m-3", "Each stage, then each of `totals`."),
                "food": Column("1", "The food forcing, if there is one, in the unit given."),
            },
        )
    },
    example={"preset": "acartia-13", "temperature": {"offset": 2}},
    size=size,
    compute=simulate,
    figure=draw_simulation,
    trajectory=trajectory,
)
