"""A job of version 1.0.0 runs again, though the same request is now refused."""

import pytest
from sqlalchemy import update

from store import jobs, schema
from tests.cases import case

pytestmark = pytest.mark.backend

PROCESS, GAP = case("gap-in-a-track")
ALLOWED = GAP | {"tracks": GAP["tracks"] | {"max_gap": 200}}


def without_the_limit(node):
    if not isinstance(node, dict):
        return node
    return {name: without_the_limit(x) for name, x in node.items() if (name, x) != ("max_gap", 200)}


def record_as(version, service, job):
    """As it would have been stored when tracks had no `max_gap`."""
    with service.database() as database:
        stored = jobs.documents(database, job)
        run = stored.run | {"process": stored.run["process"] | {"version": version}}
        change = update(schema.job_documents).where(schema.job_documents.c.job_id == job)
        with database.writing() as connection:
            connection.execute(change.values(inputs=without_the_limit(stored.inputs), run=run))


@pytest.mark.parametrize(
    ("process", "inputs"),
    [
        (PROCESS, ALLOWED),
        ("pipeline", {"steps": {"one": {"process": PROCESS, "inputs": ALLOWED}}}),
        ("sweep", {"model": {"process": PROCESS, "inputs": ALLOWED}, "grid": {"cv": [0, 0.1]}}),
    ],
    ids=["alone", "pipeline", "sweep"],
)
def test_tracks_with_a_long_gap(service, api, process, inputs):
    job = api.finish(process, inputs)
    record_as("1.0.0", service, job)
    again = api.wait(api.post(f"/jobs/{job}/rerun").json()["jobID"])
    record_as("1.1.0", service, job)

    assert again["outputsMatch"]
    assert any("the longest is 121 days" in notice["message"] for notice in again["notices"])
    assert api.post(f"/jobs/{job}/rerun").status_code == 409
