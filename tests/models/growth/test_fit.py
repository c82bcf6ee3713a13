import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import models
from benchmarks.synthetic_lengths import AGES, FORMULAS, synthetic
from models.growth.comparison import holm
from tests.cases import case
from tests.field_data import shared
from tests.models.growth.support import cautions, fit, said


def test_real_lengths_give_the_results_of_nlme():
    table = pd.read_csv(shared("data/hansul2024_length_at_age.csv"))
    columns = {"time": "t_day", "length": "Length", "individual": "replicate", "group": "metal"}
    result = fit(table, columns=columns, random=["K"])
    found, summary = result["estimates"], result["summary"]

    # R nlme 3.1-162 on the group Co of Hansul et al. (2024). Its own iteration stops at 1e-3.
    assert found["estimate"][:3] == pytest.approx([2.9898, 0.24737, 1.0508], rel=2e-4)
    assert found["se"][0] == pytest.approx(0.078, abs=5e-4)
    assert found["random_sd"][0] == pytest.approx(0.2141, abs=5e-5)
    assert summary["residual_sd"][0] == pytest.approx(0.1508, abs=5e-5)
    assert summary["log_likelihood"][0] == pytest.approx(28.15, abs=5e-3)
    assert summary["individuals"].tolist() == [10, 7]


def test_a_curve_that_is_linear_in_its_parameters_has_the_exact_likelihood():
    table = synthetic(8, "von-bertalanffy", sd=(0.2, 0, 0.1))
    result = fit(table, curve="von-bertalanffy", random=["K", "M0"], fixed={"r": 0.3})
    x = np.column_stack([1 - np.exp(-0.3 * AGES), np.exp(-0.3 * AGES)])
    y = table["length"].to_numpy().reshape(8, -1)

    def variance(p):
        return x @ np.diag(p[2:4] ** 2) @ x.T + p[4] ** 2 * np.eye(len(AGES))

    def cost(p):
        return -stats.multivariate_normal.logpdf(y, x @ p[:2], variance(p)).sum()

    best = optimize.minimize(cost, [3.8, 0.9, 0.2, 0.1, 0.05], method="Nelder-Mead", tol=1e-9)
    found, covariance = (
        result["estimates"],
        np.linalg.inv(8 * x.T @ np.linalg.solve(variance(best.x), x)),
    )

    assert [*found["estimate"], *found["random_sd"]] == pytest.approx(best.x[:4], rel=1e-5)
    assert found["se"] == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-5)
    assert result["summary"]["log_likelihood"][0] == pytest.approx(-best.fun)
    assert result["summary"]["aic"][0] == pytest.approx(2 * best.fun + 10)


@pytest.mark.parametrize("curve", FORMULAS)
def test_without_random_effects_it_is_least_squares(curve):
    table = synthetic(3, curve)
    found = fit(table, curve=curve, random=[])["estimates"]
    theirs, covariance = optimize.curve_fit(
        FORMULAS[curve], table["time"], table["length"], [4, 0.3, 1]
    )

    assert found["estimate"] == pytest.approx(theirs, rel=1e-5)
    assert found["se"] == pytest.approx(np.sqrt(covariance.diagonal() * 18 / 21), rel=1e-4)


@pytest.mark.parametrize("curve", FORMULAS)
def test_known_means_and_variances_are_recovered(curve):
    result = fit(synthetic(200, curve, sd=(0.2, 0.03, 0)), curve=curve, random=["K", "r"])
    found = result["estimates"]

    assert (np.abs(found["estimate"] - [3.8, 0.3, 0.9]) < 3 * found["se"]).all()
    # A standard deviation from 200 animals is itself good to 5 %.
    assert found["random_sd"][:2] == pytest.approx([0.2, 0.03], rel=0.15)
    assert result["summary"]["residual_sd"][0] == pytest.approx(0.05, rel=0.07)
    assert not result.notices


def test_the_unit_of_length_changes_only_the_scale():
    table = synthetic(6)
    microns = table.assign(length=table["length"] * 1000)
    microns.attrs["units"] = {"length": "um"}
    result = fit(microns, random=["K"])

    assert result["estimates"]["estimate"] == pytest.approx(
        fit(table, random=["K"])["estimates"]["estimate"] * [1000, 1, 1000]
    )
    assert result["curves"].units["length"] == "um"


