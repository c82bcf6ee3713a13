"""`instar run`, and the commands that talk to a running service."""

import json
import signal
import socket
import subprocess
import uuid

import pandas as pd
import pytest

from tests.support.api import PATIENCE, eventually
from tests.support.deployment import INSTAR, ROOT, clean_environment

# The printed phase, so that the numbers are those of the undated preset.
SCENARIOS = {
    "json": """{"process": "stage-ode",
                "inputs": {"preset": "acartia-13", "tolerance": 1e-8, "start": "2021-01-01",
                           "temperature.phase": 28.076}}""",
    "yaml": """process: stage-ode
inputs: {preset: acartia-13, tolerance: 1e-8, start: 2021-01-01, temperature.phase: 28.076}""",
    "toml": """process = "stage-ode"
[inputs]
preset = "acartia-13"
tolerance = 1e-8
start = 2021-01-01
temperature.phase = 28.076""",
}


def scenario(folder, process, inputs, **more):
    path = folder / "scenario.json"
    path.write_text(json.dumps({"process": process, "inputs": inputs, **more}))
    return path


@pytest.mark.parametrize(
    ("suffix", "encoding"), [("json", "utf-16"), ("yaml", "utf-8-sig"), ("toml", "utf-8")]
)
def test_each_kind_of_scenario_file(service, tmp_path, suffix, encoding):
    (tmp_path / f"s.{suffix}").write_text(SCENARIOS[suffix], encoding=encoding)
    run = service.instar("run", tmp_path / f"s.{suffix}", "--out", tmp_path / "out")

    assert run.returncode == 0, run.stderr
    last = pd.read_csv(tmp_path / "out/series.csv").iloc[-1]
    assert (last["copepods"], last["date"][:10]) == (
        pytest.approx(1543.947, abs=5e-4),
        "2022-01-01",
    )
    assert json.loads((tmp_path / "out/provenance.json").read_text())["status"] == "successful"
    assert (tmp_path / "out/figure.png").read_bytes().startswith(b"\x89PNG")
    assert "Notice (parameters.naupliar_mortality)" in run.stderr


def test_with_no_url_it_starts_a_service_and_stops_it(tmp_path):
    scratch = tmp_path / "t"
    scratch.mkdir()
    environment = clean_environment() | {
        "TMPDIR": str(scratch),
        "TTY_COMPATIBLE": "1",
        "PYTHONPATH": str(ROOT),
    }
    command = [*INSTAR, "run", ROOT / "examples/stage-ode.yaml", "--out", "here", "--workers", "1"]
    # Any child left behind would hold these pipes open, and the call would time out.
    run = subprocess.run(
        command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE
    )

    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith(f"Results are in {tmp_path / 'here'}")
    assert "100%" in run.stderr
    assert len(pd.read_csv(tmp_path / "here/series.csv")) == 366
    assert sorted(path.name for path in tmp_path.iterdir()) == ["here", "t"]
    assert not list(scratch.iterdir())


def test_local_files_are_uploaded_once(service, tmp_path):
    name = f"{uuid.uuid4().hex}.csv"
    (tmp_path / name).write_text("site;value\nA;1,5\nB;7\n")
    table = {"file": name, "read": {"decimal": ","}, "where": {"site": "A"}}
    path = scenario(tmp_path, "probe", {"table": table})
    runs = [
        json.loads(service.instar("run", path, "--out", tmp_path, "--json").stdout)
        for _ in range(2)
    ]

    assert pd.read_csv(tmp_path / "rows.csv")["value"].tolist() == [2.5]
    assert json.loads((tmp_path / "echo.json").read_text()) == {"value": 1}
    assert runs[1]["reusedFrom"] == runs[0]["jobID"]
    assert sum(d["name"].startswith(name) for d in service.api.read("/datasets")["datasets"]) == 1


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        ("process: probe\ninputs: {action: model-error}", 1, "P overflowed on day 3"),
        ("process: stage-ode\ninputs: {preset: acartia}", 2, "Did you mean"),
        ("process: probe\ninputs: {value: 1, value: 2}", 2, "given twice"),
        ("process: probe\ninputs: {table: {file: none.csv}}", 2, "there is no file"),
        ("preset: acartia-13", 2, "needs `process`"),
    ],
)
def test_exit_codes(service, tmp_path, text, code, said):
    (tmp_path / "s.yaml").write_text(text)
    run = service.instar("run", tmp_path / "s.yaml", "--out", tmp_path)

    assert (run.returncode, said in run.stderr, "Traceback" in run.stderr) == (code, True, False)


def test_a_service_that_is_not_there_exits_3(service):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        run = service.instar("jobs", "list", "--url", f"http://127.0.0.1:{unused.getsockname()[1]}")

    assert (run.returncode, "Cannot reach" in run.stderr) == (3, True)


def test_ctrl_c_cancels_the_job(service, tmp_path):
    label = uuid.uuid4().hex
    path = scenario(tmp_path, "probe", {"until": str(tmp_path / "never")}, labels={"run": label})
    command = [*INSTAR, "run", path, "--out", tmp_path, "--url", service.url]
    with subprocess.Popen(command, env=service.environment) as run:
        [job] = eventually(
            lambda: service.api.read("/jobs", label=f"run={label}", status="running")["jobs"]
        )
        eventually(lambda: service.api.status(job["jobID"])["progress"])
        run.send_signal(signal.SIGINT)

    assert run.returncode == 130
    assert service.api.status(job["jobID"])["status"] == "dismissed"


def test_the_jobs_commands(service, tmp_path):
    label = uuid.uuid4().hex
    done = service.api.finish("probe", {"value": 4}, labels={"cli": label})
    held = service.api.submit("probe", {"until": str(tmp_path / "never")}, labels={"cli": label})

    listed = json.loads(service.instar("jobs", "list", "--label", f"cli={label}", "--json").stdout)
    assert [job["jobID"] for job in listed] == [held, done]
    assert service.instar("jobs", "wait", held, "--timeout", "0").returncode == 4
    assert "dismissed" in service.instar("jobs", "cancel", held).stdout
    assert service.instar("jobs", "wait", held).returncode == 5
    assert "successful" in service.instar("jobs", "cancel", done).stdout
    assert json.loads(service.instar("jobs", "show", done, "--json").stdout)["progress"] == 100
    assert (
        service.instar("jobs", "get", done, "--out", tmp_path, "--format", "parquet").returncode
        == 0
    )
    assert pd.read_parquet(tmp_path / "rows.parquet")["value"].tolist() == [4]


def test_the_datasets_schedules_and_processes_commands(service, tmp_path):
    name = f"n{uuid.uuid4().hex}"
    (tmp_path / "d.csv").write_text("value\n1\n")
    assert (
        "integer" in service.instar("datasets", "upload", tmp_path / "d.csv", "--name", name).stdout
    )
    assert name in service.instar("datasets").stdout

    path = scenario(tmp_path, "probe", {"table": {"dataset": name}})
    assert (
        service.instar(
            "schedules", "create", path, "--cron", "0 0 29 2 *", "--name", name
        ).returncode
        == 0
    )
    assert json.loads(service.instar("schedules", "pause", name, "--json").stdout)["paused"] is True
    assert name in service.instar("schedules").stdout
    assert service.instar("datasets", "delete", name).returncode == 2
    assert service.instar("schedules", "delete", name).returncode == 0
    assert service.instar("datasets", "delete", name).returncode == 0

    assert "stage-ode" in service.instar("processes").stdout
    assert "acartia-13-uncorrected" in service.instar("processes", "stage-ode").stdout
