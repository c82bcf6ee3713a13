"""Likelihoods that compare: maximised, and over the points that tell something. Synthetic data."""

import numpy as np
import pytest
from scipy import optimize, stats

import models
from tests.cases import case
from tests.models.estimation.formulas import TIMES, A, B, fit, fit_inputs, model, noise, told

N = len(TIMES)
SLOPE = {A: {"low": 0.1, "high": 20}}
TWICE = np.tile(TIMES, 2)
EXACT = 3 * np.maximum(TWICE - 2, 0)
LATE = {"time": TWICE, "replicate": np.repeat([1, 2], N), "late": EXACT * np.exp(noise(2 * N) / 9)}
AFTER = {name: values[TWICE > 2] for name, values in LATE.items()}
ERRORS = [
    {"gamma": {"late": 1}},
    {"gamma": {"late": 1}, "floor": {"late": 1e-3}},
    {"gamma": {"late": 0.5}, "floor": {"late": 0.2}},
    {"method": "log", "floor": {"late": 0.01}},
]


def gaussian(y, f, spread=1.0):
    return stats.norm.logpdf(y, f, spread * np.sqrt(np.mean(np.square((y - f) / spread)))).sum()


def greatest(likelihood, start):
    found = optimize.minimize(lambda x: -likelihood(*x), start, method="Nelder-Mead", tol=1e-9)
    return -found.fun


def test_the_ranking_has_the_maxima_that_nelder_mead_finds():
    process, inputs = case("nested-likelihood-falls")
    t, y = (np.array(inputs["observations"]["data"][name]) for name in ("time", "N"))

    def likelihood(rate, start=200):
        f = start * np.exp(-rate * t)
        return gaussian(y, f, np.maximum(f, 0.5) ** 0.5)

    ranking = models.run(process, inputs)["ranking"]
    expected = [greatest(likelihood, [0.3]), greatest(likelihood, [0.3, 250])]

    assert expected == pytest.approx([-53.70, -53.56], abs=0.005)
    assert ranking["log_likelihood"] == pytest.approx(expected, abs=1e-3)

    larger = inputs.pop("candidates")[1]["estimate"]
    alone = models.run("fit", inputs | {"estimate": larger})
    summary = alone["summary"]

    assert summary["log_likelihood"][0] == pytest.approx(
        likelihood(*alone["estimates"]["estimate"])
    )
    assert summary["maximised_log_likelihood"][0] == pytest.approx(expected[1], abs=1e-3)
    assert summary["maximised_aic"][0] == pytest.approx(6 - 2 * expected[1], abs=2e-3)
    assert summary["maximised_aicc"][0] == pytest.approx(9 - 2 * expected[1], abs=2e-3)
    assert told(alone, "2.33 below its maximum") == ["method"]


def test_variances_of_unequal_counts_are_maximised_too():
    line, other = 3 + 0.8 * TIMES + noise(N), 100 * (1.5 + 3 * TIMES) + 30 * noise(N, 1)
    few = np.arange(N) % 8 == 0
    result = fit({"line": line, "other_line": np.where(few, other, np.nan)})

    def likelihood(a, b):
        return gaussian(line, a + b * TIMES) + gaussian(other[few], 100 * (b + a * TIMES[few]))

    summary, expected = result["summary"], greatest(likelihood, [3, 1])
    assert summary["maximised_log_likelihood"][0] == pytest.approx(expected, abs=1e-5)
    assert summary["log_likelihood"][0] < expected - 0.01
    assert not told(result, "below its maximum")


def test_a_model_does_as_well_as_one_that_it_contains_though_its_own_search_strays():
    data = {"wave": np.sin(4.1 * TIMES) + 0.05 * noise(N)}
    candidates = [
        {"name": "free", "estimate": {A: {"low": 1, "high": 6}}},
        {"name": "fixed", "inputs": {A: 4.1}, "estimate": {}},
        {"name": "out of reach", "estimate": {A: {"low": 1, "high": 3}}},
        {"name": "another", "inputs": {"c": 1}, "estimate": {A: {"low": 1, "high": 6}}},
    ]
    result = models.run("model-selection", fit_inputs(data, candidates=candidates, search="local"))
    found = dict(
        zip(result["ranking"]["candidate"], result["ranking"]["log_likelihood"], strict=True)
    )
    best = greatest(lambda a: gaussian(data["wave"], np.sin(a * TIMES)), [4.1])

    assert found["free"] == pytest.approx(best, abs=1e-5)
    assert result["estimates"]["estimate"][0] == pytest.approx(4.1, abs=0.01)
    assert max(found["out of reach"], found["another"]) < best - 20


def test_the_floor_does_not_move_aicc_where_only_zeros_meet_it():
    process, inputs = case("floor-moves-aicc")
    floored, plain = models.run(process, inputs), models.run(process, inputs | {"floor": {}})
    rows = plain["residuals"].to_frame().query("observed > 0").groupby("observable")
    likelihood = sum(gaussian(r["observed"], r["fitted"], r["fitted"]) for _, r in rows)

    for summary in (floored["summary"], plain["summary"]):
        # Four parameters with the variances, and 15 points for each variance.
        assert summary["aicc"][0] == pytest.approx(8 - 2 * likelihood + 40 / 10, abs=1e-3)
    assert told(plain, "expects none, at 2 points") == ["observations"]


