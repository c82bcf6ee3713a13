import hashlib
import json

import pandas as pd
from rocrate.rocrate import ROCrate

CONTENT = b"time,T\n0,8\n30,12\n"


def crate_of(api, job, folder):
    (folder / "crate.zip").write_bytes(api.get(f"/jobs/{job}/crate").content)
    ROCrate(folder / "crate.zip").write(folder / "open")
    return ROCrate(folder / "open")


def test_the_rocrate_library_finds_inputs_outputs_and_citations(api, tmp_path):
    dataset = api.upload(CONTENT, "../water 2020.csv")
    water = {"kind": "series", "table": {"dataset": dataset["id"]}, "column": "T"}
    job = api.finish("stage-ode", {"preset": "acartia-13", "days": 30, "temperature": water})
    crate = crate_of(api, job, tmp_path)
    [run] = crate.get_by_type("CreateAction")
    (scenario, source), [series] = run["object"], run["result"]

    assert source.source.read_bytes() == CONTENT
    assert pd.read_csv(series.source)["time"].tolist() == list(range(31))
    for file in crate.data_entities:
        assert hashlib.sha256(file.source.read_bytes()).hexdigest() == file["sha256"]
    assert crate.root_dataset["citation"][0]["name"].startswith("King, C.")
    again = json.loads(scenario.source.read_text())
    assert api.execute(again["process"], again["inputs"]).headers["Instar-Reused-From"] == job


def test_a_source_that_is_gone_is_named_by_its_hash(api, tmp_path):
    source = api.finish("probe", {})
    job = api.finish("probe", {"table": {"job": source, "output": "rows"}})
    assert crate_of(api, job, tmp_path).get(f"inputs/{source}/rows.json")

    api.delete(f"/jobs/{source}")
    (tmp_path / "later").mkdir()
    [run] = crate_of(api, job, tmp_path / "later").get_by_type("CreateAction")
    assert run["object"][1]["description"] == "Deleted since the run."
