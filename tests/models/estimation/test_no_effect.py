"""Parameters and settings that cannot act are named. All data here are synthetic."""

import numpy as np
import pytest

import models
from tests.models.estimation.formulas import (
    TIMES,
    A,
    B,
    cautions,
    fit_inputs,
    model,
    noise,
    told,
    two_stages,
)

N = len(TIMES)
ACTIVE, IDLE = "stages.young.development", "stages.old.mortality"
RANGES = {ACTIVE: {"low": 0.1, "high": 0.3}, IDLE: {"low": 0.5, "high": 9}}
YOUNG = fit_inputs({"young": 100 * np.exp(-TIMES / 5) + noise(N)}, RANGES, model=two_stages())
LINE = fit_inputs({"line": 9 + TIMES + noise(N)})


@pytest.mark.parametrize("method", ["gls", "log"])
@pytest.mark.parametrize("tolerance", [1e-8, 1e-4])
def test_a_fit_does_not_take_the_solvers_error_for_an_effect(method, tolerance):
    inputs = YOUNG | {"model": two_stages(tolerance=tolerance), "method": method}
    result = models.run("fit", inputs)
    alone = models.run("fit", inputs | {"estimate": {ACTIVE: RANGES[ACTIVE]}})["estimates"]

    assert told(result, f"{IDLE} has no effect") == [f"estimate.{IDLE}"]
    assert np.isnan(result["estimates"]["se"][1])
    assert result["estimates"]["se"][0] == pytest.approx(alone["se"][0] * (17 / 16) ** 0.5, 2e-3)


def test_a_faint_effect_is_still_an_effect():
    inputs = fit_inputs({"parabola": 1e5 + noise(N)}, {"c": {"low": -1, "high": 1}})
    result = models.run("fit", inputs | {"model": model(a=1e5, b=0)})
    sigma = result["observables"]["sigma"][0]

    assert result["estimates"]["se"][0] == pytest.approx(sigma / np.linalg.norm(TIMES**2), 1e-4)


def test_a_selection_names_it_in_a_member_that_is_not_chosen():
    candidates = [{"name": "both"}, {"name": "one", "estimate": {ACTIVE: RANGES[ACTIVE]}}]
    result = models.run("model-selection", YOUNG | {"candidates": candidates})

    assert result["ranking"]["candidate"][0] == "one"
    assert told(result, "charges for it, in: both.") == [f"estimate.{IDLE}"]
    assert len(cautions(result)) == 1


def test_and_in_a_grid_or_between_candidates():
    inputs = YOUNG | {"estimate": {ACTIVE: RANGES[ACTIVE]}}
    grid = models.run(
        "model-selection", inputs | {"grid": {IDLE: [1, 5], "initial.young": [99, 100]}}
    )
    candidates = [
        {"name": "x"},
        {"name": "y", "inputs": {IDLE: 1}},
        {"name": "z", "inputs": {"initial.young": 99}},
    ]
    rivals = models.run("model-selection", inputs | {"candidates": candidates})

    assert told(grid, "fits alike") == [f"grid.{IDLE}"]
    assert told(rivals, "one model's weight: 'x' and 'y'.") == ["candidates"]


@pytest.mark.parametrize("method", ["local", "morris", "sobol"])
def test_each_method_of_sensitivity_names_it(method):
    inputs = {
        "model": two_stages(),
        "method": method,
        "parameters": RANGES,
        "samples": 8,
        "seed": 1,
    }
    result = models.run("sensitivity", inputs | {"observables": ["young"]})
    both = models.run("sensitivity", inputs | {"observables": ["old", "young"]})

    assert told(result, "has no effect on") == [f"parameters.{IDLE}"]
    assert not told(both, "has no effect on")


def test_the_solvers_error_has_no_sobol_indices():
    inputs = {"model": two_stages(), "method": "sobol", "samples": 8, "observables": ["young"]}
    result = models.run("sensitivity", inputs | {"parameters": {IDLE: RANGES[IDLE]}})

    assert np.isnan(result["sobol"]["total"]).all()


