"""Every column of the cohort form against the delay equations that Acevedo (1994) prints."""

from functools import cache

import numpy as np
import pytest

from models.cladocerans import CLADOCERAN_DDE
from tests.models.cladocerans import acevedo

DAYS = 60
# Tables 1 and 4, typed apart from the defaults that the laboratory run takes.
PUBLISHED = {
    "sexual_fertility": 0.1, "asexual_fertility": 4, "male_fraction": 0.01,
    "switch_threshold": 0.3, "switch_width": 0.01, "mating_ratio": 0.01, "sexual_midpoint": 0.9,
    "asexual_midpoint": 1.1, "fertility_width": 0.2, "reset_temperature": 9,
    "base_temperature": 15, "base_photoperiod": 12, "thermal_threshold": 17,
    "photoperiod_threshold": 3, "egg_delay": 2, "resting_hatch_rate": 0, "egg_mortality": 0.07,
    "resting_mortality": 0.001, "neonate_mortality": 0.1, "adult_mortality": 0.05,
    "starvation_increase": 4, "starvation_midpoint": 1, "starvation_width": 0.1,
    "neonate_length": 0.45, "adult_length": 0.15, "neonate_delay": 4, "adult_delay": 10,
    "neonate_ingestion": 0.5, "adult_ingestion": 5, "male_ingestion": 0.5, "half_saturation": 0.2,
    "min_temperature": 10, "max_temperature": 30, "min_photoperiod": 10, "max_photoperiod": 16,
    "stress_midpoint": 10, "stress_width": 0.1, "season_length": None,
}  # fmt: skip
_CULTURED = {"initial": 0.25, "maximum": 0.5, "refuge": False, "growth_rate": 0}
LAB_FOODS = {"food_1": _CULTURED | {"quality": 1}, "food_2": _CULTURED | {"quality": 0.7}}
LAB = {"temperature": 20, "photoperiod": 14, "stress": 0, "inoculation": 0.05}
LAB |= {"food_supply_1": 0.12, "food_supply_2": 0.08}

# A synthetic pond. No number is its default, so one that is ignored or swapped shows.
ALTERED = {
    "sexual_fertility": 0.6, "asexual_fertility": 1.7, "male_fraction": 0.23,
    "switch_threshold": 0.42, "switch_width": 0.04, "mating_ratio": 0.35, "sexual_midpoint": 0.7,
    "asexual_midpoint": 1.3, "fertility_width": 0.15, "reset_temperature": 13,
    "base_temperature": 14.5, "base_photoperiod": 10.4, "thermal_threshold": 12,
    "photoperiod_threshold": 2.6, "egg_delay": 1.5, "resting_hatch_rate": 0.08,
    "egg_mortality": 0.11, "resting_mortality": 0.02, "neonate_mortality": 0.06,
    "adult_mortality": 0.03, "starvation_increase": 2.5, "starvation_midpoint": 0.8,
    "starvation_width": 0.3, "neonate_length": 0.55, "adult_length": 0.27, "neonate_delay": 3.2,
    "adult_delay": 6.5, "neonate_ingestion": 0.4, "adult_ingestion": 2.2, "male_ingestion": 0.65,
    "half_saturation": 0.13, "min_temperature": 5, "max_temperature": 32, "min_photoperiod": 7,
    "max_photoperiod": 17, "stress_midpoint": 6, "stress_width": 1.8, "season_length": 25,
    "optimal_light": 120, "euphotic_depth": 1.4, "cell_carbon": 16, "carbon_to_chlorophyll": 45,
    "extinction": 0.9,
    "food_1": {
        "quality": 1.2, "initial": 0.05, "maximum": None, "refuge": True, "supply_delay": 3,
        "growth_rate": 0.75, "min_temperature": 8, "max_temperature": 21,
    },
    "food_2": {
        "quality": 0.85, "initial": 0.21, "maximum": 0.33, "refuge": False, "supply_delay": 14,
        "growth_rate": 0.5, "min_temperature": 12.5, "max_temperature": 28,
    },
}  # fmt: skip
# Corners of each forcing, as days and values. The cold spell restarts both sums.
DRAWN = {
    "temperature": ([0, 20, 29, 36, 60], [18, 23, 11.2, 22.5, 16]),
    "light": ([0, 60], [90, 260]),
    "stress": ([0, 40, 45, 50, 60], [0.5, 1, 6.5, 2, 0]),
    "inoculation": ([0, 60], [0.07, 0.01]),
    "food_supply_1": ([0, 60], [0.09, 0.14]),
    "food_supply_2": ([0, 60], [0.16, 0.06]),
}


