"""The `cladoceran-dde` process: an environment in, densities, delays and limiting factors out."""

import numpy as np

from models.cladocerans.dynamics import REPORTED
from models.cladocerans.figures import draw_population
from models.cladocerans.presets import PRESETS
from models.cladocerans.scenario import CladoceranScenario
from models.cladocerans.solver import solve, trajectory
from models.core.notices import Notice
from models.core.process import Process, Progress, Size, portion
from models.core.references import ACEVEDO_1994
from models.core.results import Column, Output, Result
from models.core.tables import Table

_SECONDS_A_STEP = 1.5e-6
_ERROR_WORTH_A_NOTICE = 0.01
_CHECKED = ("neonates", "adults")


def _estimated_error(scenario: CladoceranScenario, series: Table, progress: Progress) -> float:
    """Richardson's estimate for the females, relative to their peaks, from twice the step."""
    coarse = scenario.model_copy(update={"dt": 2 * scenario.dt})
    rough, error = solve(coarse, series["time"], progress), 0.0
    for name in _CHECKED:
        if peak := series[name].max():
            error = max(
                error, np.abs(rough[:, REPORTED.index(name)] - series[name]).max() / peak / 3
            )
    return float(error)


def simulate(scenario: CladoceranScenario, progress: Progress) -> Result:
    series = Table(trajectory(scenario, scenario.output_times(), portion(progress, 0, 2)))
    error, notices = _estimated_error(scenario, series, portion(progress, 1, 2)), []
    if error > _ERROR_WORTH_A_NOTICE:
        message = (
            f"The solver's error is about {100 * error:.2g} % of the peak. Shorten 'dt'. Over a "
            "long run of cycles, their timing drifts before their size or mean does."
        )
        notices.append(Notice("caution", "dt", message))
    statistics = {
        "method": "cohorts by cumulative growth, exponential midpoint rule",
        "dt": scenario.dt,
        "estimated_error": error,
    }
    return Result({"series": series}, notices, statistics)


def size(scenario: CladoceranScenario) -> Size:
    rows = scenario.output_rows
    return Size(
        rows,
        rows * len(_SERIES),
        (scenario.steps + rows) * _SECONDS_A_STEP,
        "Shorten 'days', or lengthen 'output_step' or 'dt'.",
    )


_ANIMALS, _CELLS = "mL-1", "1e6 mL-1"
_SERIES = {
    "time": Column("d", "Days since the start."),
    "eggs": Column(_ANIMALS, "Sexual eggs, developing and resting."),
    "neonates": Column(_ANIMALS, "N₁: female neonates."),
    "adults": Column(_ANIMALS, "N₂: adult females."),
    "males": Column(_ANIMALS, "n: males of both stages."),
    "food": Column(_CELLS, "f: cells of both foods."),
    "total": Column(_ANIMALS, "Eggs, females and males."),
    "developing_eggs": Column(_ANIMALS, "Eggs younger than the egg delay."),
    "resting_eggs": Column(_ANIMALS, "Eggs that were ready when hatching was not possible."),
    "male_neonates": Column(_ANIMALS, "n₁: male neonates."),
    "male_adults": Column(_ANIMALS, "n₂: adult males."),
    "food_1": Column(_CELLS, "f₁: cells of food 1."),
    "food_2": Column(_CELLS, "f₂: cells of food 2."),
    "births": Column(_ANIMALS, "Eggs laid or inoculated, and young born live, since day 0."),
    "deaths": Column(_ANIMALS, "Deaths since day 0, with the adults that finished growing."),
    "thermal_sum": Column("K d", "T_a: warmth accumulated towards hatching."),
    "photoperiod_sum": Column("h d", "P_a: daylight accumulated towards hatching."),
    "hatching": Column("1", "GF₀: 1 while eggs may hatch, else 0."),
    "neonate_delay": Column("d", "τ₁: how long those now maturing were neonates."),
    "adult_delay": Column("d", "τ₂: how long those now leaving were adults."),
    "neonate_deficit": Column("mm", "u₁: growth missed over the neonate delay."),
    "adult_deficit": Column("mm", "u₂: growth missed over the adult delay."),
    "neonate_growth": Column("mm d-1", "G₁: growth of neonates."),
    "adult_growth": Column("mm d-1", "G₂: growth of adults."),
    "neonate_mortality": Column("d-1", "δ₁: death rate of neonates, with starvation."),
    "adult_mortality": Column("d-1", "δ₂: death rate of adults, with starvation."),
    "switching_fraction": Column("1", "Sw: 1 when reproduction is asexual, 0 when sexual."),
    "mating_factor": Column("1", "H: the share of sexual females that find a mate."),
    "food_factor": Column("1", "Qf: ingestion as limited by food."),
    "temperature_factor": Column("1", "QT: ingestion as limited by temperature."),
    "photoperiod_factor": Column("1", "QP: ingestion as limited by photoperiod."),
    "stress_factor": Column("1", "QX: ingestion as limited by the toxicant."),
    "light_factor": Column("1", "QR: algal growth as limited by light, if there is `light`."),
    "algal_temperature_factor_1": Column("1", "QTT₁: the same, for food 1 and temperature."),
    "algal_temperature_factor_2": Column("1", "QTT₂: the same, for food 2 and temperature."),
    "temperature": Column("degC", "T: water temperature."),
    "photoperiod": Column("h", "P: length of the day."),
    "light": Column("W m-2", "SR: solar radiation at the surface, if given."),
    "food_supply_1": Column("1e6 mL-1 d-1", "Supply of food 1, with its season."),
    "food_supply_2": Column("1e6 mL-1 d-1", "Supply of food 2, with its season."),
    "stress": Column("ug L-1", "X: concentration of the toxicant."),
    "inoculation": Column("mL-1 d-1", "I: eggs added from outside."),
}

CLADOCERAN_DDE = Process(
    id="cladoceran-dde",
    version="1.0.0",
    title="Cladoceran population with delays",
    description=(
        "Resting eggs, neonates and adults of both sexes on two foods. Food, temperature, "
        "photoperiod and a toxicant set ingestion, and through it the length of each stage, "
        "starvation, and the switch to sexual reproduction."
    ),
    keywords=("cladoceran", "Daphnia", "delay differential equation", "resting eggs", "toxicant"),
    references=(ACEVEDO_1994,),
    scenario=CladoceranScenario,
    presets=PRESETS,
    outputs={"series": Output("Densities, delays and limiting factors through time", _SERIES)},
    example={"preset": "lab-constant", "stress": 9.9},
    size=size,
    compute=simulate,
    figure=draw_population,
    trajectory=trajectory,
)
