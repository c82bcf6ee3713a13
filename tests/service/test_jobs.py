"""Following, cancelling, finding and repeating jobs."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import eventually

ASYNC = {"Prefer": "respond-async"}


def unique():
    return uuid.uuid4().int % 10**12


def test_progress_shows_and_a_cancel_frees_the_worker(api, tmp_path):
    held = [api.submit("probe", {"until": str(tmp_path / "never")}) for _ in range(2)]
    eventually(lambda: [api.status(job)["progress"] for job in held] == [50, 50])
    waiting = [api.submit("probe", {}) for _ in range(3)]
    assert [api.status(job)["queuePosition"] for job in waiting] == [1, 2, 3]
    assert api.delete(f"/jobs/{waiting[0]}").json()["status"] == "dismissed"

    for job in held:
        assert api.delete(f"/jobs/{job}").json()["status"] == "dismissed"

    assert [api.wait(job)["status"] for job in waiting] == ["dismissed", "successful", "successful"]
    assert api.status(waiting[0])["attempts"] == 0
    assert api.get(f"/jobs/{held[0]}/results").status_code == 410


def test_a_cancel_stops_compiled_code(service, api):
    stages = [{"name": f"S{i}", "development": 1 + i / 500, "mortality": 0} for i in range(499)]
    stages.append({"name": "adult", "mortality": 1, "fecundity": 1})
    daily = {"kind": "seasonal", "mean": 15, "daily_amplitude": 10}
    hours = {"stages": stages, "initial": {"adult": 1}, "temperature": daily, "days": 1e6}
    # Compiling cannot be interrupted, and may take longer than a job is given to stop.
    api.finish("stage-ode", hours | {"days": 1})
    job = api.submit("stage-ode", hours | {"output_step": 1e5})
    eventually(lambda: api.status(job)["status"] == "running")
    api.delete(f"/jobs/{job}")

    def stopped():
        return [
            line
            for line in service.log.read_text().splitlines()
            if job in line and "Stopped" in line
        ]

    eventually(stopped)
    assert api.read(f"/jobs/{job}/provenance")["attempts"][0]["outcome"] == "dismissed"


def test_removing_results_keeps_the_provenance_and_can_be_repeated(api):
    job = api.finish("probe", {})
    assert api.delete(f"/jobs/{job}?only=live").json()["status"] == "successful"

    assert [api.delete(f"/jobs/{job}").json()["status"] for _ in range(2)] == ["dismissed"] * 2
    assert api.get(f"/jobs/{job}/results/rows").status_code == 410
    assert api.read(f"/jobs/{job}/provenance")["outputs"]["rows"]["rows"] == 1


def test_what_a_live_job_needs_cannot_be_deleted(api, tmp_path):
    source, dataset = api.finish("probe", {}), api.upload(b"value\n1\n")["id"]
    hold = {"until": str(tmp_path / "go")}
    readers = [
        api.submit("probe", hold | {"table": {"job": source, "output": "rows"}}),
        api.submit("probe", hold | {"table": {"dataset": dataset}}),
    ]
    paths = [f"/jobs/{source}", f"/datasets/{dataset}"]

    for path, reader in zip(paths, readers, strict=True):
        refusal = api.delete(path)
        assert (refusal.status_code, reader in refusal.json()["detail"]) == (409, True)
    (tmp_path / "go").touch()
    assert [api.wait(job)["status"] for job in readers] == ["successful"] * 2
    assert [api.delete(path).status_code for path in paths] == [200, 204]
    assert api.post(f"/jobs/{readers[1]}/rerun").status_code == 409


def test_a_fault_in_a_model_fails_once_and_keeps_its_details_in_the_log(service, api):
    status = api.wait(api.submit("probe", {"action": "fault"}))

    assert (status["failure"], status["attempts"]) == ("internal-error", 1)
    assert "an internal detail" not in status["message"]
    assert "an internal detail" in service.log.read_text()


def test_the_list_filters_and_pages(api):
    batch = f"batch={unique()}"
    labels = dict([batch.split("=")])
    good = [api.finish("probe", {}, labels=labels | {"even": str(i % 2 == 0)}) for i in range(4)]
    slow = api.finish("probe", {"seconds": 1.5}, labels=labels)
    bad = api.wait(api.submit("probe", {"action": "model-error"}, labels=labels))["jobID"]
    other = api.finish("stage-ode", {"preset": "acartia-6", "days": 1}, labels=labels)

    def listed(**query):
        return [job["jobID"] for job in api.read("/jobs", **{"label": batch} | query)["jobs"]]

    assert listed() == [other, bad, slow, *good[::-1]]
    assert listed(label=[batch, "even=True"]) == [good[2], good[0]]
    assert listed(status="failed,dismissed") == [bad]
    assert listed(processID="stage-ode") == [other]
    assert slow in listed(minDuration=1.5)
    assert slow not in listed(maxDuration=1.4)
    created = api.status(slow)["created"]
    assert listed(datetime=f"{created}/..") == [other, bad, slow]
    assert listed(datetime=f"/{created}") == [slow, *good[::-1]]
    assert listed(datetime=created) == [slow]

    seen, page = [], api.read("/jobs", label=batch, limit=3)
    while True:
        seen += [job["jobID"] for job in page["jobs"]]
        api.finish("probe", {}, labels=labels)
        following = [link["href"] for link in page["links"] if link["rel"] == "next"]
        if not following:
            break
        page = api.read(following[0])
    assert seen == [other, bad, slow, *good[::-1]]


def test_racing_requests_with_one_idempotency_key_make_one_job(api):
    key, value = {"Idempotency-Key": str(unique())} | ASYNC, unique()
    labels = {"race": str(value)}
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(
                lambda _: api.execute("probe", {"value": value}, key, labels=labels), range(16)
            )
        )

    assert {answer.status_code for answer in answers} == {201}
    [job] = api.read("/jobs", label=f"race={value}")["jobs"]
    assert {answer.json()["jobID"] for answer in answers} == {job["jobID"]}
    assert api.execute("probe", {"value": 0}, key, labels=labels).status_code == 409


def test_an_equal_run_is_reused_and_says_so(api):
    inputs = {"preset": "acartia-6", "temperature.offset": unique() / 1e12}
    first = api.finish("stage-ode", inputs)
    same = {
        "preset": "acartia-6",
        "days": 365,
        "temperature": {"offset": inputs["temperature.offset"]},
    }
    answer = api.execute("stage-ode", same)
    reuse = api.read(answer.links["monitor"]["url"])

    assert answer.headers["Instar-Reused-From"] == reuse["reusedFrom"] == first
    assert (reuse["status"], reuse["attempts"]) == ("successful", 0)
    expected = api.table(first, "series")
    api.delete(f"/jobs/{first}")
    assert api.table(reuse["jobID"], "series") == expected
    assert (
        "Instar-Reused-From"
        not in api.execute("stage-ode", same, {"Cache-Control": "no-cache"}).headers
    )


def test_a_new_version_of_a_dataset_is_not_mistaken_for_an_equal_run(api):
    name, totals = f"counts-{unique()}", []
    for content in (b"value\n1\n", b"value\n5\n"):
        api.upload(content, name)
        totals += api.execute("probe", {"table": {"dataset": name}}).json()["rows"]["data"]["value"]

    assert totals == [2, 6]


def test_a_rerun_uses_the_same_dataset_version_and_compares_hashes(api):
    name = f"counts-{unique()}"
    api.upload(b"value\n1\n", name)
    job = api.finish("probe", {"table": {"dataset": name}})
    api.upload(b"value\n5\n", name)
    answer = api.post(f"/jobs/{job}/rerun")

    assert answer.status_code == 201
    assert {"rerunOf": job, "outputsMatch": True, "attempts": 1}.items() <= answer.json().items()


def test_a_rerun_that_differs_says_so(api):
    job = api.finish("probe", {"action": "vary"})

    assert api.post(f"/jobs/{job}/rerun").json()["outputsMatch"] is False


@pytest.mark.parametrize("path", ["/health", "/ready"])
def test_health(api, path):
    assert api.read(path)["status"] == "ok"
