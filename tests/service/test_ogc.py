"""OGC API - Processes 1.0: its schemas, its ways of answering, and an unmodified client."""

import base64
import email
import io
import json
from functools import cache

import pandas as pd
import pytest
import yaml
from jsonschema import Draft4Validator
from owslib.ogcapi.processes import Processes
from referencing import Registry
from referencing.jsonschema import DRAFT4

import models
from tests.field_data import shared

SHORT = {"preset": "acartia-6", "days": 2}
CSV = {"format": {"mediaType": "text/csv"}}
LINK = {"transmissionMode": "reference"}


@cache
def _schemas():
    files = shared("ogc-schemas").glob("*.yaml")
    schemas = {file.name: yaml.safe_load(file.read_text()) for file in files}
    return Registry().with_resources((n, DRAFT4.create_resource(s)) for n, s in schemas.items())


def conforms(document, schema):
    Draft4Validator({"$ref": f"{schema}.yaml"}, registry=_schemas()).validate(document)


def test_discovery_conforms(api):
    conforms(api.read("/"), "landingPage")
    conforms(api.read("/conformance"), "confClasses")
    conforms(api.read("/processes"), "processList")
    conforms(api.get("/jobs/nope").json(), "exception")


@pytest.mark.parametrize("process", models.processes())
def test_each_description_conforms(api, process):
    conforms(api.read(f"/processes/{process}"), "process")


@pytest.mark.parametrize("process", models.processes())
def test_each_example_fits_its_own_description_and_runs(api, process):
    description = api.read(f"/processes/{process}")
    for name, value in description["example"]["inputs"].items():
        Draft4Validator(description["inputs"][name.partition(".")[0]]["schema"]).validate(value)

    job = api.finish(process, description["example"]["inputs"])
    assert api.read(f"/jobs/{job}/results")


def test_jobs_and_results_conform(api):
    accepted = api.execute("stage-ode", SHORT, {"Prefer": "respond-async"}).json()
    conforms(accepted, "statusInfo")
    conforms(api.wait(accepted["jobID"]), "statusInfo")
    conforms(api.read("/jobs"), "jobList")
    conforms(api.read(f"/jobs/{accepted['jobID']}/results"), "results")
    conforms(api.execute("probe", {}).json(), "results")
    conforms(api.execute("probe", {}, outputs={"rows": LINK}).json(), "results")
    conforms(api.delete(f"/jobs/{accepted['jobID']}").json(), "statusInfo")


def test_owslib_lists_describes_and_executes(service, api):
    client = Processes(service.url)

    assert {process["id"] for process in client.processes()} >= set(models.processes())
    assert "acartia-13" in client.process("stage-ode")["inputs"]["preset"]["schema"]["enum"]
    assert client.api()["openapi"].startswith("3.0")
    assert any(uri.endswith("/core") for uri in client.conformance()["conformsTo"])
    results = client.execute("stage-ode", {"preset": "acartia-13"})
    assert results["series"]["data"]["copepods"][-1] == pytest.approx(1543.947, rel=1e-6)

    client.execute("stage-ode", {**SHORT, "temperature": {"value": {"offset": 1}}}, async_=True)
    job = client.response_headers["Location"].rpartition("/")[2]
    assert api.wait(job)["status"] == "successful"
    assert api.read(f"/jobs/{job}/provenance")["inputs"]["temperature"]["offset"] == 1


def test_every_link_leads_somewhere(api):
    job = api.finish("stage-ode", SHORT)
    for path in ("/", "/processes", "/jobs?limit=1", f"/jobs/{job}"):
        for link in api.read(path)["links"]:
            assert api.get(link["href"]).status_code == 200, link


def test_with_no_preference_the_answer_is_the_results(api):
    answer = api.execute("probe", {"value": 7}, headers={})

    assert answer.status_code == 200
    assert answer.json()["rows"]["data"] == {"part": [0], "value": [7]}
    assert answer.json()["echo"]["value"] == {"value": 7}
    assert api.read(answer.links["monitor"]["url"])["status"] == "successful"


@pytest.mark.parametrize("prefer", ["respond-async", "wait=1", "respond-async, wait=1"])
def test_a_job_that_outlasts_the_wait_is_answered_with_its_location(api, tmp_path, prefer):
    answer = api.execute("probe", {"until": str(tmp_path / "go")}, {"Prefer": prefer})
    job = answer.json()["jobID"]

    assert answer.status_code == 201
    assert answer.headers["Location"].endswith(f"/jobs/{job}")
    assert answer.headers["Preference-Applied"] == prefer
    early = api.get(f"/jobs/{job}/results")
    assert (early.status_code, early.json()["type"][-16:]) == (404, "result-not-ready")
    (tmp_path / "go").touch()
    assert api.wait(job)["status"] == "successful"


def test_one_raw_output_comes_in_its_own_type_now_and_later(api):
    answer = api.execute("stage-ode", SHORT, response="raw", outputs={"series": CSV})

    assert answer.headers["content-type"].startswith("text/csv")
    assert pd.read_csv(io.StringIO(answer.text))["time"].tolist() == [0, 1, 2]
    assert api.get(answer.links["monitor"]["url"] + "/results").text == answer.text


def test_raw_references_come_as_link_headers(api):
    answer = api.execute("probe", {"value": 3}, response="raw", outputs={"rows": LINK | CSV})

    assert answer.status_code == 204
    assert api.get(answer.links["item"]["url"]).text.startswith("part,value")


def test_several_raw_outputs_come_as_multipart(api):
    answer = api.execute("probe", {"value": 4}, response="raw", outputs={"rows": {}, "echo": LINK})
    head = f"Content-Type: {answer.headers['content-type']}\r\n\r\n".encode()
    rows, echo = email.message_from_bytes(head + answer.content).get_payload()

    assert (rows["Content-ID"], echo["Content-ID"]) == ("<rows>", "<echo>")
    assert json.loads(rows.get_payload())["data"]["value"] == [4]
    assert api.read(echo["Content-Location"]) == {"value": 4}


def test_a_binary_format_inside_a_document_is_base64(api):
    parquet = {"format": {"mediaType": "application/vnd.apache.parquet"}}
    rows = api.execute("probe", {"value": 5}, outputs={"rows": parquet}).json()["rows"]

    assert rows["encoding"] == "base64"
    assert pd.read_parquet(io.BytesIO(base64.b64decode(rows["value"])))["value"].tolist() == [5]


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("*/*", "application/json"),
        ("text/csv", "text/csv"),
        ("text/csv, */*", "text/csv"),
        ("application/json;q=0.2, text/*", "text/csv"),
        ("image/png", "application/problem+json"),
    ],
)
def test_accept_chooses_the_format(api, accept, expected):
    job = api.finish("probe", {})
    answer = api.get(f"/jobs/{job}/results/rows", headers={"Accept": accept})

    assert answer.headers["content-type"].startswith(expected)


def test_a_large_result_streams_and_is_not_sent_twice(api):
    job = api.finish("stage-ode", {"preset": "acartia-13", "output_step": 0.02})
    path = f"/jobs/{job}/results/series?f=csv"
    answer = api.get(path)

    assert answer.headers["transfer-encoding"] == "chunked"
    assert len(pd.read_csv(io.StringIO(answer.text))) == 365 * 50 + 1
    assert api.get(path, headers={"If-None-Match": answer.headers["ETag"]}).status_code == 304
    other = api.get(path.replace("csv", "json"), headers={"If-None-Match": answer.headers["ETag"]})
    assert other.status_code == 200
    assert api.read(f"/jobs/{job}/results")["series"]["data"] == other.json()["data"]
