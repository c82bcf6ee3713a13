"""A stored table is pinned, recorded and protected, however a request names it."""

import json
import uuid

import pytest

from store import schedules
from store.creation import new_id
from store.schedules import Schedule

HARDLY_EVER = "0 0 29 2 *"
FROM_FIRST = {"step": "first", "output": "echo", "path": "value"}


def probe(**inputs):
    return {"process": "probe", "inputs": inputs}


def swept(model, **design):
    return {"process": "sweep", "inputs": {"model": model, "seed": 1, **design}}


def after(gate, step, name="then"):
    """A pipeline in which the step is resolved only once another has passed the gate."""
    return {"process": "pipeline", "inputs": {"steps": {"first": probe(**gate), name: step}}}


def dotted(names):
    return {"table.dataset": names}


def each(names):
    return [dotted(name) for name in names]


# Each request, from four names and a gate. Its output adds 1 to the value in each table it reads.
WAYS = {
    "grid": (lambda n, g: swept(probe(**g), grid=dotted(n)), "combined"),
    "members": (lambda n, g: swept(probe(**g), members=each(n)), "combined"),
    "objects in a grid": (
        lambda n, g: swept(probe(**g, **dotted(n[0])), grid={"table": [{"dataset": x} for x in n]}),
        "combined",
    ),
    "sweep of a sweep": (
        lambda n, g: swept(
            swept(probe(**g), grid={"parts": [1]}), grid={"model.inputs.table.dataset": n}
        ),
        "combined",
    ),
    "grids in a grid": (
        lambda n, g: swept(
            swept(probe(**g), grid=dotted(n[:1])), grid={"grid.table.dataset": [n[:2], n[2:]]}
        ),
        "combined",
    ),
    "sweep of a pipeline": (
        lambda n, g: swept(
            after(g, probe(value=FROM_FIRST)),
            grid={"steps.then.inputs.table.dataset": n},
            output="then.rows",
        ),
        "combined",
    ),
    "sweep in a pipeline": (
        lambda n, g: after(g, swept(probe(**g), grid=dotted(n))),
        "then.combined",
    ),
    "sweep that waits for a step": (
        lambda n, g: after(g, swept(probe(value=FROM_FIRST), members=each(n)), "data"),
        "data.combined",
    ),
}


def four(api):
    names = [f"t{i}-{uuid.uuid4().hex}" for i in range(4)]
    return names, [api.upload(b"value\n%d\n" % (10 * i), n)["id"] for i, n in enumerate(names)]


def used(api, job):
    return sorted(dataset["id"] for dataset in api.read(f"/jobs/{job}/provenance")["datasets"])


def deletions(api, ids):
    return [api.delete(f"/datasets/{dataset}").status_code for dataset in ids]


def repeat(api, process, inputs):
    answer = api.execute(process, inputs)
    assert answer.status_code == 200, answer.text
    return api.read(answer.links["monitor"]["url"])


@pytest.mark.parametrize("way", WAYS)
def test_each_of_four_names_is_pinned_recorded_protected_and_in_the_key(api, tmp_path, way):
    (names, ids), (make, output) = four(api), WAYS[way]
    request = make(names, {"until": str(tmp_path / "go")})
    job = api.submit(**request)
    newer = api.upload(b"value\n99\n", names[2])["id"]
    refusals, listed = deletions(api, ids), used(api, job)
    (tmp_path / "go").touch()

    assert (refusals, listed) == ([409] * 4, sorted(ids))
    assert api.wait(job)["status"] == "successful"
    assert api.table(job, output)["value"] == [1, 11, 21, 31]
    again = repeat(api, **request)
    assert api.table(again["jobID"], output)["value"] == [1, 11, 100, 31]
    assert used(api, again["jobID"]) == sorted({*ids, newer} - {ids[2]})
    assert repeat(api, **request)["reusedFrom"] == again["jobID"]
    resolved = api.read(f"/jobs/{job}/provenance")["inputs"]
    assert repeat(api, request["process"], resolved)["reusedFrom"] == job


def test_members_keep_the_names_that_they_were_given(api):
    names, ids = four(api)
    job = api.finish(**swept(probe(), grid=dotted(names)))
    api.upload(b"value\n99\n", names[1])

    assert api.table(job, "members")["table.dataset"] == names
    assert api.read(f"/jobs/{job}/provenance")["inputs"]["datasets"] == dict(
        zip(names, ids, strict=True)
    )
    assert api.post(f"/jobs/{job}/rerun").json()["outputsMatch"] is True


def test_more_names_than_the_members_that_are_tried_beforehand(api):
    names, ids = four(api)
    grid = dotted(names) | {"journal": [f"unused-{i}" for i in range(60)]}
    answer = api.post(
        "/processes/sweep/validation", json={"inputs": {"model": probe(), "grid": grid}}
    )

    assert sorted(answer.json()["inputs"]["datasets"].values()) == sorted(ids)


def test_a_name_that_is_not_there_is_refused_since_it_cannot_be_pinned(api):
    names, _ = four(api)
    answer = api.execute(**swept(probe(), grid=dotted([*names, "never uploaded"])))

    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, "grid.table.dataset")


def test_a_column_may_be_called_dataset_or_job(api):
    name = api.upload(b"dataset,job,value\nA,x,4\nB,x,50\n")["id"]
    model = probe(table={"dataset": name, "where": {"job": "x"}})
    job = api.finish(**swept(model, grid={"table.where.dataset": ["A", "B"]}))

    assert api.table(job, "combined")["value"] == [5, 51]


