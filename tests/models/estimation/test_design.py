from itertools import combinations

import numpy as np
import pytest

import models
from benchmarks.synthetic_fits import CASES
from tests.models.estimation.formulas import TIMES, model, told

LINE = {"model": model(), "parameters": ["a", "b"], "sigma": {"line": 0.4}}


def design(**inputs):
    return models.run("sampling-design", inputs)


def days_of(result, schedule):
    return result["days"]["time"][result["days"]["schedule"] == schedule].tolist()


def test_the_standard_errors_of_a_line():
    days = [*TIMES.tolist(), 4.0]
    result = design(**LINE, schedules=[{"name": "mine", "days": days}], replicates=4)
    x = np.column_stack([np.ones(len(days)), days])
    covariance = 0.4**2 / 4 * np.linalg.inv(x.T @ x)

    assert result["standard_errors"]["se"] == pytest.approx(np.sqrt(covariance.diagonal()))
    assert result["summary"]["generalised_se"][0] == pytest.approx(
        np.linalg.det(covariance) ** 0.25
    )


@pytest.mark.parametrize("name", ["age-pde", "plankton-ode"])
def test_the_schedule_of_a_fit_gets_the_standard_errors_of_that_fit(name):
    case = CASES[name]
    inputs = case.fit_inputs(0)
    inputs["floor"] = {} if case.log else {"small": 0.5}
    fit = models.run("fit", inputs)
    expected = design(
        model={"process": name, "inputs": fit.outputs["scenario"]},
        parameters=list(case.bounds),
        sigma=dict(zip(case.errors, fit["observables"]["sigma"].tolist(), strict=True)),
        schedules=[{"name": "used", "days": case.days}],
        **{key: inputs[key] for key in ("gamma", "method", "floor") if key in inputs},
    )

    assert expected["standard_errors"]["se"] == pytest.approx(fit["estimates"]["se"], rel=1e-5)


def test_weekdays_follow_the_models_start():
    # 1 January 2020 was a Wednesday.
    result = design(**LINE | {"model": model(start="2020-01-01", days=30)})

    assert days_of(result, "mon-and-fri")[:3] == [2, 5, 9]
    assert days_of(result, "rutter-2017") == [0, 2, 5, 7, 9, 12, 14, 16, 19, 21, 28]
    assert not told(result, "Monday")


def test_the_best_days_for_a_parabola_are_its_ends_and_middle():
    inputs = LINE | {"parameters": ["a", "b", "c"], "sigma": {"parabola": 1}}

    assert days_of(design(**inputs, search={"count": 3}), "best") == [0, 5, 10]


@pytest.mark.parametrize("criterion", ["determinant", "variance"])
def test_the_search_agrees_with_trying_every_choice(criterion):
    search = {"count": 4, "criterion": criterion, "weekdays": ["mon", "tue", "wed", "thu", "fri"]}
    inputs = LINE | {"model": model(b=-0.15, days=20), "sigma": {"growth": 1}}

    def cost(days):
        t = np.array(days)
        slopes = np.exp(-0.15 * t) * np.array([np.ones(4), 2 * t])
        covariance = np.linalg.inv(slopes @ slopes.T)
        relative = covariance.diagonal() @ [2.0**-2, 0.15**-2]
        return np.linalg.det(covariance) if criterion == "determinant" else relative

    best = min(combinations([day for day in range(21) if day % 7 < 5], 4), key=cost)
    assert days_of(design(**inputs, search=search), "best") == list(best)


def test_a_schedule_that_cannot_determine_the_parameters_is_named():
    result = design(**LINE, schedules=["weekly", {"name": "once", "days": [3]}])

    assert np.isnan(result["standard_errors"]["se"]).tolist() == [False, False, True, True]
    assert told(result, "cannot determine every parameter: once") == ["schedules"]
    with pytest.raises(models.ModelError, match="can determine a, b"):
        design(**LINE | {"sigma": {"product": 1}}, search={"count": 3})


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"parameters": ["last"]}, "parameters.last", "Did you mean 'lasts'"),
        ({"sigma": {"lin": 1}}, "sigma", "Did you mean 'line'"),
        ({"gamma": {"wave": 1}}, "gamma.wave", "unknown observable"),
        ({"schedules": ["weekley"]}, "schedules.0", "Did you mean 'weekly'"),
        ({"schedules": ["weekly", "weekly"]}, "schedules.1", "taken"),
        ({"schedules": [{"name": "x", "days": [11]}]}, "schedules.x.days", "outside the run"),
        ({"schedules": []}, "schedules", "no day"),
        ({"search": {"count": 12}}, "search.count", "11 days on offer"),
        ({"search": {"count": 1}}, "search.count", "fewer points"),
        ({"search": {"count": 2, "days": [1, 50]}}, "search.days", "outside the run"),
        ({"search": {"count": 2}, "model": model(days=1e5)}, "search.days", "at most"),
        ({"model": {"process": "plankton-sde"}}, "model.process", "random numbers"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(change, field, words):
    with pytest.raises(models.InputError) as refusal:
        models.process("sampling-design").resolve(LINE | change)

    assert refusal.value.faults[0].field == field
    assert words in refusal.value.faults[0].message


def test_a_schedule_includes_the_last_whole_day():
    result = design(**LINE | {"model": model(days=14.5)})

    assert days_of(result, "weekly") == [0, 7, 14]


def test_a_large_parameter_has_an_effect_though_its_derivative_is_small():
    inputs = {"model": model(a=1e9), "parameters": ["a"], "sigma": {"line": 2}}
    result = design(**inputs, schedules=[{"name": "four", "days": [1, 2, 3, 4]}])

    assert result["standard_errors"]["se"] == pytest.approx([1])


def test_a_parameter_at_zero_is_judged_by_its_plain_standard_error():
    def best(a):
        search = {"count": 4, "criterion": "variance"}
        return days_of(design(**LINE | {"model": model(a=a, b=9)}, search=search), "best")

    # The intercept is the vaguer of the two, so the days crowd to the start.
    assert best(0) == best(1) == [0, 1, 2, 10]
