"""`fit` against closed forms and SciPy. All data here are synthetic."""

import numpy as np
import pytest
from scipy import optimize, stats

import models
from tests.models.estimation.formulas import (
    TIMES,
    A,
    B,
    C,
    computed_apart,
    digests,
    fit,
    fit_inputs,
    model,
    noise,
    told,
)

N = len(TIMES)
X = np.column_stack([np.ones(N), TIMES])
LINE = 3 + 0.8 * TIMES + 0.4 * noise(N)
GROWTH = 3 * np.exp(0.3 * TIMES) * (1 + 0.1 * noise(N))
POSITIVE = {A: {"low": 0.1, "high": 20}, B: {"low": 0.01, "high": 2}}


def regression(y):
    beta, (squares,), *_ = np.linalg.lstsq(X, y)
    return beta, squares / (N - 2) * np.linalg.inv(X.T @ X), squares


def test_a_line_has_its_closed_form_covariance():
    result, (beta, covariance, squares) = fit({"line": LINE}), regression(LINE)
    found, se = result["estimates"], np.sqrt(covariance.diagonal())

    assert found["estimate"] == pytest.approx(beta, abs=1e-3 * se.min())
    assert found["se"] == pytest.approx(se, rel=1e-7)
    assert (found["high"] - found["estimate"]) / se == pytest.approx(1.959964, rel=1e-6)
    assert (found["estimate"] - found["low"]) / se == pytest.approx(1.959964, rel=1e-6)
    assert result["correlations"]["correlation"][1] == pytest.approx(covariance[0, 1] / se.prod())
    assert result["observables"]["sigma"][0] == pytest.approx(np.sqrt(squares / (N - 2)))
    assert found["identified"].all()
    assert not [notice for notice in result.notices if notice.kind == "caution"]


def test_the_bands_are_those_of_linear_regression():
    curves, (_, covariance, squares) = fit({"line": LINE})["curves"], regression(LINE)
    rows = np.column_stack([np.ones(11), np.arange(11)])
    variance = np.einsum("ti,ij,tj->t", rows, covariance, rows)

    assert curves["high"] - curves["fitted"] == pytest.approx(1.959964 * variance**0.5, rel=1e-6)
    assert curves["fitted"] - curves["prediction_low"] == pytest.approx(
        1.959964 * np.sqrt(variance + squares / (N - 2)), rel=1e-6
    )
    assert curves["baseline"] == pytest.approx(2 + 0.5 * np.arange(11))


def test_aic_is_equation_24_with_the_mean_square_corrected():
    other = 100 * (0.8 + 3 * TIMES) + noise(N, 1)
    result = fit({"line": LINE, "other_line": other}, method="ols")
    squares, n = np.square(result["residuals"]["residual"]).sum(), 2 * N
    aic = n * np.log(squares / n) + n * (1 + np.log(2 * np.pi)) + 2 * 3

    assert result["summary"]["aic"][0] == pytest.approx(aic)
    assert result["summary"]["aicc"][0] == pytest.approx(aic + 2 * 3 * 4 / (n - 4))


def test_vector_gls_solves_equations_13_to_16():
    other = 100 * (0.3 + 3 * TIMES) + 50 * noise(N, 1)
    result = fit({"growth": GROWTH, "other_line": other}, POSITIVE, gamma={"growth": 1})
    a, b = result["estimates"]["estimate"]
    f = [a * np.exp(b * TIMES), 100 * (b + a * TIMES)]
    slopes = np.vstack([np.column_stack([f[0] / a, f[0] * TIMES]), 100 * X[:, ::-1]])
    misfit, spread = [GROWTH - f[0], other - f[1]], [f[0], np.ones(N)]
    squares = [np.square(e / s).sum() for e, s in zip(misfit, spread, strict=True)]
    variance = np.concatenate([s**2 * x / (N - 2) for s, x in zip(spread, squares, strict=True)])
    covariance = np.linalg.inv(slopes.T @ (slopes / variance[:, None]))
    se = np.sqrt(covariance.diagonal())
    likeliest = np.sqrt(variance * (N - 2) / N)
    likelihood = stats.norm.logpdf(np.concatenate(misfit), scale=likeliest).sum()

    assert np.abs(covariance @ slopes.T @ (np.concatenate(misfit) / variance) / se).max() < 1e-3
    assert result["estimates"]["se"] == pytest.approx(se, rel=1e-6)
    assert result["summary"]["log_likelihood"][0] == pytest.approx(likelihood)
    # Equation 25 with b = 2 and two parameters.
    assert result["summary"]["aicc"][0] == pytest.approx(-2 * likelihood + 8 + 2 * 4 * 5 / (N - 5))


