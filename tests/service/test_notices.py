"""What was said of an upload, a member, a step or a source job reaches the job that rests on it."""

import re
import uuid

import pytest

# Synthetic. The reader has something to say of every column but `clean`.
WATER = """time,site,T,salinity,clean
2021-05-01 06:00,1,15,-9999,15
2021-05-02 06:00,1,-9999,30,15
2021-05-03 06:00,-9999,16,31,15
2021-05-04 06:00,1,17,32,15
"""


def told(document):
    """The columns of uploads that a job's or a validation's notices are about, once each."""
    messages = [notice["message"] for notice in document["notices"]]
    assert len(set(messages)) == len(messages)
    return {found[1] for m in messages if (found := re.match(r"Dataset .*?, column '(.*?)'", m))}


@pytest.fixture
def run(api):
    dataset = api.upload(WATER.encode(), uuid.uuid4().hex)
    assert {notice["field"] for notice in dataset["notices"]} == {"time", "site", "T", "salinity"}
    table = {"dataset": dataset["name"]}
    water = {"kind": "series", "table": table, "column": "T", "time_column": "time"}
    return {"preset": "acartia-6", "days": 3, "temperature": water}


@pytest.mark.parametrize(
    ("change", "columns"),
    [
        ({}, {"time", "T"}),
        ({"temperature.column": "clean"}, {"time"}),
        ({"temperature.table.where": {"site": 1}}, {"time", "T", "site"}),
        ({"temperature.table.units": {"salinity": "1"}}, {"time", "T"}),
    ],
)
def test_a_job_a_validation_and_a_reuse_tell_of_the_columns_used(api, run, change, columns):
    inputs = run | change
    job = api.status(api.finish("stage-ode", inputs))
    reuse = api.read(api.execute("stage-ode", inputs).links["monitor"]["url"])
    checked = api.post("/processes/stage-ode/validation", json={"inputs": inputs}).json()

    assert told(job) == told(checked) == columns
    assert (reuse["reusedFrom"], reuse["notices"]) == (job["jobID"], job["notices"])


def test_a_notice_keeps_its_kind_and_words(api):
    dataset = api.upload(b"value\n1\n2\n3\n999\n", uuid.uuid4().hex)
    [said] = dataset["notices"]
    [kept] = api.status(api.finish("probe", {"table": {"dataset": dataset["id"]}}))["notices"]

    assert (kept["kind"], kept["field"]) == ("caution", "value")
    assert kept["message"] == f"Dataset {dataset['name']!r}, column 'value': {said['message']}"


def test_nested_runs_and_schedules(api, run):
    model = {"process": "stage-ode", "inputs": run}
    sweep = {"model": model, "grid": {"temperature.offset": [0, 1]}}
    days = {"step": "first", "output": "echo", "path": "value"}
    later = {"process": "stage-ode", "inputs": run | {"days": days}}
    study = {"model": model, "parameters": ["temperature.offset"], "observables": ["adult"]}
    jobs = [
        api.finish("sweep", sweep),
        api.finish("pipeline", {"steps": {"many": {"process": "sweep", "inputs": sweep}}}),
        api.finish("pipeline", {"steps": {"first": {"process": "probe"}, "later": later}}),
        api.finish("sensitivity", study),
    ]
    schedule = api.post("/schedules", json=model | {"cron": "0 0 29 2 *"}).json()["id"]
    jobs.append(api.post(f"/schedules/{schedule}/trigger").json()["jobID"])

    assert [told(api.wait(job)) for job in jobs] == [{"time", "T"}] * 5
    api.delete(f"/schedules/{schedule}")


def test_a_sweep_tells_of_its_members_columns_and_not_of_the_one_they_replace(api, run):
    model = {"process": "stage-ode", "inputs": run}
    job = api.finish(
        "sweep", {"model": model, "grid": {"temperature.column": ["clean", "salinity"]}}
    )

    assert told(api.status(job)) == {"time", "salinity"}


def test_columns_that_only_other_workers_read(api):
    table = {"dataset": api.upload(b"value,other\n1,-9999\n2,1\n3,2\n999,3\n")["id"]}
    job = api.finish("probe", {"table": table, "parts": 3})

    assert (len(api.children(job)), told(api.status(job))) == (3, {"value"})


def cautions(api, job):
    return [n for n in api.status(job)["notices"] if n["kind"] == "caution"]


def test_a_caution_follows_a_result_into_the_jobs_that_read_it(api):
    doubtful = {"table": {"dataset": api.upload(b"value\n1\n2\n3\n999\n")["id"]}}
    source = api.finish("probe", doubtful)
    steps = {
        "a": {"process": "probe", "inputs": doubtful},
        "b": {"process": "probe", "inputs": {"table": {"step": "a", "output": "rows"}}},
    }
    [first] = cautions(api, source)
    [passed_on] = cautions(api, api.finish("probe", {"table": {"job": source, "output": "rows"}}))
    [in_pipeline] = cautions(api, api.finish("pipeline", {"steps": steps}))

    assert passed_on["message"] == f"Source job {source}, about 'value': {first['message']}"
    assert in_pipeline == first | {"field": "steps.a.value"}


def test_a_sweep_in_chunks_says_which_path_changed_nothing(api):
    ranges = {"value": {"low": 1, "high": 2}, "seconds": {"low": 1e-9, "high": 1e-8}}
    sweep = {"model": {"process": "probe"}, "samples": {"count": 16, "ranges": ranges}, "seed": 1}
    job = api.finish("sweep", sweep)

    assert [n["field"] for n in api.status(job)["notices"]] == ["samples.ranges.seconds"]
    assert api.table(job, "combined")["member"] == list(range(16))


@pytest.mark.parametrize("process", ["sweep", "pipeline"])
def test_a_validation_tells_what_the_model_inside_would_assume(api, process):
    model = {"process": "stage-ode", "inputs": {"preset": "acartia-13"}}
    outer = (
        {"model": model, "grid": {"output_step": [1, 2]}}
        if process == "sweep"
        else {"steps": {"a": model}}
    )

    def messages(process, inputs):
        answer = api.post(f"/processes/{process}/validation", json={"inputs": inputs})
        return {notice["message"] for notice in answer.json()["notices"]}

    assert messages(process, outer) >= messages(**model) > set()
