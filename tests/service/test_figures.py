from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import models
from tests.support.api import WAIT

SHORT = {"preset": "acartia-6", "days": 20}


def test_the_service_draws_what_a_notebook_does_whatever_else_it_is_drawing(api):
    job = api.finish("stage-ode", SHORT)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(api.get, [f"/jobs/{job}/figure{q}" for q in ("", "?f=svg") * 2]))
    here = [models.figure("stage-ode", SHORT).to_bytes(form) for form in ("png", "svg")]

    assert [answer.content for answer in answers] == here * 2
    assert [a.headers["content-type"] for a in answers[:2]] == ["image/png", "image/svg+xml"]
    assert "sandbox" in answers[1].headers["Content-Security-Policy"]
    current = {"If-None-Match": answers[0].headers["ETag"]}
    assert api.get(f"/jobs/{job}/figure", headers=current).status_code == 304
    api.delete(f"/jobs/{job}")
    assert api.get(f"/jobs/{job}/figure", headers=current).status_code == 410


def test_a_figure_outlives_its_dataset(api):
    dataset = api.upload(b"date,water\n2021-06-01,20\n2021-07-01,24\n")["id"]
    water = {"kind": "series", "table": {"dataset": dataset}, "column": "water"}
    step = {"process": "stage-ode", "inputs": SHORT | {"temperature": water}}
    job = api.finish("pipeline", {"steps": {"june": step}})
    assert api.delete(f"/datasets/{dataset}").status_code == 204

    words = "".join(ElementTree.fromstring(api.get(f"/jobs/{job}/figure?f=svg").content).itertext())
    assert "june: Stage-structured population" in words
    assert "Jun" in words


def test_what_has_no_figure_says_why(api):
    probe, drawn = api.finish("probe", {}), api.finish("stage-ode", SHORT)
    answer = api.get(f"/jobs/{probe}/figure")

    assert (answer.status_code, answer.json()["title"]) == (404, "No such figure")
    assert "preview" not in {link["rel"] for link in api.status(probe)["links"]}
    assert "png, svg" in api.get(f"/jobs/{drawn}/figure?f=pdf").json()["detail"]


def test_one_request_can_answer_with_the_figure_or_a_table(api):
    def ask(form, process="stage-ode", inputs=SHORT, **body):
        path = f"/processes/{process}/execution?f={form}"
        return api.post(path, json={"inputs": inputs, **body}, headers=WAIT)

    drawn = ask("svg")
    job = drawn.links["monitor"]["url"]
    assert drawn.content == api.get(f"{job}/figure?f=svg").content
    assert "sandbox" in drawn.headers["Content-Security-Policy"]
    assert ask("csv").content == api.get(f"{job}/results/series?f=csv").content
    light = {"process": "light-production", "inputs": {"preset": "smith"}}
    assert "profile.csv" in ask("csv", **light).headers["Content-Disposition"]
    assert ask("csv", **light, outputs={"summary": {}}).text.count("\n") == 2

    for refused, words in (
        (ask("pdf"), "csv"),
        (ask("png", "probe", {}), "has none"),
        (ask("csv", **light, outputs={"summary": {}, "profile": {}}), "one file"),
        (ask("csv", "fit", {}, outputs={"scenario": {}}), "only as JSON"),
    ):
        assert (refused.status_code, refused.json()["errors"][0]["field"]) == (400, "f")
        assert words in refused.json()["detail"]