def test_log_least_squares_is_regression_on_logarithms():
    estimate = POSITIVE | {A: POSITIVE[A] | {"log": True}}
    result = fit({"growth": GROWTH}, estimate, method="log")
    found, (beta, covariance, squares) = result["estimates"], regression(np.log(GROWTH))
    reach = 1.959964 * np.sqrt(covariance[0, 0])
    density = stats.lognorm.logpdf(GROWTH, np.sqrt(squares / N), scale=np.exp(X @ beta))

    assert found["estimate"] == pytest.approx([np.exp(beta[0]), beta[1]], rel=2e-5)
    assert [found["low"][0], found["high"][0]] == pytest.approx(
        np.exp([beta[0] - reach, beta[0] + reach]), rel=2e-5
    )
    assert result["summary"]["log_likelihood"][0] == pytest.approx(density.sum())


def test_a_bounded_fit_agrees_with_scipy_and_says_it_is_on_the_bound():
    result = fit({"growth": GROWTH}, POSITIVE | {B: {"low": 0.01, "high": 0.25}})
    theirs = optimize.least_squares(
        lambda p: p[0] * np.exp(p[1] * TIMES) - GROWTH, [1, 0.1], bounds=([0.1, 0.01], [20, 0.25])
    )

    assert result["estimates"]["estimate"] == pytest.approx(theirs.x, rel=2e-5)
    assert result["estimates"]["at_bound"].tolist() == [False, True]
    assert told(result, "upper bound") == ["estimate.b"]
    assert result.solver["converged"]


def test_the_global_search_finds_what_refinement_alone_misses():
    data, bounds = {"wave": np.sin(4.1 * TIMES) + 0.05 * noise(N)}, {A: {"low": 1, "high": 6}}

    assert fit(data, bounds)["estimates"]["estimate"][0] == pytest.approx(4.1, abs=0.01)
    assert abs(fit(data, bounds, search="local")["estimates"]["estimate"][0] - 4.1) > 1


def test_a_second_optimum_that_fits_as_well_is_reported():
    result = fit({"square": 4 * TIMES + noise(N)}, {A: {"low": -3, "high": 3}})

    assert told(result, "fit about as well") == ["estimate"]


def test_parameters_that_cannot_be_told_apart_have_no_standard_errors():
    result = fit({"product": TIMES + 0.1 * noise(N)}, POSITIVE | {C: {"low": -1, "high": 1}})
    (message,) = [n.message for n in result.notices if "cannot be told apart" in n.message]

    assert np.isnan(result["estimates"]["se"]).all()
    assert not result["estimates"]["identified"].any()
    assert "a, b." in message
    assert told(result, "no effect") == ["estimate.c"]
    assert result["estimates"]["estimate"][:2].prod() == pytest.approx(1, abs=0.02)


def test_an_inert_parameter_leaves_the_others_their_standard_errors():
    found = fit({"line": LINE}, (A, B, C))["estimates"]
    se = np.sqrt(regression(LINE)[1].diagonal() * (N - 2) / (N - 3))

    assert found["se"][:2] == pytest.approx(se, rel=1e-6)
    assert np.isnan(found["se"][2])


def test_a_fit_that_is_cut_short_says_so():
    result = fit({"growth": GROWTH}, POSITIVE, search="local", max_iterations=1)

    assert not result["summary"]["converged"][0]
    assert told(result, "did not converge") == ["max_iterations"]


def test_trial_points_at_which_the_model_fails_are_passed_over():
    estimate = {A: {"low": -20, "high": 40, "start": 30}, B: {"low": -20, "high": 20}}
    result = fit({"line": LINE}, estimate, model=model(fails_above=4))

    assert result["estimates"]["estimate"] == pytest.approx(regression(LINE)[0], rel=1e-4)
    assert result["summary"]["failed_evaluations"][0] > 0
    assert told(result, "line overflowed") == ["estimate"]


def test_an_optimum_beyond_where_the_model_runs_is_not_called_converged():
    assert not fit({"line": LINE}, model=model(fails_above=2.5)).solver["converged"]


def test_a_model_that_fails_everywhere_fails_the_fit():
    with pytest.raises(models.ModelError, match=r"every point tried.*line overflowed"):
        fit({"line": LINE}, {A: {"low": 5, "high": 9}}, model=model(fails_above=4))


def test_curves_stop_at_the_data_if_the_model_fails_later():
    result = fit({"line": LINE}, model=model(days=20, lasts=15))

    assert result["curves"]["time"].tolist() == TIMES.tolist()
    assert told(result, "after the last observation") == ["curves"]


