"""The columns of `age-pde` against closed forms, and against a life table worked out in pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import models
from tests.field_data import shared

BIRTH, DEATH = 0.5, 0.2
GROWTH = {"K": 3.1, "r": 0.3, "M0": 0.9, "L": 2.6}
FOUNDERS = [{"age": 1.1, "count": 4}, {"age": 0.2, "count": 1}, {"age": 4.4, "count": 2}]


def run(parameters, **inputs):
    return models.run("age-pde", {"preset": "daphnia-magna", "parameters": parameters, **inputs})


def length(age):
    return 3.1 * 0.9 * np.exp(0.3 * age) / (3.1 + 0.9 * np.expm1(0.3 * age))


def uncrowded(founders):
    """Constant rates, for too short a time for any animal to reach `max_age`."""
    rates = {"fecundity": BIRTH, "mortality": DEATH, "q": None, "c1": 0, "max_age": 11}
    classes = [{"name": "young", "below_age": 2.5}, {"name": "old"}]
    return run(
        rates | GROWTH, initial=founders, size_classes=classes, days=6.5, output_step=1.5,
        dt=0.005, surface=True, surface_age_step=3,
    )  # fmt: skip


def added_up(t, low=0, high=np.inf, weight=lambda age: 1):
    """`weight` summed over the animals between two ages. The newborn are bN(t − a)·e^(−da)."""

    def density(age):
        return weight(age) * BIRTH * 7 * np.exp((BIRTH - DEATH) * (t - age) - DEATH * age)

    aged = [(group["age"] + t, group["count"]) for group in FOUNDERS]
    founders = sum(count * weight(age) for age, count in aged if low <= age < high)
    return founders * np.exp(-DEATH * t) + quad(density, min(low, t), min(high, t))[0]


def test_the_series_and_the_surface_of_a_population_with_constant_rates():
    result, times = uncrowded(FOUNDERS), np.array([0, 1.5, 3, 4.5, 6, 6.5])
    animal_days = 7 * np.expm1((BIRTH - DEATH) * times) / (BIRTH - DEATH)
    series = {
        "time": times,
        "young": [added_up(t, high=2.5) for t in times],
        "old": [added_up(t, low=2.5) for t in times],
        "total": 7 * np.exp((BIRTH - DEATH) * times),
        "biomass": [added_up(t, weight=lambda age: length(age) ** 2.6) for t in times],
        "births": BIRTH * animal_days,
        "deaths": DEATH * animal_days,
    }
    bins = [(0, 3), (3, 6), (6, 9), (9, 11)]
    counts = np.array([[added_up(t, *ages) for ages in bins] for t in times])
    surface = {
        "time": times.repeat(4),
        "age": [0, 3, 6, 9] * 6,
        "count": counts.ravel(),
        "density": (counts / [3, 3, 3, 2]).ravel(),
    }
    for table, expected in (("series", series), ("surface", surface)):
        assert result[table].data.keys() == expected.keys()
        for name, values in expected.items():
            np.testing.assert_allclose(result[table][name], values, 2e-5, 1e-9, err_msg=name)


def test_the_order_of_the_founders_changes_nothing():
    listed, reverse = (uncrowded(FOUNDERS[::order]).outputs.values() for order in (1, -1))
    assert [table.digest() for table in reverse] == [table.digest() for table in listed]


def test_the_schedules_are_means_over_each_day_and_over_a_last_part_of_one():
    fecundity = {"kind": "ramp", "rate": 6, "onset": 4.5, "rise": 3, "scale": 0.5}
    mortality = {"kind": "gompertz", "rate": 0.02, "slope": 0.2, "scale": 2}
    schedules = run({"fecundity": fecundity, "mortality": mortality, "max_age": 9.4} | GROWTH)
    ages = np.arange(10.0)

    def means(rate):
        return [quad(rate, a, min(a + 1, 9.4))[0] / min(1, 9.4 - a) for a in ages]

    expected = {
        "age": ages,
        "length": length(ages),
        "survivorship": np.exp(-0.2 * np.expm1(0.2 * ages)),
        "mortality": means(lambda age: 0.04 * np.exp(0.2 * age)),
        "fecundity": means(lambda age: np.clip(age - 4.5, 0, 3)),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(schedules["schedules"][name], values, rtol=1e-7, err_msg=name)


@pytest.mark.parametrize("max_age", [99, 101, 6000, 100_000])
def test_the_summary_in_closed_form_however_distant_the_maximum_age(max_age):
    # Three young a day from age 1, at a death rate of 0.2 that leaves none to reach `max_age`.
    ramp = {"kind": "ramp", "rate": 3, "onset": 1, "rise": 0}
    result = run({"fecundity": ramp, "mortality": 0.2, "max_age": max_age}, days=1, dt=1)
    R0, rate = 15 * np.exp(-0.2), brentq(lambda r: 3 * np.exp(-r - 0.2) - r - 0.2, 0, 3)
    expected = {
        "growth_rate": rate,
        "R0": R0,
        "generation_time": np.log(R0) / rate,
        "parent_age": 6,
        "doubling_time": np.log(2) / rate,
        "life_expectancy": 5,
    }
    assert {name: result["summary"][name][0] for name in expected} == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("R0", [0.5, 1])
def test_the_generation_time_of_a_population_that_does_not_grow(R0):
    # With no deaths and a level fecundity k up to age 10, k(1 − e^(−10r))/r = 1.
    summary = run({"fecundity": R0 / 10, "mortality": 0, "max_age": 10}, days=1)["summary"]
    expected = 5
    if R0 < 1:
        expected = np.log(R0) / brentq(lambda r: -R0 / 10 * np.expm1(-10 * r) / r - 1, -1, -0.01)
    assert summary["generation_time"][0] == pytest.approx(expected)


def from_counts(frame, max_age):
    schedule = {"kind": "life-table", "table": frame, "outside": "hold"}
    return run({"fecundity": schedule, "mortality": schedule, "max_age": max_age}, days=1)


def test_a_life_table_with_uneven_checks_and_a_lost_vessel_in_any_order():
    # Synthetic counts. The test begins with animals a day old, and vessel 0 is lost on day 9.
    random, checks = np.random.default_rng(1), np.array([1, 3, 4, 8, 9, 12, 17])
    frame = pd.DataFrame({"replicate": np.arange(5).repeat(7), "time": np.tile(checks, 5)})
    frame["Nsurv"] = 20 - random.integers(0, 3, (5, 7)).cumsum(axis=1).ravel()
    frame["Nrepro"] = random.integers(0, 60, 35) * (frame["time"] > 1)
    frame["before"] = frame.groupby("replicate")["Nsurv"].shift()
    frame = frame.query("replicate > 0 or time < 9")
    sums = frame.dropna().groupby("time").sum()
    alive = np.append(1, (sums["Nsurv"] / sums["before"]).cumprod())
    rates = 2 * sums["Nrepro"] / (sums["before"] + sums["Nsurv"]) / np.diff(checks)

    # Before the first check the first interval's rates hold, and after the last those of a week.
    lived = np.interp(np.arange(1, 18), checks, alive)
    hazards = -np.diff(np.log(lived))
    mortality = [hazards[:2].mean(), *hazards, *[hazards[-7:].mean()] * 3]
    daily = np.repeat(rates.to_numpy(), np.diff(checks))
    fecundity = [daily[0], *daily, *[daily[-7:].mean()] * 3]
    for rows in (frame, frame.sample(frac=1, random_state=1).iloc[:, ::-1]):
        schedules = from_counts(rows.drop(columns="before"), 20)["schedules"]
        np.testing.assert_allclose(schedules["mortality"], mortality)
        np.testing.assert_allclose(schedules["fecundity"], fecundity)
        np.testing.assert_allclose(
            schedules["survivorship"][1:], np.exp(-np.cumsum(mortality[:-1]))
        )


def taken_for_a_running_total(frame):
    notices = from_counts(frame, 21).notices
    return any(n.kind == "caution" and "running total" in n.message for n in notices)


@pytest.mark.parametrize(
    ("offspring", "suspected"),
    [
        ([0, 9, 9, 20, 20, 34, 34, 50, 50, 71], True),
        ([0, 9, 9, 20, 20, None, 34, 50, 50, 71, 71, 90], True),
        ([0, 9, 0, 11, 0, 14, 0, 16, 0, 21], False),
        ([0, 9, 10, 12, 15, 14, 16, 17, 19, 21], False),
        ([0, 0, 0, 0, 9, 11, 14, 16, 21, 22], False),
        ([0, 5, 5, 5, 5, 5, 5, 5, 5, 5], False),
    ],
    ids=["total", "total with a blank", "broods", "one fall", "few growing broods", "level"],
)
def test_a_running_total_of_offspring_gets_a_caution(offspring, suspected):
    one = pd.DataFrame({"replicate": 1, "Nsurv": 1, "Nrepro": offspring}).rename_axis("time")
    barren = one.assign(replicate=2, Nrepro=0)
    assert taken_for_a_running_total(pd.concat([one, barren]).reset_index()) == suspected


@pytest.mark.parametrize("every", [1, 2, 3])
def test_the_chlordan_counts_are_suspected_only_once_they_are_summed(every):
    for conc, frame in pd.read_csv(shared("data/morse_chlordan.csv")).groupby("conc"):
        totals = frame.assign(Nrepro=frame.groupby("replicate")["Nrepro"].cumsum())
        totals = totals[totals["time"] % every == 0]
        counts = totals.assign(Nrepro=totals.groupby("replicate")["Nrepro"].diff().fillna(0))
        assert not taken_for_a_running_total(counts), conc
        assert taken_for_a_running_total(totals), conc
