"""The first thing a user does: upload a buoy file, run Acartia on it, and download a CSV."""

import hashlib
import io

import numpy as np
import pandas as pd
import pytest

import models
from tests.field_data import shared


def driven_by(dataset, column="WTMP", **series):
    forcing = {"kind": "series", "table": {"dataset": dataset}, "column": column, **series}
    return {"preset": "acartia-13", "temperature": forcing}


def series_of(api, job):
    answer = api.get(f"/jobs/{job}/results/series?f=csv")
    assert answer.headers["content-type"].startswith("text/csv")
    return pd.read_csv(io.BytesIO(answer.content))


def test_thomas_point_2020(api):
    content = shared("data/ndbc_tplm2h2020.txt").read_bytes()
    dataset = api.upload(content, "thomas-point")
    job = api.finish("stage-ode", driven_by(dataset["id"]))
    series = series_of(api, job).set_index("time")

    # From a separate SciPy solution of King et al. (2013), equation 1, given to six figures.
    assert series["copepods"][[100, 200, 365]].tolist() == pytest.approx(
        [1262.59, 316.388, 137.487], rel=5e-6
    )
    assert series["date"][365] == "2020-12-31T00:00:00Z"
    assert api.read(f"/jobs/{job}/provenance")["datasets"] == [
        {"id": dataset["id"], "name": "thomas-point", "sha256": hashlib.sha256(content).hexdigest()}
    ]


def test_a_synthetic_buoy_file_with_a_missing_code(api):
    lines = ["#YY  MM DD hh mm WSPD  WTMP", "#yr  mo dy hr mn m/s   degC"]
    lines += [f"2021 03 {day:02} 00 00  5.0 {t:5.1f}" for day, t in enumerate([8, 999, 12, 9], 1)]
    api.upload("\n".join(lines).encode(), "synthetic-buoy")
    job = api.finish("stage-ode", driven_by("synthetic-buoy") | {"days": 3})
    series = series_of(api, job)

    drawn = {
        "kind": "series",
        "table": {"data": {"time": [0, 2, 3], "T": [8, 12, 9]}},
        "column": "T",
    }
    direct = models.run("stage-ode", {"preset": "acartia-13", "days": 3, "temperature": drawn})
    assert series["temperature"].tolist() == [8, 10, 12, 9]
    np.testing.assert_array_equal(series["copepods"], direct["series"]["copepods"])
    assert "filled" in {notice["kind"] for notice in api.status(job)["notices"]}


def test_an_output_is_a_valid_input_by_value_and_by_reference(api):
    job = api.finish("stage-ode", {"preset": "acartia-6", "days": 20, "start": "2020-01-01"})
    tables = [
        {"job": job, "output": "series"},
        api.read(f"/jobs/{job}/results/series"),
        api.read(f"/jobs/{job}/results")["series"],
    ]
    answers = [
        api.execute(
            "stage-ode",
            {
                "preset": "acartia-6",
                "days": 20,
                "temperature": {"kind": "series", "table": table, "column": "temperature"},
            },
        ).json()["series"]["data"]
        for table in tables
    ]

    assert answers[0] == answers[1] == answers[2]
    assert answers[0]["temperature"] == api.table(job, "series")["temperature"]


def test_provenance_says_how_the_job_was_made(api):
    inputs = {"preset": "acartia-13", "temperature.offset": 1.5}
    job = api.finish("stage-ode", inputs)
    record = api.read(f"/jobs/{job}/provenance")

    assert record["request"] == {"inputs": inputs}
    assert record["inputs"]["temperature"]["offset"] == 1.5
    assert record["inputs"]["parameters"]["egg_production"]["peak"] == 50.9
    local = models.run("stage-ode", inputs)
    assert record["outputs"] == {"series": {"sha256": local["series"].digest(), "rows": 366}}
    assert record["solver"] == local.solver
    assert record["software"]["numpy"] == np.__version__
    assert [(a["attempt"], a["outcome"]) for a in record["attempts"]] == [(1, "successful")]
    assert record["worker"] == record["attempts"][0]["worker"]
    assert min(record["queue_seconds"], record["run_seconds"]) >= 0
    assert record["references"][0].startswith("King, C.")


def test_an_overflow_fails_the_job_and_names_the_day(api):
    stages = [{"name": "cell", "mortality": 0, "fecundity": 10}]
    inputs = {"stages": stages, "initial": {"cell": 1}, "temperature": 20, "days": 100}
    answer = api.execute("stage-ode", inputs)

    # e^(10 t) passes the largest float at t = 70.98.
    assert answer.status_code == 422
    assert "cell overflowed on day 70.9" in answer.json()["detail"]
    status = api.status(answer.json()["jobID"])
    assert (status["status"], status["failure"], status["attempts"]) == ("failed", "model-error", 1)
