"""Each limit, set low and then passed, with the API's memory capped."""

import json
import sys
from itertools import repeat

import psutil
import pytest

from tests.support.api import Api, eventually
from tests.support.deployment import alive, deployed
from tests.support.probe import starts
from worker.settings import Settings

pytestmark = pytest.mark.backend

LIMITS = {
    "max_request_bytes": 100_000,
    "max_upload_bytes": 200_000,
    "max_json_depth": 12,
    "max_output_values": 50_000,
    "max_work_seconds": 100,
    "max_sweep_members": 20,
    "max_pipeline_steps": 3,
    "max_run_seconds": 8,
    "max_memory_bytes": 400_000_000,
    "max_live_jobs": 3,
    "max_requests_per_second": 20,
}
# What a refusal may cost. Each of these requests would need far more if it were carried out.
SPARE_BYTES = 400_000_000
EXECUTE = "/processes/probe/execution"


@pytest.fixture(scope="module")
def limited(tmp_path_factory, receiver):
    settings = LIMITS | {"outbound_hosts": receiver.host, "lease_seconds": 2}
    with deployed(tmp_path_factory.mktemp("limited"), **settings) as service:
        service.api.post(
            "/processes/stage-ode/validation", json={"inputs": {"preset": "acartia-6"}}
        )
        if sys.platform == "linux":
            server = service.role("api")
            server.rlimit(psutil.RLIMIT_DATA, (server.memory_info().data + SPARE_BYTES,) * 2)
        yield service


@pytest.fixture
def api(limited, request):
    """With a key, and so with allowances, of its own."""
    with Api(limited.url, limited.create_key(request.node.name)) as client:
        yield client


def assert_names(answer, status, limit):
    assert answer.status_code == status, answer.text
    assert f"{LIMITS[limit]:,} (INSTAR_{limit.upper()})" in answer.json()["detail"]


def assert_failed_alone(api, job, limit):
    status = api.wait(job)

    assert (status["failure"], status["attempts"]) == ("limit-exceeded", 1)
    assert f"INSTAR_{limit.upper()}" in status["message"]
    api.finish("probe", {})


def test_every_limit_is_tried_here():
    assert LIMITS.keys() == {name for name in Settings.model_fields if name.startswith("max_")}


@pytest.mark.parametrize(
    ("path", "limit", "start", "status"),
    [(EXECUTE, "max_request_bytes", b"{}", 200), ("/datasets", "max_upload_bytes", b"a\n1", 201)],
)
def test_a_body_may_reach_its_limit_but_not_pass_it(api, path, limit, start, status):
    body = start.ljust(LIMITS[limit], b"\n")

    assert api.post(path, content=body).status_code == status
    assert_names(api.post(path, content=body + b"\n"), 413, limit)