def test_a_dotted_name_in_a_step_that_is_laid_over_a_base(api, tmp_path):
    names, ids = four(api)
    step = probe(**dotted(names[1])) | {"base": {"step": "first", "output": "echo"}}
    job = api.submit(**after({"until": str(tmp_path / "go")}, step))
    api.upload(b"value\n99\n", names[1])
    refusals = deletions(api, ids[1:2])
    (tmp_path / "go").touch()

    assert (refusals, api.wait(job)["status"]) == ([409], "successful")
    assert api.table(job, "then.rows")["value"] == [11]


def test_a_pipeline_whose_step_learns_a_name_as_it_runs_is_not_reused(api):
    names, ids = four(api)
    listed = swept(probe(), grid={"until": [None], "table.where.name": [names[1]]})
    listed["inputs"]["model"] = probe(table={"data": {"name": names[1:2], "value": [0]}})
    name = {"step": "list", "output": "members", "column": "table.where.name"}
    inputs = {"steps": {"list": listed, "then": probe(**dotted(name))}}
    first = api.finish("pipeline", inputs)
    api.upload(b"value\n99\n", names[1])

    assert used(api, first) == ids[1:2]
    assert api.table(repeat(api, "pipeline", inputs)["jobID"], "then.rows")["value"] == [100]


@pytest.mark.parametrize("design", ["grid", "members"])
def test_jobs_named_by_a_dotted_path_are_recorded_and_protected(api, tmp_path, design):
    sources = [api.finish("probe", {"value": 10 * i}) for i in range(4)]
    model = probe(until=str(tmp_path / "go"), table={"job": sources[0], "output": "rows"})
    varied = {"table.job": sources} if design == "grid" else [{"table.job": s} for s in sources]
    job = api.submit(**swept(model, **{design: varied}))
    refusals = [api.delete(f"/jobs/{source}").status_code for source in sources]
    (tmp_path / "go").touch()

    assert (refusals, api.wait(job)["status"]) == ([409] * 4, "successful")
    listed = api.read(f"/jobs/{job}/provenance")["source_jobs"]
    assert sorted(source["job"] for source in listed) == sorted(sources)


def test_a_candidate_s_dotted_name(api):
    name = uuid.uuid4().hex
    old = api.upload(b"time,T\n0,15\n9,15\n", name)["id"]
    water = {"kind": "series", "table": {"data": {"time": [0, 9], "T": [25, 25]}}, "column": "T"}
    run = {"preset": "acartia-6", "days": 9, "temperature": water}
    inputs = {
        "model": {"process": "stage-ode", "inputs": run},
        "observations": {"data": {"time": [1, 3, 5, 7, 9], "adult": [50, 40, 35, 30, 20]}},
        "candidates": [
            {"name": "inline"},
            {"name": "stored", "inputs": {"temperature.table.dataset": name}},
        ],
    }
    first = api.finish("model-selection", inputs)
    new = api.upload(b"time,T\n0,20\n9,20\n", name)["id"]
    second = repeat(api, "model-selection", inputs)

    assert (used(api, first), used(api, second["jobID"])) == ([old], [new])
    assert api.table(first, "ranking") != api.table(second["jobID"], "ranking")
    assert api.post(f"/jobs/{first}/rerun").json()["outputsMatch"] is True


def test_addresses_in_a_grid_are_fetched_and_their_secrets_kept(api, receiver):
    paths = [f"/{uuid.uuid4().hex}.csv?token=hush-hush" for _ in range(2)]
    for path, content in zip(paths, (b"value\n1.000\n", b"value\n2.000\n"), strict=True):
        receiver.answers[path] = [(200, {}, content)]
    urls = [receiver.url + path for path in paths]
    model = probe(table={"href": urls[0], "read": {"decimal": ","}})
    request = swept(model, grid={"table.href": urls, "value": [0, 1]})
    job = api.finish(**request)
    receiver.answers[paths[1]] = [(200, {}, b"value\n3.000\n")]

    assert api.table(job, "combined")["rows.value"] == [1000, 1001, 2000, 2001]
    assert len(used(api, job)) == 2
    assert "hush-hush" not in api.get(f"/jobs/{job}/provenance").text
    assert api.table(repeat(api, **request)["jobID"], "combined")["rows.value"][2] == 3000


def test_the_command_line_uploads_the_files_in_a_grid(service, tmp_path):
    for value in (1, 2):
        (tmp_path / f"{value}.csv").write_text(f"file,value\nkeep,{value}\nleave,50\n")
    model = probe(**{"table.file": "1.csv", "table.where": {"file": "keep"}})
    (tmp_path / "s.json").write_text(
        json.dumps(swept(model, grid={"table.file": ["1.csv", "2.csv"]}))
    )
    run = service.instar("run", tmp_path / "s.json", "--out", tmp_path, "--json")

    assert run.returncode == 0, run.stderr
    assert service.api.table(json.loads(run.stdout)["jobID"], "combined")["value"] == [2, 3]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("has_rows", [True, False], ids=["new", "from the first release"])
def test_a_schedule_protects_the_newest_version_of_each_name(service, api, way, has_rows):
    (names, ids), schedule = four(api), new_id()
    request = WAYS[way][0](names, {})
    if has_rows:
        body = request | {"cron": HARDLY_EVER}
        schedule = api.post("/schedules", json=body).raise_for_status().json()["id"]
    else:
        timing = (HARDLY_EVER, "UTC", "skip", 0, None)
        inputs = {"inputs": request["inputs"]}
        with service.database() as database:
            stored = Schedule(schedule, "", schedule, request["process"], inputs, "", *timing)
            schedules.create(database, stored, ())
    newer = api.upload(b"value\n99\n", names[2])["id"]

    assert deletions(api, [*ids, newer]) == [409, 409, 204, 409, 409]
    api.delete(f"/schedules/{schedule}")
    assert deletions(api, [newer]) == [204]
