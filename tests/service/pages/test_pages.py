"""The pages over plain HTTP: who gets one, what is on it, and what can never be."""

import html
import json
import re
import shlex

import pytest

import models
from service.pages import parameters
from service.pages.rendering import pretty

BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
HOSTILE = "\"'></pre><script>alert(1)</script>{{7*7}}"


@pytest.fixture(scope="module")
def paths(service):
    """Every kind of page, with a user's hostile text wherever it can go."""
    api, cell = service.api, HOSTILE.replace('"', '""')
    dataset = api.upload(f'value,"{cell}"\n1,"{cell}"\n2,b\n'.encode(), HOSTILE)["id"]
    table = {"dataset": dataset, "where": {"value": 1}, "units": {"value": HOSTILE}}
    job = api.finish("probe", {"table": table}, labels={"note": HOSTILE})
    return [
        *("/", "/conformance", "/processes", "/processes/probe", "/datasets", "/jobs"),
        *(f"/datasets/{dataset}{end}" for end in ("", "/table")),
        *(f"/jobs/{job}{end}" for end in ("", "/provenance", "/results")),
        *(f"/jobs/{job}/results/{name}" for name in ("rows", "echo")),
    ]


def kind(answer):
    return answer.headers["content-type"].partition(";")[0]


def test_json_is_the_default_and_a_browser_gets_a_page(api, paths):
    for path in paths:
        answers = {
            "application/json": [api.get(path), api.get(f"{path}?f=json", headers=BROWSER)],
            "text/html": [api.get(path, headers=BROWSER), api.get(f"{path}?f=html")],
        }
        for expected, pair in answers.items():
            for answer in pair:
                assert (answer.status_code, kind(answer)) == (200, expected), path
                assert answer.headers["Vary"] == "Accept"


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("text/html, */*", "text/html"),
        ("text/html, application/json", "application/json"),
        ("text/html;q=0.5, */*", "application/json"),
        ("application/xml", "application/json"),
    ],
)
def test_html_has_to_be_preferred(api, accept, expected):
    assert kind(api.get("/processes", headers={"Accept": accept})) == expected


def test_pages_hold_no_markup_of_a_user_and_nothing_inline_or_foreign(api, paths):
    shown = 0
    for path in (*paths, f"/jobs?label=note={HOSTILE}&parent={HOSTILE}", f"/x/{HOSTILE}"):
        answer = api.get(path, headers=BROWSER)
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert not re.search(r"<script>|<style|\sstyle=|\son\w+=", answer.text), path
        for asset in re.findall(r'(?:src|"stylesheet" href)="([^"]+)"', answer.text):
            assert asset.startswith("/assets/")
            assert api.get(asset).status_code == 200
        shown += HOSTILE in html.unescape(answer.text)
    assert shown >= 7


def test_documents_link_to_their_pages_and_the_class_is_declared(api, paths):
    assert any(uri.endswith("/conf/html") for uri in api.read("/conformance")["conformsTo"])
    for path in (*paths[:7], paths[8], "/jobs?f=json&limit=1"):
        links = api.read(path)["links"]
        (link,) = [x for x in links if (x["rel"], x["type"]) == ("alternate", "text/html")]
        assert kind(api.get(link["href"])) == "text/html"


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/processes/stage_ode", 404, "Did you mean 'stage-ode'"),
        ("/nowhere", 404, "Not Found"),
        ("/jobs?limit=0", 400, "limit"),
        ("/processes?f=xml", 400, "unknown format 'xml'"),
    ],
)
def test_a_problem_is_a_page_only_for_a_browser(api, path, status, words):
    page, problem = api.get(path, headers=BROWSER), api.get(path)

    assert (page.status_code, kind(page)) == (status, "text/html")
    assert words in html.unescape(page.text)
    assert page.headers["X-Request-ID"]
    assert (problem.status_code, kind(problem)) == (status, "application/problem+json")


def test_every_process_has_a_page_whose_editor_holds_its_example(api):
    for process in models.processes().values():
        page = api.get(f"/processes/{process.id}", headers=BROWSER).text
        example = html.unescape(re.search(r"<textarea[^>]*>(.*)</textarea>", page, re.S)[1])

        assert json.loads(example) == process.example
        assert all(f'data-preset="{name}"' in page for name in process.presets)
        assert {*re.findall(r'href="#(.+?)"', page)} <= {*re.findall(r'id="(.+?)"', page)}


def test_parameters_come_with_path_unit_limits_and_choices():
    rows = {row.path: row for row in parameters.of("stage-ode").rows}

    assert (rows["days"].unit, rows["days"].limits) == ("d", "> 0, ≤ 1e+06")
    assert rows["temperature"].kinds == ["number", "Seasonal", "Series"]
    assert "parameters.q" in {row.path for row in parameters.of("age-pde").rows}
    assert parameters.of("mortality-regression").slots == {"observations": "table"}


def test_pretty_json_keeps_a_column_on_one_line():
    value = {"data": {"x": list(range(100)), "rows": [{"name": "é" * 90}]}}

    assert json.loads(pretty(value)) == value
    assert str(list(range(100))) in pretty(value)


def test_the_curl_command_repeats_the_run_with_its_drawn_seed(api):
    inputs = {"preset": "calanus-temperature", "individuals": 50, "cv": 0.2}
    job = api.finish("stage-duration", inputs)
    page = api.get(f"/jobs/{job}", headers=BROWSER).text
    command = html.unescape(re.search(r'<pre id="curl"[^>]*>(.*?)</pre>', page, re.S)[1])
    words = shlex.split(command.replace("\\\n", ""))

    again = api.post(words[1], content=words[-1], headers={"Cache-Control": "no-cache"})
    assert again.json()["summary"]["data"] == api.table(job, "summary")


def test_jobs_in_every_state_have_a_page(api):
    failed = api.wait(api.submit("probe", {"action": "model-error"}))["jobID"]
    parent, removed = api.finish("probe", {"parts": 2}), api.finish("probe", {})
    api.delete(f"/jobs/{removed}")
    steps = {"only": {"process": "probe", "inputs": {}}}
    step = api.children(api.finish("pipeline", {"steps": steps}))[0]["jobID"]
    expected = {
        failed: "P overflowed on day 3.",
        api.children(parent)[0]["jobID"]: "A part of",
        removed: "dismissed",
        step: "The step ‘only’",
    }
    for job, words in expected.items():
        assert words in api.get(f"/jobs/{job}", headers=BROWSER).text

    listed = api.get("/jobs?processID=&status=failed", headers=BROWSER).text
    assert (failed in listed, parent in listed) == (True, False)