@pytest.mark.parametrize(
    ("path", "limit", "media_type"),
    [
        (EXECUTE, "max_request_bytes", "application/json"),
        ("/schedules", "max_request_bytes", "application/json"),
        ("/datasets", "max_upload_bytes", "text/csv"),
        ("/datasets", "max_upload_bytes", "multipart/form-data; boundary=b"),
    ],
)
def test_a_chunked_body_larger_than_the_memory_cap(api, path, limit, media_type):
    def chunks():
        yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        yield from repeat(b"1\n" * 500_000, SPARE_BYTES // 1_000_000 + 50)

    assert_names(api.post(path, content=chunks(), headers={"Content-Type": media_type}), 413, limit)


def test_a_file_by_reference(api, receiver):
    receiver.answers["/large.csv"] = [(200, {}, b"value\n" + b"1\n" * LIMITS["max_upload_bytes"])]
    answer = api.execute("probe", {"table": {"href": f"{receiver.url}/large.csv"}})

    assert_names(answer, 413, "max_upload_bytes")


@pytest.mark.parametrize("depth", [13, 40_000])
def test_nesting(api, depth):
    assert_names(api.post(EXECUTE, content="[" * depth + "]" * depth), 400, "max_json_depth")
    assert "DEPTH" not in api.post(EXECUTE, content="[" * 12 + "]" * 12).text


def sweep(members, **inputs):
    model = {"process": "probe", "inputs": inputs}
    return "sweep", {"model": model, "grid": {"value": list(range(members))}}


def pipeline(steps, **inputs):
    step = {"process": "probe", "inputs": inputs}
    return "pipeline", {"steps": {f"step{i}": step for i in range(steps)}}


def acartia(days, **inputs):
    return "stage-ode", {"preset": "acartia-6", "days": days, **inputs}


@pytest.mark.parametrize(
    ("limit", "within", "past"),
    [
        ("max_sweep_members", sweep(20), sweep(21)),
        ("max_pipeline_steps", pipeline(3), pipeline(4)),
        ("max_work_seconds", ("probe", {"parts": 100}), ("probe", {"parts": 101})),
        ("max_work_seconds", sweep(9, parts=10), sweep(11, parts=10)),
        ("max_work_seconds", pipeline(2, parts=50), pipeline(3, parts=50)),
        ("max_output_values", acartia(365), acartia(30_000, output_step=0.001)),
    ],
)
def test_the_size_of_a_scenario(api, limit, within, past):
    def post(path, case, **body):
        return api.post(path.format(case[0]), json={"inputs": case[1], **body})

    assert post("/processes/{}/validation", within).status_code == 200
    assert_names(post("/processes/{}/validation", past), 400, limit)
    assert_names(post("/processes/{}/execution", past), 400, limit)
    assert_names(post("/schedules", past, process=past[0], cron="0 0 1 1 *"), 400, limit)
    assert api.read("/jobs")["jobs"] == []


def test_a_grid_too_large_to_list(api):
    grid = {path: list(range(1000)) for path in ("value", "seconds", "parts", "from_part")}
    answer = api.execute("sweep", {"model": {"process": "probe"}, "grid": grid})

    assert (answer.status_code, "1,000,000,000,000 members" in answer.text) == (400, True)


def test_outputs_larger_than_their_estimate(api):
    job = api.submit("probe", {"rows": LIMITS["max_output_values"]})

    assert_failed_alone(api, job, "max_output_values")


def test_run_time(api):
    assert_failed_alone(api, api.submit("probe", {"seconds": 100}), "max_run_seconds")


def test_a_job_that_ignores_its_time_limit_fails_and_its_process_is_ended(api, tmp_path):
    job = api.submit("probe", {"action": "deaf", "journal": str(tmp_path / "journal")})
    [(_, pid)] = eventually(lambda: starts(tmp_path / "journal"))
    process = psutil.Process(pid)

    assert_failed_alone(api, job, "max_run_seconds")
    eventually(lambda: not alive([process]))


def test_a_job_that_silences_its_heartbeat_does_not_keep_its_worker(api, tmp_path):
    job = api.submit("probe", {"action": "spin", "journal": str(tmp_path / "journal")})
    [(_, pid)] = eventually(lambda: starts(tmp_path / "journal"))
    process = psutil.Process(pid)
    api.delete(f"/jobs/{job}")

    eventually(lambda: not alive([process]))
    api.finish("probe", {})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
def test_memory(api):
    assert_failed_alone(api, api.submit("probe", {"action": "hog"}), "max_memory_bytes")


def test_live_jobs_by_every_way_of_making_one(limited, api):
    done = api.finish("probe", {})
    schedule = {"process": "probe", "cron": "* * * * * *", "overlap": "allow", "name": "eager"}
    api.post("/schedules", json=schedule | {"paused": True})
    live = [api.submit("probe", {"parts": 100, "seconds": 1}) for _ in range(3)]
    refusals = [
        api.execute("probe", {}),
        api.post(f"/jobs/{done}/rerun"),
        api.post("/schedules/eager/trigger"),
    ]
    api.post("/schedules/eager/resume")
    eventually(lambda: api.read("/schedules/eager")["skipped"])
    api.delete("/schedules/eager")

    for refusal in refusals:
        assert_names(refusal, 429, "max_live_jobs")
        assert refusal.headers["Retry-After"].isdigit()
    assert len(api.read("/jobs")["jobs"]) == 4
    with Api(limited.url, limited.create_key("neighbour")) as neighbour:
        neighbour.submit("probe", {})
    for job in live:
        api.delete(f"/jobs/{job}")
    api.finish("probe", {})


def test_the_rate_of_requests(limited, api):
    answers = (api.get("/signing-secret") for _ in range(5000))
    allowed, refusal = next((n, a) for n, a in enumerate(answers) if not a.is_success)

    assert_names(refusal, 429, "max_requests_per_second")
    assert (allowed >= 5 * 20, refusal.headers["Retry-After"]) == (True, "1")
    with Api(limited.url, limited.create_key("bystander")) as bystander:
        assert bystander.get("/jobs").status_code == 200
    eventually(lambda: api.get("/jobs").is_success)


def test_nothing_above_was_a_fault_in_instar(limited):
    lines = [json.loads(line) for line in limited.log.read_text().splitlines() if line[:1] == "{"]

    assert [line for line in lines if "fault in Instar" in line["message"]] == []