@pytest.mark.parametrize("errors", ERRORS)
def test_points_that_tell_nothing_change_nothing_in_a_fit(errors):
    whole, without = (fit(data, SLOPE, profile=True, **errors) for data in (LATE, AFTER))

    for name in ("log_likelihood", "aic", "aicc"):
        for column in (name, f"baseline_{name}", f"maximised_{name}"):
            assert whole["summary"][column] == pytest.approx(without["summary"][column], abs=1e-5)
    for column in ("estimate", "se", "profile_low", "profile_high"):
        assert whole["estimates"][column] == pytest.approx(without["estimates"][column], rel=1e-5)
    assert not told(whole, "depend on it")


@pytest.mark.parametrize("errors", ERRORS)
def test_nor_in_a_selection(errors):
    candidates = [{"name": "free"}, {"name": "fixed", "inputs": {A: 3}, "estimate": {}}]
    more = errors | {"candidates": candidates, "cross_validate": True}
    whole, without = (
        models.run("model-selection", fit_inputs(data, SLOPE, **more)) for data in (LATE, AFTER)
    )

    for table, columns in (("ranking", "aicc weight"), ("folds", "aicc weight score held_out")):
        for column in columns.split():
            assert whole[table][column] == pytest.approx(without[table][column], abs=1e-4)
    assert not told(whole, "only some members")


def test_a_model_value_next_to_nothing_counts_as_nothing_but_a_small_one_does_not():
    y = np.where(TIMES > 0, 3 * TIMES * np.exp(noise(N) / 9), 0)

    def fitted(a, **more):
        return fit({"line": y}, {B: SLOPE[A]}, model=model(a=a), gamma={"line": 1}, **more)

    assert fitted(1e-9, floor={"line": 0.01})["summary"]["aicc"] == pytest.approx(
        fitted(0)["summary"]["aicc"]
    )
    assert told(fitted(0.1), "AIC depend on it") == ["floor.line"]


def test_a_zero_that_only_some_members_expect_counts_for_all():
    y = np.where(TIMES > 0, 3 * TIMES * np.exp(noise(N) / 9), 0)
    more = {"grid": {A: [0, 0.1]}, "gamma": {"line": 1}, "floor": {"line": 0.5}}
    result = models.run("model-selection", fit_inputs({"line": y}, {B: SLOPE[A]}, **more))

    for a, found in zip(result["ranking"][A], result["ranking"]["log_likelihood"], strict=True):
        expected = greatest(
            lambda b, a=a: gaussian(y, a + b * TIMES, np.maximum(a + b * TIMES, 0.5)), [3]
        )
        assert found == pytest.approx(expected, abs=1e-5)
    assert told(result, "At 1 points") == ["floor"]


def test_an_observable_that_is_all_nothing_has_no_variance_to_count():
    early = TIMES <= 2
    line = {"line": 3 + TIMES + noise(N)}
    both = fit(line | {"late": np.where(early, 0, np.nan)}, gamma={"late": 1})

    assert both["summary"]["aicc"] == pytest.approx(fit(line)["summary"]["aicc"])


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("start", "silent"), [(1e-5, True), (0.1, False)])
def test_what_is_next_to_nothing_does_not_depend_on_the_unit(unit, start, silent):
    y = unit * np.where(TIMES > 0, 3 * TIMES * np.exp(noise(N) / 9), 0)
    slope = {B: {"low": unit, "high": 9 * unit}}
    result = fit({"line": y}, slope, model=model(a=start * unit), gamma={"line": 1})

    assert bool(told(result, "expects none")) == silent


def test_exact_data_are_given_the_scatter_of_a_solver():
    y = 300 + 50 * TIMES
    result = fit({"line": y}, {B: {"low": 1, "high": 99}}, model=model(a=300, b=50))

    assert result["observables"]["sigma"] == pytest.approx(1e-9 * np.sqrt(np.mean(y**2)))


def test_a_model_does_as_well_as_one_that_it_contains_in_each_fold_too():
    time = np.tile(TIMES, 2)
    data = {"time": time, "replicate": np.repeat([1, 2], N)}
    data["wave"] = np.sin(4.1 * time) + 0.05 * noise(2 * N)
    candidates = [
        {"name": "free", "estimate": {A: {"low": 1, "high": 6}}},
        {"name": "fixed", "inputs": {A: 4.1}, "estimate": {}},
    ]
    more = {"candidates": candidates, "search": "local", "cross_validate": True}
    folds = models.run("model-selection", fit_inputs(data, **more))["folds"].to_frame()
    found = folds.pivot(index="replicate", columns="candidate", values="log_likelihood")

    assert (found["free"] >= found["fixed"]).all()
