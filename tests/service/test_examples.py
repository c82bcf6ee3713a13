"""Every file in examples/ runs as a job."""

import pytest

from service.cli import scenario_file
from tests.support.deployment import ROOT


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda p: p.stem)
def test_the_example_runs(api, path):
    process, request = scenario_file.load(path)

    assert api.read(f"/jobs/{api.finish(process, **request)}/provenance")["outputs"]