def test_a_model_value_of_zero_is_floored_and_does_not_shrink_sigma():
    exact = 3 * np.maximum(TIMES - 2, 0)
    data, after = exact + 0.2 * np.sqrt(exact) * noise(N), TIMES > 2
    result = fit({"late": data}, {A: POSITIVE[A]}, gamma={"late": 0.5})
    without = fit(
        {"time": TIMES[after], "late": data[after]}, {A: POSITIVE[A]}, gamma={"late": 0.5}
    )

    assert told(result, "at 4 of the observations") == ["floor.late"]
    # With γ = ½ the estimate of a slope is the ratio of the sums.
    assert result["estimates"]["estimate"][0] == pytest.approx(3 * data.sum() / exact.sum(), 1e-5)
    assert result["estimates"]["se"] == pytest.approx(without["estimates"]["se"], rel=1e-5)


def test_profile_intervals_of_a_line_are_the_exact_t_intervals():
    result, (beta, covariance, _) = fit({"line": LINE}, profile=True), regression(LINE)
    reach = stats.t.ppf(0.975, N - 2) * np.sqrt(covariance.diagonal())
    slope = result["profiles"].take(result["profiles"]["parameter"] == B)

    assert result["estimates"]["profile_low"] == pytest.approx(beta - reach, rel=1e-5)
    assert result["estimates"]["profile_high"] == pytest.approx(beta + reach, rel=1e-5)
    assert slope["deviance"] == pytest.approx(
        (slope["value"] - beta[1]) ** 2 / covariance[1, 1], abs=1e-5
    )


def test_a_profile_follows_the_asymmetry_of_a_nonlinear_parameter():
    data = 0.3 * TIMES + 2 * noise(N, 3)
    found = fit({"square": data}, {A: {"low": 0, "high": 3}}, profile=True)["estimates"]
    slope, (squares,), *_ = np.linalg.lstsq(TIMES[:, None], data)
    reach = stats.t.ppf(0.975, N - 1) * np.sqrt(squares / (N - 1) / (TIMES @ TIMES))

    assert [found["profile_low"][0], found["profile_high"][0]] == pytest.approx(
        np.sqrt([slope[0] - reach, slope[0] + reach]), rel=1e-4
    )


def test_a_flat_profile_has_no_ends():
    result = fit({"line": LINE}, (A, B, C), profile=True)

    assert np.isnan(result["estimates"]["profile_high"]).tolist() == [False, False, True]
    assert told(result, "no lower or upper end") == ["estimate.c"]


def test_the_bootstrap_of_a_line_tends_to_its_closed_form():
    found = fit({"line": LINE}, bootstrap=600, seed=1)["estimates"]

    # A standard deviation from 600 draws is itself good to 2.9 %.
    assert found["bootstrap_se"] == pytest.approx(found["se"], rel=0.09)
    assert np.abs((found["bootstrap_low"] - found["low"]) / found["se"]).max() < 0.35
    assert np.abs((found["bootstrap_high"] - found["high"]) / found["se"]).max() < 0.35


def test_replicates_are_pooled_and_may_also_be_fitted_alone():
    second = LINE + 1 + noise(N, 5)
    data = {"time": np.tile(TIMES, 2), "replicate": np.repeat([7, 3], N), "line": [*LINE, *second]}
    result = fit(data, each_replicate=True)
    alone = result["replicate_estimates"]

    assert result["estimates"]["estimate"] == pytest.approx(
        regression((LINE + second) / 2)[0], 1e-4
    )
    assert alone["replicate"].tolist() == ["3", "3", "7", "7"]
    assert alone["estimate"] == pytest.approx([*regression(second)[0], *regression(LINE)[0]], 1e-4)


def test_the_result_does_not_depend_on_who_computes_which_part():
    data = {"time": np.tile(TIMES, 2), "replicate": np.repeat([1, 2], N), "line": [*LINE, *GROWTH]}
    inputs = fit_inputs(data, profile=True, bootstrap=60, seed=4, each_replicate=True)
    whole, apart = models.run("fit", inputs), computed_apart("fit", inputs)

    assert digests(apart) == digests(whole)
    assert apart.notices == whole.notices
    assert digests(models.run("fit", inputs | {"seed": 5})) != digests(whole)


def test_progress_rises_and_a_cancel_gets_through_the_search():
    class Cancelled(BaseException):
        pass

    process, seen = models.process("fit"), []

    def watch(fraction):
        seen.append(fraction)
        if len(seen) == 40:
            raise Cancelled

    with pytest.raises(Cancelled):
        process.run(process.resolve(fit_inputs({"line": LINE})), watch)
    assert len(seen) == 40
    assert seen == sorted(seen)
