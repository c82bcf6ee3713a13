"""The columns of the cladoceran model's series: what each means, and how it is worked out."""

import numpy as np

from models.cladocerans import dynamics
from models.cladocerans.dynamics import REPORTED, Rates
from models.cladocerans.environment import Environment
from models.cladocerans.scenario import CladoceranScenario
from models.cladocerans.solver import pack, solve
from models.core.process import Progress
from models.core.results import Column
from models.core.tables import Floats

_ANIMALS, _CELLS = "mL-1", "1e6 mL-1"
COLUMNS = {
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
    "algal_temperature_factor_1": Column("1", "QTT₁: growth of food 1 as limited by temperature."),
    "algal_temperature_factor_2": Column("1", "QTT₂: growth of food 2 as limited by temperature."),
    "temperature": Column("degC", "T: water temperature."),
    "photoperiod": Column("h", "P: length of the day."),
    "light": Column("W m-2", "SR: solar radiation at the surface, if given."),
    "food_supply_1": Column("1e6 mL-1 d-1", "Supply of food 1, with its season."),
    "food_supply_2": Column("1e6 mL-1 d-1", "Supply of food 2, with its season."),
    "stress": Column("ug L-1", "X: concentration of the toxicant."),
    "inoculation": Column("mL-1 d-1", "I: eggs added from outside."),
}
# Reported only when there is `light`.
_OF_ALGAE = ("light", "light_factor", "algal_temperature_factor_1", "algal_temperature_factor_2")


def trajectory(
    scenario: CladoceranScenario, times: Floats, progress: Progress
) -> dict[str, Floats]:
    p, environment = scenario.parameters, Environment(scenario)
    states, now = solve(scenario, times, progress), environment.at(times)
    table = np.empty((len(times), len(Rates._fields)))
    dynamics.rates_along(*pack(p), states, environment.drivers(now), table)
    state = dict(zip(REPORTED, np.ascontiguousarray(states.T), strict=True))
    rates = dict(zip(Rates._fields, np.ascontiguousarray(table.T), strict=True))

    food = state["food_1"] + state["food_2"]
    columns = {
        "time": times,
        "eggs": state["developing_eggs"] + state["resting_eggs"],
        "neonates": state["neonates"],
        "adults": state["adults"],
        "males": state["male_neonates"] + state["male_adults"],
        "food": food,
        "total": states[:, : dynamics.FOOD].sum(axis=1),
        **state,
    }
    fastest = {
        "neonate": p.neonate_length / p.neonate_delay,
        "adult": p.adult_length / p.adult_delay,
    }
    for stage, growth in fastest.items():
        columns[f"{stage}_deficit"] = growth * state[f"{stage}_deficit"]
        columns[f"{stage}_growth"] = growth * rates["growth"]
        columns[f"{stage}_mortality"] = rates[f"{stage}_mortality"]
    warm, bright = state["thermal_sum"], state["photoperiod_sum"]
    columns["hatching"] = 1.0 * ((warm > p.thermal_threshold) & (bright > p.photoperiod_threshold))
    columns |= {
        name: rates[name] for name in ("switching_fraction", "mating_factor", "light_factor")
    }
    columns |= {"food_factor": food / (food + p.half_saturation), **now}
    lit = scenario.light is not None
    return {name: values for name, values in columns.items() if lit or name not in _OF_ALGAE}
