"""Bad input gets a 400 that names the field and the remedy, and nothing is queued."""

import pytest

EXECUTION = "/processes/stage-ode/execution"


def series(times, values, **more):
    table = {"data": {"time": times, "T": values}}
    return {"temperature": {"kind": "series", "table": table, "column": "T", **more}}


OUTAGE = [*range(100), *range(160, 366)]
CASES = [
    ({"preset": "acartia13"}, "preset", "Did you mean 'acartia-13'"),
    ({"preset": ["acartia-13"]}, "preset", "Choose from"),
    ({"temprature": 12}, "temprature", "Did you mean 'temperature'"),
    ({"temperature": {"ofset": 2}}, "temperature.ofset", "Did you mean 'offset'"),
    ({"temperature": {"kind": "serie"}}, "temperature.kind", "Did you mean 'series'"),
    ({"initial": {"adult": -1}}, "initial.adult", "greater than or equal to 0"),
    ({"initial": {"adults": 1}}, "initial.adults", "Did you mean 'adult'"),
    ({"days": "365"}, "days", "should be a number"),
    ({"days": True}, "days", "should be a number"),
    ({"start": "01/02/2020"}, "start", "ISO date"),
    (series([0, 100], [10, 12]), "temperature.outside", "covers days 0 to 100"),
    (series(OUTAGE, [10] * len(OUTAGE)), "temperature.max_gap", "gap of 61 days, from day 99"),
    (series([0, 30, 365], [9] * 3, max_gap=60), "temperature.max_gap", "raise 'max_gap'"),
    (series([0, 365], [10, "warm"]), "temperature.column", "row 2 is 'warm'"),
    (series([0, 365], [10]), "temperature.table", "one length"),
    (series([0, 365], [10, 12], column="t"), "temperature.column", "Did you mean 'T'"),
    (series([0, 365], [280, 300]), "temperature", "looks like Kelvin"),
    (series([0, 365], [40, 85]), "temperature", "looks like Fahrenheit"),
    ({"temperature": 68}, "temperature", "looks like Fahrenheit"),
    (series([0, 365], [9, 9], table={"dataset": "nope"}), "temperature.table.dataset", "/datasets"),
    (
        series([0, 365], [9, 9], table={"job": "x", "output": "y"}),
        "temperature.table.job",
        "no job",
    ),
    ({"days": 1e6, "output_step": 1e-6}, "", "too large to hold"),
]


@pytest.mark.parametrize("route", ["execution", "validation"])
@pytest.mark.parametrize(("inputs", "field", "remedy"), CASES)
def test_bad_inputs(api, route, inputs, field, remedy):
    newest = api.read("/jobs", limit=1)["jobs"]
    body = {"inputs": {"preset": "acartia-13"} | inputs}
    answer = api.post(f"/processes/stage-ode/{route}", json=body)

    assert answer.status_code == 400
    assert answer.headers["content-type"] == "application/problem+json"
    [fault] = answer.json()["errors"]
    assert fault["field"] == field
    assert remedy in fault["message"]
    assert [job["jobID"] for job in api.read("/jobs", limit=1)["jobs"]] == [
        j["jobID"] for j in newest
    ]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b'{"inputs": {"preset": "acartia-13", "days": NaN}}', "days: should be a finite number"),
        (b'{"inputs": {"initial": {"egg": 1e999}}}', "initial.egg: should be a finite number"),
        (b'{"inputs": {"preset": "acartia-13",}}', "not valid JSON"),
        (b"", "not valid JSON"),
        (b'{"inputs": {"preset": "\\ud800"}}', "not valid JSON"),
        (b"[]", "should be an object"),
        (b'{"input": {}}', "Did you mean 'inputs'"),
        (b'{"inputs": {}}', "One of these fills in the rest: acartia-13"),
        (b'{"inputs": {"preset": "acartia-6"}, "outputs": {"serie": {}}}', "Did you mean 'series'"),
        (b'{"inputs":' * 60 + b"1" + b"}" * 60, "INSTAR_MAX_JSON_DEPTH"),
        (b"[" * 100_000, "INSTAR_MAX_JSON_DEPTH"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_bodies(api, body, said):
    answer = api.post(EXECUTION, content=body)

    assert answer.status_code == 400
    assert said in answer.json()["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status", "kind"),
    [
        ("GET", "/processes/stage_ode", 404, "no-such-process"),
        ("POST", "/processes/nope/execution", 404, "no-such-process"),
        ("GET", "/jobs/nope", 404, "no-such-job"),
        ("GET", "/jobs/a%00b/results", 404, "no-such-job"),
        ("GET", "/datasets/a%00b", 404, "no-such-dataset"),
        ("GET", "/nowhere", 404, "not-found"),
        ("PUT", "/jobs", 405, "method-not-allowed"),
        ("GET", "/jobs?limit=0", 400, "invalid-input"),
        ("GET", "/jobs?status=done", 400, "invalid-input"),
        ("GET", "/jobs?state=failed", 400, "invalid-input"),
        ("GET", "/jobs?datetime=yesterday", 400, "invalid-input"),
        ("POST", "/datasets", 400, "invalid-input"),
    ],
)
def test_every_error_is_a_problem_document(api, method, path, status, kind):
    answer = api.request(method, path)

    assert (answer.status_code, answer.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert answer.json()["type"].endswith(kind)
    assert answer.json()["status"] == status


def test_validation_resolves_and_estimates_without_running(api):
    body = {"inputs": {"preset": "acartia-6", "days": 10, "output_step": 0.5}}
    checked = api.post("/processes/stage-ode/validation", json=body).json()

    assert checked["inputs"]["initial"]["NI"] == 1500
    assert checked["estimate"]["rows"] == 21
    assert "initial.adult" in {notice["field"] for notice in checked["notices"]}
    series = api.execute("stage-ode", checked["inputs"]).json()["series"]["data"]
    assert sum(map(len, series.values())) == checked["estimate"]["values"]
