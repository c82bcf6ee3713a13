"""Expected values are Kitan's (2018), or quadrature over the gamma distribution of rates."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import models

RATES = stats.gamma(1 / 0.09, scale=0.09)


def run(**inputs):
    return models.run("stage-duration", {"preset": "calanus-finmarchicus", "seed": 1, **inputs})


def summary(**inputs):
    return {name: values[0] for name, values in run(**inputs)["summary"].data.items()}


def series(days, values, **more):
    table = {"data": {"day": days, "value": values}}
    return {"kind": "series", "table": table, "column": "value", **more}


@pytest.mark.parametrize(
    ("inputs", "days"),
    [
        ({"stage": "N2", "food": 17}, 581 * 17.11**-2.05),
        ({"stage": "NIII", "food": 17}, 2 * 1387 * 17.11**-2.05),
        ({"stage": "CV", "chlorophyll": 0.34}, 2 * 4083 * 17.11**-2.05),
        ({"stage": "C1", "preset": "calanus-glacialis"}, 1.411 * 966 * 21.04**-2.05),
        ({"stage": "C1", "species": "calanus-hyperboreus"}, 2.513 * 966 * 21.66**-2.05),
        ({"stage": "C1", "stages.C1.development.a": 500}, 500 * 17.11**-2.05),
        ({"stage": "x", "stages": [{"name": "x", "development": 0.125}]}, 8),
        (
            {"stage": "y", "aggregates": [{"name": "y", "first": "N2", "last": "N3"}], "food": 17},
            (581 + 2 * 1387) * 17.11**-2.05,
        ),
    ],
)
def test_without_variation_the_duration_is_equation_1_1(inputs, days):
    found = summary(temperature=8, cv=0, individuals=10, **inputs)
    assert (found["mean"], found["variance"]) == (pytest.approx(days, rel=1e-12), 0)


def test_variation_lengthens_the_mean_and_skews_the_distribution():
    found, days = summary(stage="C1", temperature=12), 966 * 21.11**-2.05
    assert found["mean"] == pytest.approx(days / (1 - 0.09), rel=1.2e-3)
    assert found["median"] == pytest.approx(days / RATES.median(), rel=1.5e-3)


def test_the_three_tests_of_chapter_3():
    one, two, three = (
        run(preset=f"calanus-{name}")["summary"]
        for name in ("temperature", "variability", "mortality")
    )
    # Warming by a tenth of a degree a day, the integral of equation 1.1 has a closed form.
    dynamic = 10 * ((11.11**3.05 + 1428 * 0.305) ** (1 / 3.05) - 11.11)
    assert one["mean"][3] == pytest.approx(dynamic, rel=1e-4)
    np.testing.assert_allclose(two["relative_variance"][:3], [1.525, 0.332, 0.110], rtol=0.012)
    assert two["relative_variance"][3] < two["relative_variance"][0]
    np.testing.assert_allclose(three["survival"], [0.679, 0.900], atol=0.0018)
    assert three["mean"][0] < two["mean"][0]


def test_cold_eggs_agree_with_quadrature_and_table_e1():
    found = summary(stage="egg", temperature=-0.8, mortality=0.42, individuals=5_000_000)
    days = 595 * 8.31**-2.05
    survival, first, second = (
        RATES.expect(lambda g, k=k: (days / g) ** k * np.exp(-0.42 * days / g)) for k in range(3)
    )
    mean, variance = first / survival, second / survival - (first / survival) ** 2

    assert (survival, mean, variance) == pytest.approx((0.0448, 6.593, 2.837), rel=1e-3)
    assert found["survival"] == pytest.approx(survival, rel=0.008)
    assert found["mean"] == pytest.approx(mean, rel=0.002)
    assert found["variance"] == pytest.approx(variance, rel=0.016)


def test_changing_temperature_and_mortality_agree_with_quadrature():
    water = {"kind": "seasonal", "mean": 6, "amplitude": 5, "phase": 60}
    risk = {"kind": "q10", "value": 0.03, "q10": 3, "reference": 5}
    found = summary(stage="C5", temperature=water, mortality=risk, days=300)

    t = np.linspace(0, 300, 30_001)
    warmth = 6 - 5 * np.cos(2 * np.pi * (t + 60) / 365)
    developed = integrate.cumulative_trapezoid((warmth + 9.11) ** 2.05 / 4083, t)
    alive = np.exp(-integrate.cumulative_trapezoid(0.03 * 3 ** ((warmth - 5) / 10), t))
    moulting = np.diff(RATES.sf(1 / developed), prepend=0) * alive
    assert found["survival"] == pytest.approx(moulting.sum(), abs=0.002)
    assert found["mean"] == pytest.approx(np.average(t[1:] - 0.005, weights=moulting), rel=0.0015)


def test_the_step_does_not_matter_in_constant_water():
    fine, coarse = (summary(mortality=0.1, dt=dt, individuals=9999) for dt in (0.01, 50))
    assert fine["n"] == coarse["n"]
    assert fine["mean"] == pytest.approx(coarse["mean"], rel=1e-10)


def test_the_error_in_changing_water_is_second_order_in_the_step():
    water = {"kind": "seasonal", "mean": 6, "amplitude": 5, "phase": 60}
    means = [summary(temperature=water, dt=h, individuals=20_000)["mean"] for h in (1, 0.5, 0.25)]
    assert np.log2((means[0] - means[1]) / (means[1] - means[2])) == pytest.approx(2, abs=0.1)


def test_a_short_spike_and_a_daily_cycle_are_not_stepped_over():
    spike = series([0, 1.1, 1.2, 90], [2, 20, 2, 2], interpolation="previous")
    found = summary(temperature=spike, cv=0, individuals=1, dt=2)
    assert found["mean"] == pytest.approx(0.1 + (1428 - 0.1 * 29.11**2.05) / 11.11**2.05)

    def developed(day):
        return integrate.quad(lambda t: (11.11 - 4 * np.sin(2 * np.pi * t)) ** 2.05, 0, day)[0]

    daily = {"kind": "seasonal", "mean": 2, "daily_amplitude": 4}
    found = summary(temperature=daily, cv=0, individuals=1, dt=0.05)
    exact = optimize.brentq(lambda day: developed(day) - 1428, 5, 12)
    assert found["mean"] == pytest.approx(exact, abs=0.01)


def test_the_histogram_holds_every_survivor_in_the_right_bins():
    result = run(individuals=200_000, bins=40)
    bins, days = result["histogram"], 1428 * 16.11**-2.05
    assert bins["count"].sum() == result["summary"]["n"][0]
    np.testing.assert_allclose(
        bins["count"].cumsum() / 200_000, RATES.sf(days / bins["high"]), atol=0.004
    )
    assert (bins["density"] * (bins["high"] - bins["low"])).sum() == pytest.approx(1)


@pytest.mark.parametrize("inputs", [{"food": 0}, {"mortality": 1e6}, {"temperature": -9.5}])
def test_when_none_finish_the_gaps_are_explained(inputs):
    result = run(individuals=100, **inputs)
    assert np.isnan(result["summary"]["mean"][0])
    assert result["summary"]["survival"][0] == len(result["histogram"]) == 0
    assert any("Too few" in notice.message for notice in result.notices)


def test_a_series_sets_the_length_and_the_unfinished_are_reported():
    result = run(temperature=series([0, 10], [2, 2]), individuals=100_000)
    expected = RATES.cdf(1428 * 11.11**-2.05 / 10)
    assert result["summary"]["unfinished"][0] / 1e5 == pytest.approx(expected, abs=0.006)
    assert any("still developing on day 10" in notice.message for notice in result.notices)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"stage": "female"}, "stage: unknown stage"),
        ({"cv": 1}, "cv: should be less than 1"),
        ({"temperature": None}, "temperature: is required"),
        ({"temperature": 280}, "Kelvin"),
        ({"treatments": [{"name": "a", "temperature": 99}]}, "treatments.a.temperature"),
        ({"treatments": [{"name": "a", "temperature": 9}] * 2}, "same name"),
        ({"chlorophyll": 1e308}, "chlorophyll: overflows"),
        ({"dt": 1e-4}, "dt: gives over"),
        ({"aggregates": [{"name": "a", "first": "C2", "last": "C1"}]}, "comes before"),
        ({"stages": [{"name": "C6F", "development": 1}]}, "is taken"),
    ],
)
def test_bad_input(inputs, message):
    with pytest.raises(models.InputError, match=message):
        run(**inputs)
