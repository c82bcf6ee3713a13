"""Every column of `growth-fit`, for a curve that is linear in its parameters.

With r held, von Bertalanffy's curve is a linear mixed model. Its likelihood is maximised here by
Nelder–Mead, and the rest follows from the formulas of generalised least squares.
"""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.synthetic_lengths import AGES, FORMULAS, synthetic
from tests.models.growth.support import cautions, fit

CURVE = "von-bertalanffy"
GROUPS = {
    "a": synthetic(5, CURVE, seed=1),
    "b": synthetic(7, CURVE, mean=(3.5, 0.3, 0.93), seed=2),
    "c": synthetic(4, CURVE, mean=(3.6, 0.3, 0.85), seed=3),
}
ALL = pd.concat([table.assign(group=name) for name, table in GROUPS.items()])
INPUTS = {"curve": CURVE, "random": ["K"], "fixed": {"r": 0.3}, "confidence": 0.9}


def design(ages):
    return np.column_stack([1 - np.exp(-0.3 * ages), np.exp(-0.3 * ages)])


@cache
def exact(*names):
    y = np.concatenate([GROUPS[name]["length"] for name in names]).reshape(-1, len(AGES))
    x, n = design(AGES), len(y)

    def at(logs):
        sd, error = np.exp(logs)
        variance = sd**2 * np.outer(x[:, 0], x[:, 0]) + error**2 * np.eye(len(AGES))
        weights = np.linalg.inv(variance)
        covariance = np.linalg.inv(n * x.T @ weights @ x)
        mean = covariance @ x.T @ weights @ y.sum(axis=0)
        return SimpleNamespace(
            n=n,
            sd=sd,
            error=error,
            mean=mean,
            covariance=covariance,
            se=np.sqrt(covariance.diagonal()),
            df=np.array([n - 1, y.size - n - 1]),
            K=mean[0] + sd**2 * (y - x @ mean) @ weights @ x[:, 0],
            log_likelihood=stats.multivariate_normal.logpdf(y, x @ mean, variance).sum(),
        )

    best = optimize.minimize(
        lambda logs: -at(logs).log_likelihood, [-2, -3], method="Nelder-Mead", tol=1e-8
    )
    return at(best.x)


@pytest.fixture(scope="module")
def result():
    return fit(ALL, **INPUTS)


def assert_columns(table, **expected):
    assert set(table) == set(expected)
    for name, values in expected.items():
        wanted = np.broadcast_to(values, len(table))
        if wanted.dtype.kind == "f":
            np.testing.assert_allclose(table[name], wanted, rtol=1e-5, atol=1e-12, err_msg=name)
        else:
            assert table[name].tolist() == wanted.tolist(), name


@pytest.mark.parametrize("name", GROUPS)
def test_each_groups_tables(result, name):
    def rows(output):
        frame = result[output].to_frame()
        return frame[frame.pop("group") == name]

    best, data = exact(name), GROUPS[name]
    low, high = stats.t.interval(0.9, best.df, best.mean, best.se)
    assert_columns(
        rows("estimates"),
        parameter=["K", "M0"],
        estimate=best.mean,
        se=best.se,
        low=low,
        high=high,
        df=best.df,
        random_sd=[best.sd, np.nan],
    )
    assert_columns(
        rows("summary"),
        individuals=best.n,
        points=len(data),
        residual_sd=best.error,
        log_likelihood=best.log_likelihood,
        aic=8 - 2 * best.log_likelihood,
        bic=4 * np.log(len(data)) - 2 * best.log_likelihood,
        converged=True,
    )
    labels, M0 = np.arange(best.n).astype(str), best.mean[1]
    assert_columns(rows("individuals"), individual=labels, K=best.K, r=0.3, M0=M0)
    fitted = FORMULAS[CURVE](data["time"], best.K[data["individual"]], 0.3, M0)
    residuals = rows("residuals")
    np.testing.assert_allclose(residuals.pop("residual"), data["length"] - fitted, atol=1e-6)
    assert_columns(
        residuals,
        individual=labels[data["individual"]],
        time=data["time"],
        observed=data["length"],
        population=design(data["time"]) @ best.mean,
        fitted=fitted,
    )
    ages = np.linspace(0, 21, 101)
    x = design(ages)
    se = np.sqrt(np.diag(x @ best.covariance @ x.T))
    low, high = stats.t.interval(0.9, best.n - 1, x @ best.mean, se)
    assert_columns(rows("curves"), time=ages, length=x @ best.mean, low=low, high=high)