def test_groups_that_reuse_labels_are_kept_apart_and_compared():
    fed, starved = synthetic(12), synthetic(9, mean=(3.1, 0.3, 0.9), seed=1)
    both = pd.concat([fed.assign(group="fed"), starved.assign(group="starved")])
    result = fit(both.sample(frac=1, random_state=0), random=["K"])
    found, pairs = result["estimates"], result["comparisons"]
    (a, b), (se_a, se_b) = found["estimate"][[0, 3]], found["se"][[0, 3]]
    welch = stats.ttest_ind_from_stats(a, se_a * 12**0.5, 12, b, se_b * 3, 9, equal_var=False)
    renumbered = pd.concat([fed, starved.assign(individual=starved["individual"] + 100)])
    gain = (
        result["summary"]["log_likelihood"].sum()
        - fit(renumbered, random=["K"])["summary"]["log_likelihood"][0]
    )

    assert found["estimate"][3:] == pytest.approx(
        fit(starved, random=["K"])["estimates"]["estimate"]
    )
    assert len(result["individuals"]) == 21
    assert pairs["p_value"][0] == pytest.approx(welch.pvalue, abs=0, rel=1e-6)
    assert (pairs["p_value"] < 0.01).tolist() == [True, False, False]
    assert result["group_test"]["p_value"][0] == pytest.approx(stats.chi2.sf(2 * gain, 5), 1e-6, 0)
    assert "name 'columns.group'" in said(fit(both.drop(columns="group"), random=["K"]))


@pytest.mark.parametrize("curve", FORMULAS)
def test_measurements_may_begin_long_after_birth(curve):
    ages = np.tile(np.arange(20.0, 61, 5), 5)
    exact = FORMULAS[curve](ages, 3.8, 0.07, 0.3)
    table = {"time": ages, "length": exact, "individual": np.arange(5).repeat(9)}

    assert fit(pd.DataFrame(table), curve=curve)["estimates"]["estimate"] == pytest.approx(
        [3.8, 0.07, 0.3]
    )


def test_holm_adjustment():
    assert holm(np.array([0.04, 0.01, np.nan, 0.03])) == pytest.approx(
        [0.06, 0.03, np.nan, 0.06], nan_ok=True
    )


def test_identical_animals_have_a_variance_of_zero():
    one = synthetic(1)
    result = fit(pd.concat([one.assign(individual=i) for i in range(4)]), random=["K"])

    assert result["estimates"]["random_sd"][0] == 0
    assert "bound of zero" in said(result)


def test_exact_lengths_and_gaps():
    table = synthetic(4, sd=(0, 0, 0), error=0)
    table.loc[3, "length"] = np.nan
    result = fit(table)

    assert result["estimates"]["estimate"] == pytest.approx([3.8, 0.3, 0.9])
    assert "without an age or a length: 1" in said(result)


@pytest.mark.parametrize("curve", FORMULAS)
@pytest.mark.parametrize("slope", [0, 0.1])
def test_lengths_that_never_level_off_are_flagged(curve, slope):
    table = synthetic(4)
    result = fit(table.assign(length=1 + slope * table["time"] ** 2), curve=curve, random=["K"])

    assert ("extrapolation" if slope else "cannot be told from zero") in said(result)


def test_animals_measured_once_need_no_labels():
    table = synthetic(3, sd=(0, 0, 0))
    labelled, bare = fit(table, random=[]), fit(table.drop(columns="individual"), random=[])

    assert bare["estimates"].digest() == labelled["estimates"].digest()
    assert bare["residuals"]["individual"].tolist() == [str(row + 1) for row in range(len(table))]


def test_a_variance_of_zero_is_pointed_out_when_the_length_at_age_zero_is_negative():
    one = synthetic(1, "von-bertalanffy", mean=(3.8, 0.3, -1), sd=(0, 0, 0))[1:]
    result = fit(pd.concat([one, one.assign(individual=1)]), curve="von-bertalanffy", random=["K"])

    assert result["estimates"]["estimate"][2] < 0
    assert "sits on its bound of zero" in said(result)


