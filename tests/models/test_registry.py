"""What every declared process has to satisfy."""

import json
from pathlib import Path

import numpy as np
import pytest

import models
from models.core.process import unwatched

EXAMPLES = Path(__file__).parents[2] / "examples"
every_process = pytest.mark.parametrize("process", models.processes().values(), ids=lambda p: p.id)


def digests(result):
    return {
        name: output.digest() if isinstance(output, models.Table) else json.dumps(output)
        for name, output in result.outputs.items()
    }


@every_process
def test_the_example_runs_and_its_stored_form_gives_the_same_bytes(process):
    scenario = process.resolve(process.example)
    stored = json.loads(json.dumps(scenario.model_dump(mode="json"), allow_nan=False))
    result = process.run(scenario)

    assert result.outputs
    json.dumps(result.solver, allow_nan=False)
    assert digests(process.run(process.restore(stored))) == digests(result)
    assert process.resolve(stored).model_dump(mode="json") == stored


@every_process
def test_there_is_an_example_file(process):
    assert f"process: {process.id}\n" in (EXAMPLES / f"{process.id}.yaml").read_text()


@pytest.mark.parametrize(
    "process", [p for p in models.processes().values() if p.trajectory], ids=lambda p: p.id
)
def test_the_trajectory_agrees_with_the_series(process):
    scenario = process.resolve(process.example)
    series = process.run(scenario)["series"]
    columns = process.trajectory(scenario, series["time"], unwatched)

    assert columns.keys() == series.data.keys() - {"date"}
    for name, values in columns.items():
        np.testing.assert_array_equal(values, series[name])


def test_an_unknown_process_is_refused_with_the_nearest():
    with pytest.raises(models.InputError, match="Did you mean 'stage-ode'"):
        models.run("stage_ode", {})
