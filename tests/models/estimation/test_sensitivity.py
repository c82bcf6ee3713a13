import numpy as np
import pytest

import models
from benchmarks.synthetic_fits import CASES
from tests.models.estimation.formulas import computed_apart, digests, model, told

CIRCLE = {"low": -np.pi, "high": np.pi}
ISHIGAMI = {
    "model": model(),
    "method": "sobol",
    "parameters": dict.fromkeys("abc", CIRCLE),
    "observables": ["ishigami"],
    "times": [0],
    "seed": 0,
}


def study(**inputs):
    return models.run("sensitivity", inputs)


def lone_stage(mortality):
    stages = [{"name": "adult", "mortality": mortality}]
    inputs = {"days": 40, "temperature": 10, "stages": stages, "initial": {"adult": 100}}
    return {"process": "stage-ode", "inputs": inputs}


@pytest.mark.parametrize("mortality", [0.3, 0.0], ids=["inside", "at its limit"])
def test_local_sensitivities_of_a_dying_stage_are_exact(mortality):
    local = study(model=lone_stage(mortality), parameters=["stages.adult.mortality"])["local"]
    t = np.arange(41.0)

    assert local["sensitivity"] == pytest.approx(-100 * t * np.exp(-mortality * t), rel=1e-7)
    assert local["relative"] == pytest.approx(-mortality * t, rel=1e-7)
    assert local["scaled"] == pytest.approx(mortality * local["sensitivity"])


def test_local_sensitivities_of_the_age_model_obey_its_scaling_law():
    # Multiplying the founders and q by s, and dividing c1 by s, multiplies every count by s.
    paths = ["initial.0.count", "parameters.q", "parameters.c1"]
    daphnia = {"process": "age-pde", "inputs": {"preset": "daphnia-magna"}}
    local = study(model=daphnia, parameters=paths, observables=["small", "large"])["local"]
    founders, q, c1 = local["scaled"].reshape(3, -1)

    assert founders + q - c1 == pytest.approx(local["value"][: len(q)], rel=1e-7, abs=1e-7)
    assert np.isnan(local["relative"][0])


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_model_is_differentiated_to_a_millionth(case):
    model = {"process": case.process, "inputs": case.inputs}
    result = study(model=model, parameters=list(case.bounds), observables=list(case.errors))

    assert (result["influence"]["error"] < 1e-6).all()


def test_a_parameter_without_effect_is_pointed_out():
    result = study(model=model(), parameters=["a", "c"], observables=["line"])

    assert told(result, "no effect") == told(result, "value is zero") == ["parameters.c"]


def test_sobol_indices_of_the_ishigami_function():
    result = study(**ISHIGAMI, samples=2048, second_order=True)
    # The variances of sin x + 7 sin²y + 0.1 z⁴ sin x, by integration over the cube.
    x, y, xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    found, whole = result["sobol"], x + y + xz

    for name, shares in (("first_order", [x, y, 0]), ("total", [x + xz, y, xz])):
        exact = np.array(shares) / whole
        assert found[name] == pytest.approx(exact, abs=0.015)
        assert ((found[f"{name}_low"] < exact) & (exact < found[f"{name}_high"])).all()
    assert result["interactions"]["second_order"] == pytest.approx([0, xz / whole, 0], abs=0.02)
    assert result["summary"].to_json()["data"] == {
        "runs": [16384], "failed_runs": [0], "samples_used": [2048]
    }  # fmt: skip


def test_the_parts_of_a_sobol_design_make_up_salibs_whole_one():
    from SALib.sample import sobol

    runs = study(**ISHIGAMI, samples=32)["runs"]
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[-np.pi, np.pi]] * 3}
    whole = sobol.sample(problem, 32, calc_second_order=False, seed=0)

    np.testing.assert_allclose(np.column_stack([runs[name] for name in "abc"]), whole, atol=1e-14)


def test_morris_effects_of_a_line_are_its_slopes_over_the_ranges():
    ranges = {"a": {"low": 0, "high": 2}, "b": {"low": 1, "high": 4}, "c": CIRCLE}
    found = study(
        model=model(), method="morris", parameters=ranges, observables=["line"], times=[1, 10],
        statistic="each_time", samples=8,
    )["morris"]  # fmt: skip

    assert found["time"].tolist() == [1, 1, 1, 10, 10, 10]
    assert found["mu_star"] == pytest.approx([2, 3, 0, 2, 30, 0])
    assert found["sigma"] == pytest.approx(np.zeros(6), abs=1e-12)


@pytest.mark.parametrize(
    ("statistic", "effect"), [("mean", 5), ("final", 10), ("max", 10), ("min", 0), ("peak_time", 0)]
)
def test_each_statistic_of_a_rising_line(statistic, effect):
    found = study(
        model=model(), method="morris", parameters={"b": {"low": 1, "high": 2}},
        observables=["line"], statistic=statistic, samples=4,
    )["morris"]  # fmt: skip

    assert found["mu"][0] == pytest.approx(effect)


@pytest.mark.parametrize("method", ["sobol", "morris"])
def test_failed_runs_are_counted_and_shards_change_nothing(method):
    inputs = ISHIGAMI | {"model": model(fails_above=2.5), "method": method, "samples": 64}
    result = study(**inputs)
    failed = result["runs"]["a"] > 2.5

    assert 0 < result["summary"]["failed_runs"][0] == failed.sum()
    assert result["summary"]["samples_used"][0] == (~failed.reshape(64, -1).any(axis=1)).sum()
    assert told(result, "runs failed") == ["parameters"]
    assert digests(computed_apart("sensitivity", inputs)) == digests(result)


def test_a_design_that_nearly_always_fails_fails_the_job():
    with pytest.raises(models.ModelError, match="Narrow the ranges"):
        study(**ISHIGAMI | {"model": model(a=-3.1, fails_above=-3), "samples": 16})


def test_an_output_that_does_not_vary_has_no_indices():
    result = study(**ISHIGAMI | {"observables": ["product"], "samples": 8})

    assert np.isnan(result["sobol"]["total"]).all()
    assert told(result, "does not vary") == ["observables"]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"parameters": ["parameters.qq"]}, "parameters.parameters.qq", "mean 'parameters.q'"),
        ({"parameters": ["parameters.K"]}, "parameters.parameters.K", "has no value"),
        ({"parameters": ["parameters.q"] * 2}, "parameters.parameters.q", "twice"),
        ({"method": "sobol"}, "parameters", "needs ranges"),
        ({"observables": ["smal"]}, "observables", "Did you mean 'small'"),
        ({"times": [1, 200]}, "times", "outside the run"),
        ({"second_order": True}, "second_order", "'sobol'"),
        ({"levels": 3}, "levels", "multiple of 2"),
        ({"model": {"process": "plankton-sde"}}, "model.process", "random numbers"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(change, field, words):
    process = models.process("sensitivity")
    with pytest.raises(models.InputError) as refusal:
        process.resolve(process.example | change)

    assert refusal.value.faults[0].field == field
    assert words in refusal.value.faults[0].message


def test_a_statistic_that_local_sensitivities_do_not_use_is_pointed_out():
    result = study(model=model(), parameters=["a"], observables=["line"], statistic="max")

    assert told(result, "Unused here") == ["statistic"]
