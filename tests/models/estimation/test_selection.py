"""`model-selection` against closed forms. All data here are synthetic."""

import numpy as np
import pytest
from scipy import stats

import models
from benchmarks.synthetic_fits import CASES
from tests.models.estimation.formulas import (
    TIMES,
    computed_apart,
    digests,
    fit_inputs,
    model,
    noise,
    told,
)

N = len(TIMES)
WIDE = {"low": -20, "high": 20}
BOTH = np.tile(TIMES, 2)
Y = 3 + 0.8 * BOTH + 0.05 * BOTH**2 + 0.5 * noise(2 * N)
INPUTS = fit_inputs({"time": BOTH, "replicate": np.repeat(["x", "y"], N), "parabola": Y})


def select(**change):
    return models.run("model-selection", INPUTS | change)


def likelihood(misfit):
    return stats.norm.logpdf(misfit, scale=np.sqrt(np.mean(misfit**2))).sum()


def misfit(times, y, degree):
    return y - np.polyval(np.polyfit(times, y, degree), times)


def aicc(errors, parameters):
    k = parameters + 1
    return 2 * k - 2 * likelihood(errors) + 2 * k * (k + 1) / (len(errors) - k - 1)


def test_candidates_are_ranked_by_aicc_with_akaike_weights():
    result = select(
        candidates=[
            {"name": "line"},
            {"name": "parabola", "estimate": dict.fromkeys("abc", WIDE)},
            {"name": "given", "inputs": {"a": 3, "b": 0.8, "c": 0.048}, "estimate": {}},
        ]
    )
    expected = {
        "line": aicc(misfit(BOTH, Y, 1), 2),
        "parabola": aicc(misfit(BOTH, Y, 2), 3),
        "given": aicc(Y - (3 + 0.8 * BOTH + 0.048 * BOTH**2), 0),
    }
    order, ranking = sorted(expected, key=expected.get), result["ranking"]
    support = np.exp([-expected[name] / 2 for name in order])

    assert ranking["candidate"].tolist() == order
    assert ranking["aicc"] == pytest.approx(sorted(expected.values()))
    assert ranking["weight"] == pytest.approx(support / support.sum(), rel=1e-5)
    assert "cross_validation" not in result.outputs


def test_a_fold_is_scored_by_its_likelihood_on_all_the_data():
    grid = [0.0, 0.05, 0.2]
    result = select(grid={"c": grid})
    scores, unseen, alone = [], [], []
    for c in grid:
        flat = Y - c * BOTH**2
        for mine in (np.arange(2 * N) < N, np.arange(2 * N) >= N):
            errors = flat - np.polyval(np.polyfit(TIMES, flat[mine], 1), BOTH)
            scores.append(likelihood(errors))
            unseen.append(likelihood(errors[~mine]))
            alone.append(aicc(errors[mine], 2))
    support = np.exp(-np.reshape(alone, (3, 2)) / 2)
    means = np.reshape(scores, (3, 2)).mean(axis=1)

    assert result["folds"]["score"] == pytest.approx(scores, abs=1e-3)
    assert result["folds"]["held_out"] == pytest.approx(unseen, abs=1e-3)
    assert result["folds"]["weight"] == pytest.approx((support / support.sum(0)).ravel(), rel=1e-5)
    assert result["cross_validation"]["score"] == pytest.approx(sorted(means)[::-1], abs=1e-3)
    assert result["cross_validation"]["c"][0] == result.outputs["scenario"]["c"] == 0.05


def test_the_delay_and_exponent_of_synthetic_daphnia_are_found():
    inputs = CASES["age-pde"].fit_inputs(0, replicates=2)
    inputs["model"] = {"process": "age-pde", "inputs": {"preset": "daphnia-magna", "dt": 0.25}}
    grid = {"parameters.tau": [8, 12], "parameters.L": [1, 2], "parameters.food_group": ["adoteye"]}
    result = models.run("model-selection", inputs | {"grid": grid})

    assert [result["cross_validation"][path][0] for path in grid] == [12, 2, "adoteye"]
    assert models.run("age-pde", result.outputs["scenario"])["series"]["total"].max() > 800


def test_a_member_that_fails_is_ranked_last_and_the_rest_go_on():
    result = select(grid={"lasts": [5, 50]})

    assert result["ranking"]["lasts"].tolist() == [50, 5]
    assert result["ranking"]["weight"][0] == 1
    assert "line overflowed" in result["ranking"]["reason"][1]
    assert told(result, "3 of 6 fits failed") == ["ranking"]
    with pytest.raises(models.ModelError, match="Every fit failed"):
        select(grid={"lasts": [4, 5]})


def test_too_few_points_for_aicc_fall_back_on_aic():
    few = fit_inputs({"time": TIMES[:4], "parabola": Y[:4]}, grid={"c": [0, 1]})
    result = models.run("model-selection", few)

    assert result["ranking"]["weight"].sum() == pytest.approx(1)
    assert told(result, "too few points for AICc") == ["ranking"]


def test_the_result_does_not_depend_on_who_computes_which_part():
    inputs = INPUTS | {"grid": {"c": [0, 0.05], "lasts": [5, 50]}}

    assert digests(computed_apart("model-selection", inputs)) == digests(select(**inputs))


def rivals(**second):
    return {"candidates": [{"name": "one"}, {"name": "two", **second}]}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({}, "", "two or more"),
        ({"grid": {"last": [1, 2]}}, "grid.last", "Did you mean 'lasts'"),
        ({"grid": {"a": [1, 2]}}, "grid.a", "not both"),
        ({"grid": {"c": [1, "x"]}}, "grid.c", "refuses 'x'"),
        ({"grid": {"days": [1, 20]}}, "grid.days", "same throughout"),
        ({"grid": {"c": [0] * 200, "lasts": [1] * 200}}, "grid", "too large"),
        (rivals(name="one"), "candidates.1.name", "taken"),
        (rivals(inputs={"d": 1}), "candidates.two.inputs.d", "unknown field"),
        (rivals(inputs={"days": 5}), "observations", "candidate 'two'"),
        (rivals(estimate={"d": WIDE}), "candidates.two.estimate.d", "unknown path"),
        (rivals(model=model(), inputs={"c": 1}), "candidates.two.inputs", "'model.inputs'"),
        (rivals(model={"process": "plankton-sde"}), "candidates.two.model.process", "random"),
        (rivals() | {"model": None}, "model", "is required"),
        (fit_inputs({"line": Y[:N]}, cross_validate=True, **rivals()), "cross_validate", "are 1"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(change, field, words):
    with pytest.raises(models.InputError) as refusal:
        models.process("model-selection").resolve(INPUTS | change)

    assert refusal.value.faults[0].field == field
    assert words in refusal.value.faults[0].message
