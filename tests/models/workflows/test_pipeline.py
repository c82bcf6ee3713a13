import numpy as np
import pytest

import models

FIRST = {"process": "stage-ode", "inputs": {"preset": "acartia-6", "days": 4, "temperature": 20}}
SERIES = {"step": "first", "output": "series"}


def pipeline(**inputs):
    return {
        "steps": {
            "then": {"process": "stage-ode", "inputs": FIRST["inputs"] | inputs},
            "first": FIRST,
        }
    }


@pytest.mark.parametrize(
    ("pick", "expected"),
    [
        ({"where": {"time": 3}}, 3),
        ({"reduce": "last"}, 4),
        ({"reduce": "first", "where": {"time": {"min": 1}}}, 1),
        ({"reduce": "mean"}, 2),
        ({"reduce": "sum"}, 10),
    ],
)
def test_a_step_takes_a_single_value(pick, expected):
    result = models.run("pipeline", pipeline(temperature=SERIES | {"column": "time"} | pick))

    assert set(result["then.series"]["temperature"]) == {expected}


def test_many_rows_are_not_silently_reduced_to_one():
    with pytest.raises(models.ModelError, match=r"Step 'then' failed.*5 rows match"):
        models.run("pipeline", pipeline(temperature=SERIES | {"column": "time"}))


def test_a_path_into_a_table_of_a_nested_pipeline_is_refused():
    inputs = pipeline(days={"step": "first", "output": "inner.series", "path": "time"})
    inputs["steps"]["first"] = {"process": "pipeline", "inputs": {"steps": {"inner": FIRST}}}

    with pytest.raises(models.ModelError, match="is a table; use 'column'"):
        models.run("pipeline", inputs)


def test_the_dates_of_a_dated_run_can_be_referred_to():
    last = SERIES | {"column": "date", "reduce": "last"}
    inputs = pipeline(start=last)
    dated = {"preset": "lab-constant", "start": "2020-06-01"}
    inputs["steps"]["first"] = {"process": "cladoceran-dde", "inputs": dated}

    assert models.process("pipeline").resolve(inputs).order() == ["first", "then"]


def test_a_document_serves_as_a_step_s_inputs_or_as_their_base():
    fitted = {"step": "small", "output": "scenario"}
    steps = {
        "small": {"process": "stage-condense", "inputs": {"preset": "acartia-13", "days": 60}},
        "same": {"process": "stage-ode", "inputs": fitted},
        "warmer": {"process": "stage-ode", "base": fitted, "inputs": {"temperature.offset": 2}},
    }
    result = models.run("pipeline", {"steps": steps})
    direct = models.run("stage-ode", result.outputs["small.scenario"])

    assert result["same.series"].digest() == direct["series"].digest()
    np.testing.assert_allclose(
        result["warmer.series"]["temperature"], direct["series"]["temperature"] + 2
    )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (
            {"days": SERIES | {"step": "frist"}},
            r"steps\.then\.inputs\.days\.step: .*Did you mean 'first'",
        ),
        ({"days": SERIES | {"output": "serie"}}, "Did you mean 'series'"),
        ({"days": SERIES | {"colum": "time"}}, "Did you mean 'column'"),
        ({"days": SERIES | {"reduce": "mean"}}, "needs a 'column'"),
        ({"days": SERIES | {"path": "time"}}, "is a table"),
        ({"days": SERIES | {"step": "then"}}, "cycle: then → then"),
        (
            {"days": SERIES | {"column": "time"}, "initial.adult": -1},
            r"then\.inputs\.initial\.adult",
        ),
        ({"days": SERIES | {"column": "time"}, "dayz": 1}, "Did you mean 'days'"),
        ({"days": -1}, r"steps\.then\.inputs\.days: should be greater"),
    ],
)
def test_faults_are_found_before_anything_runs(inputs, message):
    with pytest.raises(models.InputError, match=message):
        models.process("pipeline").resolve(pipeline(**inputs))


def decay(**inputs):
    """One stage that only dies, so that adults = initial·exp(−mortality·time)."""
    stages = [{"name": "adult", "mortality": 0.5, "fecundity": 0}]
    shared = {"stages": stages, "initial": {"adult": 100}, "temperature": 10, "days": 2}
    return {"process": "stage-ode", "inputs": shared | inputs}


ADULTS = SERIES | {"column": "adult"}
_FIRST_ADULTS = 100 * np.exp(-0.5 * np.arange(3))


@pytest.mark.parametrize(
    ("reduce", "start"),
    [
        ("first", 100),
        ("last", _FIRST_ADULTS[2]),
        ("min", _FIRST_ADULTS[2]),
        ("max", 100),
        ("mean", _FIRST_ADULTS.sum() / 3),
        ("sum", _FIRST_ADULTS.sum()),
    ],
)
def test_every_column_against_exponential_decay(reduce, start):
    then = decay(**{"initial.adult": ADULTS | {"reduce": reduce}, "days": 1, "temperature": 4})
    result = models.run("pipeline", {"steps": {"data": then, "first": decay()}})
    first, later = (result[f"{name}.series"].to_json()["data"] for name in ("first", "data"))

    assert first == {
        "time": [0, 1, 2],
        "temperature": [10] * 3,
        "adult": pytest.approx(_FIRST_ADULTS, rel=1e-7),
    }
    assert later == {
        "time": [0, 1],
        "temperature": [4] * 2,
        "adult": pytest.approx(start * np.exp([0, -0.5]), rel=1e-7),
    }
    assert list(result.solver) == ["data", "first"]


def test_a_list_of_values_becomes_a_sweep_s_grid():
    times = SERIES | {"column": "time", "reduce": "list", "where": {"time": {"min": 1}}}
    many = {"model": decay(), "grid": {"days": [1]}, "grid.days": times, "rows": "last"}
    steps = {"first": decay(), "many": {"process": "sweep", "inputs": many}}
    combined = models.run("pipeline", {"steps": steps})["many.combined"]

    np.testing.assert_allclose(combined["adult"], _FIRST_ADULTS[1:], rtol=1e-7)


def test_each_step_s_notices_are_given_once_under_its_name():
    hot = SERIES | {"column": "temperature", "reduce": "max"}
    steps = {"first": decay(temperature=40), "then": decay(temperature=hot), "cool": decay()}
    notices = models.run("pipeline", {"steps": steps}).notices

    assert [(notice.kind, notice.field) for notice in notices] == [
        ("caution", "steps.first.temperature"),
        ("caution", "steps.then.temperature"),
    ]


def test_the_size_is_that_of_the_steps_that_stand_alone():
    pipeline, alone = models.process("pipeline"), models.process("stage-ode")
    steps = {"first": decay(), "long": decay(days=9), "then": decay(days=ADULTS)}
    size = pipeline.size(pipeline.resolve({"steps": steps}))
    each = [alone.size(alone.resolve(steps[name]["inputs"])) for name in ("first", "long")]

    assert size.rows == 3 + 10
    assert (size.values, size.seconds) == (
        each[0].values + each[1].values,
        each[0].seconds + each[1].seconds,
    )
