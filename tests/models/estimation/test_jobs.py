"""The same studies as jobs, where their parts cross the store on the way between workers."""

import pytest

import models

FIT = models.process("fit").example
SOBOL = {"model": FIT["model"], "parameters": FIT["estimate"], "method": "sobol", "samples": 256}


@pytest.mark.parametrize(
    ("process", "inputs", "output"),
    [
        ("fit", FIT | {"bootstrap": 40, "profile": True, "seed": 1}, "estimates"),
        ("model-selection", FIT | {"grid": {"parameters.tau": [6, 12]}}, "folds"),
        ("sensitivity", SOBOL | {"seed": 1}, "sobol"),
    ],
    ids=["fit", "model-selection", "sensitivity"],
)
def test_a_job_shared_among_workers_equals_one_run_whole(api, process, inputs, output):
    job = api.finish(process, inputs)

    assert len(api.children(job)) > 1
    assert api.table(job, output) == models.run(process, inputs)[output].to_json()["data"]


def test_an_unknown_path_is_a_400(api):
    answer = api.execute("fit", FIT | {"estimate": {"parameter.q": {"low": 1, "high": 2}}})

    assert answer.status_code == 400
    assert "Did you mean 'parameters.q'" in answer.text