def test_a_length_at_age_zero_that_is_clearly_negative_draws_no_notice():
    result = models.run(*case("vb-positive-t0"))
    found = result["estimates"]

    assert (found["estimate"][2], found["se"][2]) == pytest.approx((-2.58, 0.16), abs=0.005)
    assert not result.notices


@pytest.mark.parametrize("M0", [-40, -1, 0])
def test_von_bertalanffy_may_start_at_or_below_zero(M0):
    table = synthetic(6, "von-bertalanffy", (3.8, 0.3, 0.9), (0, 0, 0), error=0.01)
    # The same curve, begun as much later as makes its length at age 0 this M0.
    table["time"] += np.log((3.8 - M0) / (3.8 - 0.9)) / 0.3
    free = fit(table, curve="von-bertalanffy", random=[])
    held = fit(table, curve="von-bertalanffy", random=[], fixed={"M0": M0})

    assert free["estimates"]["low"][2] < M0 < free["estimates"]["high"][2]
    assert held["estimates"]["estimate"] == pytest.approx([3.8, 0.3], rel=0.005)
    assert [notice.kind for notice in free.notices] == ["extrapolated"] * (M0 == 0)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_length_near_zero_at_age_zero_is_no_fault_in_any_unit(unit):
    table = synthetic(6, "von-bertalanffy", (3.8, 0.3, 0.9), (0, 0, 0), error=0.01)
    table["time"] += np.log(3.8 / (3.8 - 0.9)) / 0.3
    result = fit(table.assign(length=unit * table["length"]), curve="von-bertalanffy", random=[])

    assert [notice.kind for notice in result.notices] == ["extrapolated"]


def test_a_length_at_age_zero_that_could_be_anything_is_flagged():
    table = synthetic(1, "von-bertalanffy", error=0.2).query("time > 2")

    assert "M0 cannot be told from zero" in cautions(fit(table, curve="von-bertalanffy"))


def test_lengths_that_fall_towards_the_final_length_are_flagged():
    ages = np.arange(10.0, 22)
    table = pd.DataFrame({"time": ages, "length": FORMULAS["von-bertalanffy"](ages, 3.8, 0.05, 8)})

    assert "still 139 % of K" in cautions(fit(table, curve="von-bertalanffy", random=[]))


def test_groups_of_one_animal_are_not_taken_for_treatments():
    table = synthetic(2)

    assert "one animal" in cautions(fit(table.assign(group=table["individual"])))


@pytest.mark.parametrize(
    ("edit", "inputs", "field", "words"),
    [
        ({}, {"columns": {"length": "lenght"}}, "columns.length", "Did you mean 'length'"),
        ({}, {"columns": {"group": "food"}}, "columns.group", "unknown column"),
        ({}, {"random": ["L"]}, "random.0", "'K'"),
        ({}, {"random": ["K", "K"]}, "random", "twice"),
        ({}, {"fixed": {"K": 3}, "random": ["K"]}, "random", "also in 'fixed'"),
        ({}, {"fixed": {"M0": 0}}, "fixed.M0", "above 0"),
        ({}, {"fixed": {"K": 3, "r": 1, "M0": 1}}, "fixed", "every parameter"),
        ({"length": -999.0}, {}, "columns.length", "row 1 is -999"),
        ({"length": np.nan}, {}, "observations", "no row"),
        ({"time": -1.0}, {}, "columns.time", "row 1 is -1"),
        ({"time": pd.Timestamp("2020-01-01")}, {}, "columns.time", "holds dates"),
        ({"time": 3.0}, {}, "observations", "1 distinct ages"),
        ({"individual": 1}, {"random": ["K"]}, "observations", "one individual"),
        ({"individual": np.arange(21)}, {"random": ["K"]}, "observations", "measured once"),
        ({"group": ["a"] * 14 + ["b"] * 7}, {}, "observations", "'b' has one individual"),
        ({"individual": np.nan}, {}, "columns.individual", "row 1 has no"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(edit, inputs, field, words):
    with pytest.raises(models.InputError) as refusal:
        models.process("growth-fit").resolve(
            {"observations": synthetic(3).assign(**edit), **inputs}
        )

    assert refusal.value.faults[0].field == field
    assert words in refusal.value.faults[0].message