def pond(t):
    drawn = {name: float(np.interp(t, *corners)) for name, corners in DRAWN.items()}
    return drawn | {"photoperiod": acevedo.daylength(t, 41)}


def pond_inputs(order=1):
    """With an `order` of −1, every key and every row of every table is written in reverse."""
    inputs = {"parameters": dict([*ALTERED.items()][::order])}
    for name, (days, values) in DRAWN.items():
        table = {"data": dict([("day", days[::order]), ("value", values[::order])][::order])}
        inputs[name] = {"kind": "series", "table": table, "column": "value"}
    return dict([*inputs.items(), ("photoperiod", {"kind": "latitude", "latitude": 41})][::order])


SETTINGS = {
    "laboratory": (LAB | {"parameters": LAB_FOODS}, PUBLISHED | LAB_FOODS, lambda t: LAB),
    "pond": (pond_inputs(), ALTERED, pond),
}
every_setting = pytest.mark.parametrize("setting", SETTINGS)


def run(inputs):
    return CLADOCERAN_DDE.run(CLADOCERAN_DDE.resolve({"days": DAYS, "dt": 0.01} | inputs))["series"]


@cache
def by_euler(setting, steps_a_day):
    return acevedo.integrate(*SETTINGS[setting][1:], DAYS, steps_a_day)


@every_setting
def test_every_other_column_is_table_3_applied_to_the_state_variables(setting):
    inputs, p, water = SETTINGS[setting]
    series, states = run(inputs | {"output_step": 0.25}), list(by_euler(setting, 100))
    rows = [
        vars(acevedo.columns(p, water, row / 4, {name: series[name][row] for name in states}))
        for row in range(4 * DAYS + 1)
    ]
    assert rows[0].keys() == series.data.keys()
    for name, values in series.data.items():
        expected = [row[name] for row in rows]
        np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-14, err_msg=name)


@every_setting
def test_the_delay_equations_converge_on_every_state_variable(setting):
    series = run(SETTINGS[setting][0])
    # The run has to pass through starvation and sex, or the comparison would leave them out.
    assert series["switching_fraction"].min() < 0.01
    assert series["adult_mortality"].max() > 3 * series["adult_mortality"][0]

    def gaps(steps_a_day):
        direct = by_euler(setting, steps_a_day)
        return {name: np.abs(series[name] - x).max() / x.max() for name, x in direct.items()}

    coarse, fine = gaps(100), gaps(1000)
    assert max(fine.values()) < 0.003, fine
    assert max(fine.values()) < max(coarse.values()) / 4


def test_the_pond_meets_each_limit_and_its_gate_opens_twice():
    series = run(pond_inputs())
    assert list(np.diff(series["hatching"])[np.diff(series["hatching"]) != 0]) == [1, -1, 1]
    assert (series["food_1"][1:].min(), series["food_2"].max()) == pytest.approx((0.05, 0.33))


def test_the_order_of_keys_and_rows_changes_nothing():
    assert run(pond_inputs(-1)).digest() == run(pond_inputs()).digest()


def test_day_length_follows_the_calendar_over_many_years():
    # 1 April is day 90 or 91 of every year, however many leap days have passed.
    lake = LAB | {"photoperiod": {"kind": "latitude", "latitude": 41}}
    series = run(lake | {"start": "2001-04-01", "days": 7305, "dt": 0.25})
    assert series["date"][-1] == np.datetime64("2021-04-01")
    assert series["photoperiod"][-1] == pytest.approx(acevedo.daylength(90, 41), abs=0.02)
