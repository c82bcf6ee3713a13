"""The dose arrives: pulses drawn by their corners, stepped series that repeat, and other clocks."""

import numpy as np
import pytest

import models
from tests.cases import case

CORNERS = {"time": [0, 60, 60, 64, 64, 120], "v": [0, 0, 16, 16, 0, 0]}


def series(data, **more):
    return {"kind": "series", "table": {"data": data}, "column": "v", **more}


def read(data, path="stress", days=120, **more):
    """A forcing's signal, and its notices' messages by kind."""
    process = models.process("cladoceran-dde")
    scenario = process.resolve({"preset": "lab-constant", "days": days, path: series(data, **more)})
    told = {
        n.kind: n.message for n in scenario.notices() if n.field == path and n.kind != "clipped"
    }
    return scenario.signal(path), told


def area(signal):
    return np.trapezoid(signal.values, signal.times)


def test_a_pulse_by_its_corners_acts_as_the_same_pulse_in_steps():
    process, inputs = case("pulse-repeated-times")
    steps = series({"time": [0, 60, 64, 120], "v": [0, 16, 0, 0]}, interpolation="previous")
    drawn, stepped = (
        models.run(process, x)["series"] for x in (inputs, inputs | {"stress": steps})
    )

    assert (drawn["stress"].max(), drawn["stress"].sum()) == (16, 64)
    assert drawn["adults"] == pytest.approx(stepped["adults"], rel=1e-12)
    assert drawn["adults"][70] == pytest.approx(0.0297, abs=5e-5)


@pytest.mark.parametrize("path", ["stress", "food_supply_1", "food_supply_2", "inoculation"])
@pytest.mark.parametrize("interpolation", ["linear", "previous"])
@pytest.mark.parametrize("order", [1, -1])
def test_every_exposure_reads_two_rows_as_a_step(path, interpolation, order):
    data = {name: values[::order] for name, values in CORNERS.items()}
    signal, told = read(data, path, interpolation=interpolation)

    assert signal.at(np.array([59.999, 60, 63.999, 64])).tolist() == [0, 16, 16, 0]
    assert told.keys() == {"assumed"}


def test_a_pulse_of_eggs_arrives_whole():
    supply = series({"time": [0, 2.1, 2.1, 2.2, 2.2, 5], "v": [0, 0, 5000, 5000, 0, 0]})
    inputs = {"preset": "calanus-lab", "days": 5, "initial.egg": 0, "egg_supply": supply, "seed": 1}

    assert models.run("copepod-ibm", inputs)["series"]["births"][-1] == pytest.approx(500, abs=1)


def test_many_pulses_are_no_gaps_and_steps_at_the_ends_hold():
    times = np.repeat([t for start in range(0, 120, 20) for t in (start, start + 0.5)], 2)
    signal, told = read({"time": [*times.tolist(), 120, 120], "v": [0, 8, 8, 0] * 6 + [0, 8]})

    assert area(signal) == 6 * 0.5 * 8
    assert signal.at(np.array([0.0, 119.9, 120.0])).tolist() == [8, 0, 8]
    assert "filled" not in told


def test_a_renewed_solution_decays_between_its_steps():
    signal, _ = read({"time": [0, 2, 2, 4], "v": [10, 6, 10, 6]}, days=4)

    assert signal.at(np.array([1.0, 2.0, 3.0])).tolist() == [8, 10, 8]


@pytest.mark.parametrize(
    ("data", "more"),
    [
        ({"time": [0, 0, 0, 120, 120, 120], "v": [1, 2, 3, 5, 6, 7]}, {}),
        ({"time": [0, 120, 0, 120], "v": [1, 5, 3, 7]}, {}),
        ({"time": [0, 0, 120, 120], "Replicate": ["a", "b", "a", "b"], "v": [1, 3, 5, 7]}, {}),
        ({"time": [0, 0, 120, 120], "v": [1, 3, 5, 7]}, {"repeated_times": "mean"}),
    ],
)
def test_replicates_are_averaged(data, more):
    signal, told = read(data, **more)

    assert signal.at(np.array([0.0, 60.0])).tolist() == [2, 4]
    assert told.keys() == {"averaged"}


def test_corners_in_another_forcing_get_a_caution_until_the_option_settles_them():
    wave = CORNERS | {"v": [20, 20, 28, 28, 20, 20]}
    (_, unsettled), (step, as_step), (mean, as_mean) = (
        read(wave, "temperature", repeated_times=rule) for rule in (None, "step", "mean")
    )

    assert "'repeated_times'" in unsettled["caution"]
    assert (step.values.max(), area(step), mean.values.max()) == (28, 20 * 120 + 8 * 4, 24)
    assert "caution" not in as_step | as_mean
    assert "caution" not in read(CORNERS | {"v": [20, 21, 22, 24, 23, 20]}, "temperature")[1]