@pytest.mark.parametrize(("index", "parameter"), [(0, "K"), (1, "M0")])
def test_comparisons_are_welchs_test_with_holms_adjustment(result, index, parameter):
    def sample(name):
        """Values whose mean has the estimate's value, standard error and degrees of freedom."""
        best = exact(name)
        n = best.df[index] + 1
        return best.mean[index] + stats.zscore(np.arange(n), ddof=1) * best.se[index] * n**0.5

    pairs = list(combinations(GROUPS, 2))
    tests = [stats.ttest_ind(sample(a), sample(b), equal_var=False) for a, b in pairs]
    differences = np.array([exact(a).mean[index] - exact(b).mean[index] for a, b in pairs])
    p = np.array([test.pvalue for test in tests])
    holm = [min(1, max(q * (p >= q).sum() for q in p[p <= own])) for own in p]
    assert_columns(
        result["comparisons"].to_frame().query("parameter == @parameter"),
        parameter=parameter,
        group=[a for a, _ in pairs],
        other=[b for _, b in pairs],
        difference=differences,
        se=differences / [test.statistic for test in tests],
        low=[test.confidence_interval(0.9).low for test in tests],
        high=[test.confidence_interval(0.9).high for test in tests],
        df=[test.df for test in tests],
        p_value=p,
        p_adjusted=holm,
    )


def test_the_group_test_and_the_structures(result):
    separate = sum(exact(name).log_likelihood for name in GROUPS)
    common = exact(*GROUPS).log_likelihood
    assert_columns(
        result["group_test"].to_frame(),
        aic_common=8 - 2 * common,
        aic_separate=24 - 2 * separate,
        statistic=2 * (separate - common),
        df=8,
        p_value=stats.chi2.sf(2 * (separate - common), 8),
        correction=1,
    )
    richer = fit(ALL, **INPUTS | {"random": ["M0", "K"]})["summary"]["log_likelihood"].sum()
    aic = np.array([24 - 2 * separate, 30 - 2 * richer])
    assert_columns(
        result["structures"].to_frame(),
        random=["[K]", "[K, M0]"],
        used=[True, False],
        parameters=[12, 15],
        log_likelihood=[separate, richer],
        aic=aic,
        delta_aic=aic - aic.min(),
        converged=True,
    )


def test_corrected_for_small_samples_it_is_the_t_test_of_each_animals_own_fit():
    result = fit(ALL, **INPUTS | {"fixed": {"r": 0.3, "M0": 0.9}, "small_sample": True})
    x = design(AGES)
    a, b = (
        (GROUPS[name]["length"].to_numpy().reshape(-1, len(AGES)) - 0.9 * x[:, 1])
        @ x[:, 0]
        / (x[:, 0] @ x[:, 0])
        for name in "ab"
    )
    low, high = stats.ttest_1samp(a, 0).confidence_interval(0.9)

    assert result["estimates"]["se"][:2] == pytest.approx([stats.sem(a), stats.sem(b)], rel=1e-5)
    assert result["curves"]["high"][100] - result["curves"]["low"][100] == pytest.approx(
        (high - low) * x[-1, 0], rel=1e-5
    )
    assert result["comparisons"]["p_value"][0] == pytest.approx(
        stats.ttest_ind(a, b, equal_var=False).pvalue, rel=1e-4
    )


def test_corrected_with_nothing_random_it_has_the_errors_of_least_squares():
    table = GROUPS["c"]
    _, covariance = optimize.curve_fit(FORMULAS[CURVE], table["time"], table["length"], [4, 0.3, 1])
    found = fit(table, curve=CURVE, random=[], small_sample=True)["estimates"]

    assert found["se"] == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert found["df"].tolist() == [25] * 3


@pytest.mark.parametrize("random", [[], ["K"]])
def test_bartletts_factor_is_the_simulated_mean_of_the_statistic(random):
    draws, animals = np.random.default_rng(1), np.array([5, 7, 4])

    def ratio(counts, means):
        """For normal samples, whose sums of squares within and between groups are χ²."""
        within = draws.chisquare(counts - means, (200_000, 3))
        pooled = within.sum(axis=1) + draws.chisquare(2 * means, 200_000)
        return counts.sum() * np.log(pooled / counts.sum()) - np.log(within / counts) @ counts

    simulated = ratio(animals, 1) + ratio(6 * animals, 1) if random else ratio(7 * animals, 2)
    test = fit(ALL, **INPUTS | {"random": random, "small_sample": True})["group_test"]
    statistic, df, factor = (test[name][0] for name in ("statistic", "df", "correction"))

    assert factor * df == pytest.approx(simulated.mean(), abs=4 * stats.sem(simulated))
    assert test["p_value"][0] == pytest.approx(stats.chi2.sf(statistic / factor, df), 1e-9, 0)


def test_a_difference_that_the_correction_would_remove_is_flagged():
    def run(confidence, **inputs):
        return fit(ALL.query("group != 'a'"), **INPUTS | {"confidence": confidence} | inputs)

    plain, fair = (run(0.9, small_sample=s)["group_test"]["p_value"][0] for s in (False, True))

    assert "too ready" in cautions(run(1 - (plain + fair) / 2))
    assert not cautions(run(1 - (plain + fair) / 2, small_sample=True))
    assert not cautions(run(1 - 1.1 * fair))
    assert not cautions(run(1 - 0.9 * plain))