def test_a_design_names_it_and_gives_the_others_their_standard_errors():
    inputs = {"model": two_stages(), "parameters": [ACTIVE, IDLE], "sigma": {"young": 2}}
    days = [{"name": "mine", "days": TIMES.tolist()}]
    result = models.run("sampling-design", inputs | {"schedules": days})
    se = 2 / np.linalg.norm(100 * TIMES * np.exp(-TIMES / 5))

    assert told(result, "has no effect on young") == [f"parameters.{IDLE}"]
    assert result["standard_errors"]["se"] == pytest.approx([se, np.nan], nan_ok=True)


GIVEN = [{"name": name, "inputs": {A: a}, "estimate": {}} for name, a in (("x", 1), ("y", 2))]
OWN = [{"name": name, "model": model()} for name in "xy"]
STUDY = {"model": model(), "parameters": [A]}
GLOBAL = STUDY | {"parameters": {A: {"low": 1, "high": 2}}}
DESIGN = STUDY | {"sigma": {"line": 1}}
STEP = "model.inputs.output_step"
MINE = {"schedules": [{"name": "mine", "days": [1]}]}


@pytest.mark.parametrize(
    ("process", "inputs", "fields"),
    [
        ("fit", LINE, []),
        ("fit", LINE | {"starts": 5, "gamma": {"line": 1}, "floor": {"line": 1}}, []),
        ("fit", LINE | {"method": "log", "floor": {"line": 1}}, []),
        ("fit", LINE | {"method": "log", "gamma": {"line": 0}}, ["gamma.line"]),
        ("fit", LINE | {"floor": {"line": 1}}, ["floor.line"]),
        ("fit", LINE | {"search": "local"}, []),
        ("fit", LINE | {"search": "local", "starts": 5}, ["starts"]),
        ("fit", LINE | {"search": "local", "global_evaluations": 50}, ["global_evaluations"]),
        ("model-selection", LINE | {"grid": {"c": [1, 2]}, "floor": {"line": 1}}, ["floor.line"]),
        ("model-selection", LINE | {"candidates": OWN, "confidence": 0.9}, ["model"]),
        ("model-selection", LINE | {"candidates": GIVEN, "starts": 5}, ["estimate.a", "starts"]),
        ("sensitivity", STUDY, []),
        ("sensitivity", STUDY | {"log": True, "confidence": 0.9}, ["log", "confidence"]),
        ("sensitivity", GLOBAL | {"method": "sobol", "levels": 6, "log": True}, ["levels"]),
        ("sensitivity", GLOBAL | {"method": "morris", "levels": 6, "confidence": 0.9}, []),
        ("sensitivity", STUDY | {"seed": 3}, ["seed"]),
        ("sensitivity", STUDY | {"model": model(output_step=2)}, []),
        ("sensitivity", STUDY | {"model": model(output_step=2), "times": [1]}, [STEP]),
        ("fit", LINE | {"seed": 3}, ["seed"]),
        ("fit", LINE | {"seed": 3, "bootstrap": 400}, []),
        ("sampling-design", DESIGN | {"model": model(output_step=2)}, [STEP]),
        ("sampling-design", DESIGN | {"first_weekday": "tue"}, []),
        ("sampling-design", DESIGN | MINE | {"first_weekday": "tue"}, ["first_weekday"]),
        ("sampling-design", DESIGN | {"floor": {"line": 1}}, ["floor.line"]),
    ],
)
def test_a_setting_that_cannot_act_is_named_also_in_a_stored_job(process, inputs, fields):
    process = models.process(process)
    scenario = process.resolve(inputs)

    for same in (scenario, process.restore(scenario.model_dump(mode="json"))):
        assert [n.field for n in process.notices(same) if "Unused here" in n.message] == fields


def test_a_parameter_that_acts_only_on_another_statistic_has_no_effect_on_this_one():
    ranges = dict.fromkeys((A, B), GLOBAL["parameters"][A])
    inputs = {"method": "morris", "parameters": ranges, "observables": ["line"], "samples": 4}
    result = models.run("sensitivity", STUDY | inputs | {"statistic": "min"})

    assert told(result, "no effect") == ["parameters.b"]