def test_a_rate_by_age_can_step_too():
    def run(fecundity):
        return models.run("age-pde", {"preset": "daphnia-magna", "parameters.fecundity": fecundity})

    table = {"kind": "table", "table": {"data": {"age": [0, 8, 8, 90], "v": [0, 0, 5, 5]}}}
    table["column"] = "v"
    stepped, ramp = run(table | {"repeated_times": "step"}), run({"onset": 8, "rise": 0, "rate": 5})

    assert stepped["series"]["total"] == pytest.approx(ramp["series"]["total"], rel=1e-9)
    assert any(n.kind == "caution" and "corners" in n.message for n in run(table).notices)


def test_a_weekly_dose_comes_every_seventh_day():
    series = models.run(*case("weekly-pulse"))["series"]

    assert series["stress"].tolist() == (20.0 * (series["time"] % 7 >= 6)).tolist()
    assert series["adults"].mean() == pytest.approx(0.0617, abs=5e-5)


@pytest.mark.parametrize(
    ("times", "values", "period", "dose", "doubt"),
    [
        (range(7), [0, 0, 20, 0, 0, 0, 0], 7, 20, False),
        (range(7), [0, 0, 0, 0, 0, 20, 0], 7, 20, False),
        (range(8), [20, 0, 0, 0, 0, 0, 0, 20], 7, 20, False),
        (range(3), [5, 0, 20], 3, 25, False),
        ([0, 5], [0, 20], 10, 100, False),
        ([0, 5, 7], [0, 20, 0], 7, 40, False),
        (np.arange(24) / 24, [0] * 23 + [24], 1, 1, False),
        ([0, 0.5, 1], [2, 0, 2], 1, 1, True),
        (range(5), [0, 20, 0, 0, 0], 5, 20, True),
        ([0, 4, 6], [0, 10, 20], 9, 80, True),
    ],
)
def test_each_row_of_a_stepped_cycle_has_its_turn(times, values, period, dose, doubt):
    data = {"time": [float(t) for t in times], "v": values}
    signal, told = read(data, days=10 * period, outside="repeat", interpolation="previous")

    assert f"repeats every {period} days" in told["extrapolated"]
    assert area(signal) == pytest.approx(10 * dose)
    assert ("caution" in told) == doubt


def test_a_period_that_cuts_off_the_last_row_gets_a_caution():
    data = {"time": [0, 3, 6], "v": [0, 0, 20]}

    assert (
        "never acts"
        in read(data, outside="repeat", interpolation="previous", period=6)[1]["caution"]
    )


def test_a_day_of_hourly_readings_repeats_daily():
    hours = np.arange(24) / 24
    data = {"time": hours.round(4).tolist(), "v": (20 + np.sin(2 * np.pi * hours)).tolist()}
    signal, _ = read(data, "temperature", outside="repeat")

    assert signal.at(np.array([100.25, 100.75])) == pytest.approx([21, 19])


def test_the_multiplier_of_a_stepped_cycle_is_over_all_its_rows():
    inputs = {
        "stages": [{"name": "N", "mortality": {"kind": "linear", "slope": 0.01, "intercept": 0}}],
        "temperature": series(
            {"time": [0, 1, 2], "v": [5, 5, 20]}, outside="repeat", interpolation="previous"
        ),
    }
    summary = models.run("stage-analysis", inputs)["summary"]

    assert summary["annual_multiplier"] == pytest.approx([np.exp(-0.1 * 365)], rel=1e-6)


@pytest.mark.parametrize("outside", ["error", "hold", "repeat"])
@pytest.mark.parametrize(
    ("factor", "unit"),
    [(1, "nanoseconds"), (1e-3, "microseconds"), (1e-6, "milli"), (1e-9, "in seconds")],
)
def test_a_unix_clock_is_refused_by_name(factor, unit, outside):
    process, inputs = case("nanosecond-times")
    data = inputs["temperature"]["table"]["data"]
    data["time"] = [t * factor for t in data["time"]]

    with pytest.raises(models.InputError, match=f"a Unix clock.*{unit}"):
        models.run(process, inputs | {"temperature.outside": outside})


def test_one_huge_time_means_for_ever():
    signal, _ = read({"time": [10, 1e18], "v": [3, 3]}, outside="repeat")

    assert signal.extremes() == (3, 3)


@pytest.mark.parametrize("outside", ["hold", "repeat"])
@pytest.mark.parametrize("first", [2021, 44197, 2459215])
def test_years_and_spreadsheet_dates_as_days_get_a_caution(first, outside):
    assert (
        "ISO dates"
        in read({"time": [first, first + 1], "v": [1, 2]}, outside=outside)[1]["caution"]
    )


def test_a_held_series_that_misses_the_run_gets_a_caution():
    assert "No part" in read({"time": [200, 300], "v": [1, 2]}, outside="hold")[1]["caution"]
