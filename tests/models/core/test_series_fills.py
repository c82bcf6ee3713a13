"""Land or an unset sample in a series of temperatures. All records but the buoy's are synthetic."""

import numpy as np
import pandas as pd
import pytest

import models
from tests.field_data import shared

DAYS = np.arange(41.0)
WATER = 14 + np.sin(DAYS / 5)


def water(values, units=None, **more):
    table = {"data": {"time": DAYS[: len(values)].tolist(), "T": list(map(float, values))}}
    table |= {"units": {"T": units}} if units else {}
    return {"kind": "series", "table": table, "column": "T", **more}


def resolve(temperature, process="stage-ode", preset="acartia-13", days=40):
    inputs = {"preset": preset, "days": days, "temperature": temperature}
    return models.process(process).resolve(inputs)


def doubts(scenario):
    return [n for n in scenario.notices() if n.kind == "caution" and "exactly" in n.message]


def zero_at(*rows, values=WATER, zero=0.0):
    return np.where(np.isin(DAYS, rows), zero, values)


@pytest.mark.parametrize("rows", [[0], [40], [17], [17, 18, 19]])
@pytest.mark.parametrize(
    ("process", "preset"),
    [
        ("stage-ode", "acartia-13"),
        ("plankton-ode", "pz-basic"),
        ("cladoceran-dde", "lab-constant"),
        ("copepod-ibm", "calanus-lab"),
    ],
)
def test_a_jump_to_zero_gets_a_caution_that_names_the_remedy(process, preset, rows):
    (caution,) = doubts(resolve(water(zero_at(*rows)), process, preset))

    assert caution.field == "temperature"
    assert "set 'missing' to [0]" in caution.message


def test_with_the_remedy_the_water_is_that_of_the_neighbours():
    scenario = resolve(water(zero_at(0, 17, 40), missing=[0]))
    expected = WATER.copy()
    expected[[0, 17, 40]] = WATER[1], (WATER[16] + WATER[18]) / 2, WATER[39]

    assert scenario.signal("temperature").at(DAYS) == pytest.approx(expected)
    assert not doubts(scenario)
    assert any("read as missing: 3." in notice.message for notice in scenario.notices())


def test_a_dated_series_begins_with_its_first_real_values():
    rows = pd.DataFrame({"date": pd.date_range("2020-05-01", periods=41), "T": zero_at(0, 1)})
    series = {"kind": "series", "table": rows, "column": "T", "missing": [0]}

    assert resolve(series, days=30).origin == np.datetime64("2020-05-03")


def test_zero_celsius_in_kelvin_is_found_too():
    kelvin = zero_at(0, values=WATER + 273.15, zero=273.15)

    assert "[273.15]" in doubts(resolve(water(kelvin, "K")))[0].message


@pytest.mark.parametrize(
    "temperature",
    [
        water(np.round(np.maximum(6 - DAYS / 4, 0), 1)),
        water(np.round(3 * np.cos(DAYS / 6) + 2)),
        water(zero_at(17), not_missing=[0]),
        water(zero_at(17), interpolation="previous"),
    ],
    ids=["cooling", "whole degrees", "declared real", "a drawn cold shock"],
)
def test_real_zeros_raise_no_caution(temperature):
    assert not doubts(resolve(temperature))


def test_nor_does_a_zero_that_the_run_never_reads():
    assert not doubts(resolve(water(zero_at(30)), days=29))
    assert doubts(resolve(water(zero_at(30)), days=29.5))


def test_nor_does_a_real_winter():
    """Air at Thomas Point passes through 0 °C, and is rougher than any water."""
    rows = pd.read_csv(shared("data/ndbc_tplm2h2020.txt"), sep=r"\s+", skiprows=[1]).head(1500)
    air = rows["ATMP"][rows["ATMP"] < 99].to_numpy()
    record = pd.DataFrame({"time": np.arange(len(air)) / 24, "T": air})

    assert (air == 0).any()
    assert not doubts(resolve({"kind": "series", "table": record, "column": "T"}, days=60))
