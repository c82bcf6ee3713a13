"""`stage-ode` against published values, closed forms and an independent solver."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import gammaln

import models
from tests.models.stages.paper import FULL, NAMES


def run(**inputs):
    return models.run("stage-ode", inputs)


def chain(development, mortality, fecundity=0.0):
    stages = [{"name": f"S{i}", "mortality": m} for i, m in enumerate(mortality)]
    for stage, rate in zip(stages, development, strict=False):
        stage["development"] = rate
    stages[-1]["fecundity"] = fecundity
    return stages


def drawn(times, values, **more):
    return {
        "kind": "series",
        "table": {"data": {"time": times, "v": values}},
        "column": "v",
        **more,
    }


def stage_matrix(result, names):
    return np.column_stack([result["series"][name] for name in names])


@pytest.mark.parametrize(
    ("mean", "amplitude", "daily", "days"),
    [(16.133, 11.132, 0, 365), (17, 19, 0, 365), (6, 0, 3, 20)],
    ids=["published", "past both ends of every curve", "a daily cycle across a kink"],
)
def test_every_stage_is_within_the_tolerance_of_an_independent_solution(
    mean, amplitude, daily, days
):
    def change(t, abundance):
        seasonal = mean - amplitude * np.cos(2 * np.pi * (t + 28.076) / 365)
        return FULL.matrix(seasonal - daily * np.sin(2 * np.pi * t)) @ abundance

    times = np.arange(1.0, days + 1)
    longest = 0.02 if daily else 0.25
    expected = solve_ivp(
        change,
        (0, days),
        FULL.initial,
        "DOP853",
        times,
        rtol=1e-13,
        atol=1e-70,
        max_step=longest,
        first_step=1e-3,
    ).y.T
    water = {"mean": mean, "amplitude": amplitude, "daily_amplitude": daily}

    for tolerance in (1e-4, 1e-6, 1e-8):
        result = run(preset="acartia-13", days=days, temperature=water, tolerance=tolerance)
        # Errors are relative down to 1e-30 of the largest stage; eggs fall below that in the heat.
        allowed = tolerance * (expected + 1e-30 * expected.max(axis=1, keepdims=True))
        assert (np.abs(stage_matrix(result, NAMES)[1:] - expected) / allowed).max() < 1


@pytest.mark.parametrize(
    ("temperature", "days", "decades"), [(10, 10_000, -150), (25, 10_000, 150)]
)
def test_accuracy_holds_over_150_orders_of_magnitude(temperature, days, decades):
    result = run(preset="acartia-13", temperature=temperature, days=days, output_step=100)
    century, expected = expm(100 * FULL.matrix(temperature)), [FULL.initial]
    for _ in range(days // 100):
        expected.append(century @ expected[-1])

    assert np.log10(expected[-1].sum()) / decades > 1
    np.testing.assert_allclose(stage_matrix(result, NAMES), expected, rtol=1e-8)


def test_a_population_comes_back_from_below_the_smallest_float():
    line = {"kind": "linear", "slope": 1, "intercept": 0}
    stages = [{"name": "cell", "mortality": line, "fecundity": 10}]
    water = drawn([0, 100, 200], [20, 0, 0], interpolation="previous")
    result = run(stages=stages, initial={"cell": 3}, temperature=water, days=200, output_step=50)

    expected = 3 * np.exp([0, -500, -1000, -500, 0])
    np.testing.assert_allclose(result["series"]["cell"], expected, rtol=1e-8)
    assert any("By day 100 every stage is below" in notice.message for notice in result.notices)


def test_a_cohort_passes_through_forty_stages_as_a_poisson_count():
    result = run(stages=chain([2.0] * 39, [0.1] * 40), initial={"S0": 1}, temperature=10, days=15)
    t, moults = np.arange(1.0, 16)[:, None], np.arange(39)
    expected = np.exp(moults * np.log(2 * t) - gammaln(moults + 1) - 2.1 * t)

    found = stage_matrix(result, [f"S{i}" for i in moults])[1:]
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-36)


@pytest.mark.parametrize("fast", [1e3, 1e6, 1e9])
def test_a_very_fast_stage_costs_few_steps_and_no_accuracy(fast):
    result = run(stages=chain([0.1, fast], [0, 0, 0]), initial={"S0": 1}, temperature=10, days=100)
    t, series = np.arange(1.0, 101), result["series"]
    passing = 0.1 / (fast - 0.1) * np.exp(-0.1 * t)

    np.testing.assert_allclose(series["S1"][1:], passing, rtol=1e-8)
    np.testing.assert_allclose(series["S2"][1:], -np.expm1(-0.1 * t) - passing, rtol=1e-8)
    assert result.solver["steps"] < 400


def test_stiff_rates_that_change_with_the_season_match_an_implicit_solver():
    hatching = {"kind": "q10", "value": 1e5, "q10": 3, "reference": 10}
    water = {"kind": "seasonal", "mean": 15, "amplitude": 10}
    stages = chain([hatching, 0.2], [2e5, 0.05, 0.3], 1.0)
    result = run(stages=stages, initial={"S0": 1, "S2": 1}, temperature=water, days=100)

    def matrix(t, _=None):
        rate = 1e5 * 3 ** (0.5 - np.cos(2 * np.pi * t / 365))
        return np.array([[-rate - 2e5, 0, 1], [rate, -0.25, 0], [0, 0.2, -0.3]])

    expected = solve_ivp(
        lambda t, y: matrix(t) @ y,
        (0, 100),
        [1, 0, 1],
        "Radau",
        np.arange(1.0, 101),
        jac=matrix,
        rtol=1e-11,
        atol=1e-24,
    ).y.T
    np.testing.assert_allclose(stage_matrix(result, ["S0", "S1", "S2"])[1:], expected, rtol=1e-8)


def test_with_no_births_or_deaths_numbers_are_conserved():
    off = {
        f"parameters.{name}": 0
        for name in ("egg_mortality", "naupliar_mortality", "copepod_mortality")
    }
    result = models.run("stage-ode", {"preset": "acartia-13", "egg_viability": 0, **off})

    np.testing.assert_allclose(stage_matrix(result, NAMES).sum(axis=1), 4200, rtol=1e-12)


def test_a_brief_heat_spike_between_outputs_is_not_skipped():
    deadly = {"kind": "linear", "slope": 10, "intercept": -200}
    water = drawn([0, 200.2, 200.3, 200.4, 365], [10, 10, 30, 10, 10])
    result = run(
        stages=chain([], [deadly]), initial={"S0": 1}, temperature=water, days=365, output_step=365
    )

    # Mortality is a triangle 0.1 days wide and 100 per day high.
    assert result["series"]["S0"][-1] == pytest.approx(np.exp(-5), rel=1e-8)


def test_a_season_is_not_skipped_after_a_long_spell_with_every_rate_at_zero():
    summer = {"kind": "linear", "slope": 1, "intercept": -24.5}
    water = {"kind": "seasonal", "mean": 15, "amplitude": 10}
    result = run(
        stages=chain([], [summer]), initial={"S0": 1}, temperature=water, days=365, output_step=365
    )

    angle = np.arccos(0.95)
    risk = 365 / np.pi * (10 * np.sin(angle) - 9.5 * angle)
    assert result["series"]["S0"][-1] == pytest.approx(np.exp(-risk), rel=1e-8)


def test_food_slows_a_rate_by_its_factor():
    moulting = {"kind": "constant", "value": 0.2, "food": {"kind": "holling", "constant": 30}}
    food = drawn([0, 10, 20], [30, 0, 0], interpolation="previous")
    result = run(
        stages=chain([moulting], [0, 0]), initial={"S0": 1}, temperature=9, food=food, days=20
    )

    assert result["series"]["S0"][[10, 20]] == pytest.approx([np.exp(-1)] * 2, rel=1e-8)
    assert result["series"]["food"][[9, 10]].tolist() == [30, 0]


@pytest.mark.parametrize(
    ("days", "step", "times"),
    [(2.5, 1, [0, 1, 2, 2.5]), (0.3, 0.1, [0, 0.1, 0.2, 0.3]), (1, 7, [0, 1])],
)
def test_the_final_time_is_always_reported_once(days, step, times):
    assert run(preset="acartia-6", days=days, output_step=step)["series"]["time"].tolist() == times


def test_an_empty_population_stays_empty():
    result = run(stages=chain([1], [0, 0], 5), initial={}, temperature=9, days=3)

    assert not stage_matrix(result, ["S0", "S1"]).any()


def test_a_crash_too_deep_to_follow_ends_at_zero():
    result = run(stages=chain([], [1e6]), initial={"S0": 1}, temperature=9, days=365)

    assert not result["series"]["S0"][1:].any()


def test_an_overflow_names_the_stage_and_the_day():
    with pytest.raises(models.ModelError, match=r"S0 overflowed on day 70\.9"):
        run(stages=chain([], [0], 10), initial={"S0": 1}, temperature=9, days=100)


def test_a_rate_that_overflows_names_itself():
    absurd = {"kind": "exponential", "slope": 100, "intercept": 0}
    with pytest.raises(models.ModelError, match="S0 has a mortality rate of inf per day on day 0"):
        run(stages=chain([], [absurd]), initial={"S0": 1}, temperature=20, days=1)
