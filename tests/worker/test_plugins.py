"""A result is reused only while every plug-in's code is as it was."""

import sys
from importlib import invalidate_caches

import pytest

from tests.support.deployment import deployed
from worker import plugins

SOURCE = """
from dataclasses import replace

from instar_test_rates import RATE
from tests.support.probe import PROBE


def compute(scenario, progress):
    return PROBE.compute(scenario.model_copy(update={"value": RATE * scenario.value}), progress)


PROCESSES = [replace(PROBE, id="scaled", compute=compute)]
"""


def install(folder, files):
    files = files | {
        "scaled-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: scaled\nVersion: 1\n",
        "scaled-1.dist-info/entry_points.txt": "[instar.processes]\ns = instar_test:PROCESSES\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.backend
def test_a_change_with_no_new_version_reaches_nested_runs_too(tmp_path):
    model = {"process": "scaled", "inputs": {}}
    requests = {
        "rows": ("scaled", {}),
        "combined": ("sweep", {"model": model, "grid": {"parts": [1]}}),
        "only.rows": ("pipeline", {"steps": {"only": model}}),
    }

    def run(api):
        answers = {output: api.execute(*request) for output, request in requests.items()}
        return {
            (answer.json()[output]["data"]["value"][0], "Instar-Reused-From" in answer.headers)
            for output, answer in answers.items()
        }

    install(tmp_path / "plugins", {"instar_test.py": SOURCE, "instar_test_rates.py": "RATE = 2"})
    with deployed(tmp_path, workers=1) as service:
        # The running code is the old, whatever the file now says.
        (tmp_path / "plugins/instar_test_rates.py").write_text("RATE = 30")
        assert (run(service.api), run(service.api)) == ({(2, False)}, {(2, True)})
        service.stop()
        service.start()

        assert run(service.api) == {(30, False)}


@pytest.mark.parametrize(
    ("changed", "matters"),
    [
        ("instar_test/__init__.py", True),
        ("instar_test/inner/rates.py", True),
        ("instar_test/constants.csv", True),
        ("instar_test_helper.py", True),
        ("instar_test/__pycache__/kernel.nbi", False),
        ("notes.py", False),
    ],
)
def test_which_files_count(tmp_path, monkeypatch, changed, matters):
    install(tmp_path, {"instar_test/__init__.py": "import os, instar_test_helper as h\n"})
    install(tmp_path, {"instar_test_helper.py": ""})
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    before = plugins.digest()
    install(tmp_path, {changed: "# changed\n"})
    invalidate_caches()

    assert (plugins.digest() != before) is matters
