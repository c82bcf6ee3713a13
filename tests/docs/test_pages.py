import re
import tomllib

import pytest
import yaml

import models
from service.pages import reference
from tests.docs import manual
from tests.support.deployment import ROOT


def test_the_reference_pages_are_current():
    folder = ROOT / "docs/reference"
    checked_in = {page.name: page.read_text(encoding="utf-8") for page in folder.glob("*.md")}

    assert checked_in == reference.pages(), "run `make docs`"


@pytest.mark.parametrize("page", manual.PAGES, ids=manual.name_of)
def test_links_within_the_project_lead_somewhere(page):
    for target in manual.targets(page):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            other = page.parent / file if file else page
            assert other.exists(), target
            assert not anchor or anchor in manual.anchors(other), target


def test_the_readme_names_every_process_and_leads_to_every_page():
    readme = ROOT / "README.md"
    written = {page for page in manual.PAGES if page.parent.name != "reference"} - {readme}

    assert set(models.processes()) <= set(re.findall(r"`([a-z-]+)`", readme.read_text("utf-8")))
    assert written <= {ROOT / target for target in manual.targets(readme)}


def test_the_citation_file_has_this_version_and_papers_that_the_processes_cite():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    cited = " ".join(text for p in models.processes().values() for text in p.references).lower()

    assert citation["version"] == project["version"]
    assert [paper["title"].lower() in cited for paper in citation["references"]] == [True] * 5
