"""Groups of stages, as both processes that take them see them."""

import pytest

import models
from models.stages.groups import spans

PAPER = {
    "egg": ["egg"],
    "NI": ["N1", "N2", "N3"],
    "NII": ["N4", "N5", "N6"],
    "CI": ["C1", "C2", "C3"],
    "CII": ["C4", "C5"],
    "adult": ["adult"],
}
both = pytest.mark.parametrize("process", ["stage-analysis", "stage-condense"])


def resolve(process, **inputs):
    return models.process(process).resolve({"preset": "acartia-13", **inputs})


@both
def test_the_default_groups_are_the_papers_with_a_notice(process):
    scenario = resolve(process)
    found = {name: [scenario.names[i] for i in s] for name, s in spans(scenario, None).items()}

    assert list(found.items()) == list(PAPER.items())
    assert any("NI (N1 to N3)" in notice.message for notice in scenario.notices())


def test_the_order_of_groups_and_members_does_not_matter():
    scenario = resolve("stage-analysis")
    backwards = {name: members[::-1] for name, members in reversed(PAPER.items())}

    assert list(spans(scenario, backwards).items()) == list(spans(scenario, PAPER).items())


def test_a_run_with_no_named_curve_is_called_after_its_ends():
    alike = [{"name": name, "development": 1, "mortality": 0.1} for name in "abc"]
    stages = [*alike, {"name": "d", "mortality": 0.1}]
    scenario = models.process("stage-analysis").resolve({"stages": stages, "temperature": 9})

    assert spans(scenario, None) == {"a-c": range(3), "d": range(3, 4)}


@both
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"NI": ["N1", "N3"]}, "groups.NI: skips N2"),
        ({"NI": ["N1", "N2", "N4"], "NII": ["N3", "N5", "N6"]}, "groups.NI: skips N3"),
        ({"NI": ["N1", "N2"]}, "groups: skips N3"),
        ({"NII": ["N3", "N4", "N5", "N6"]}, "groups.NII: overlaps: 'N3' is already in 'NI'"),
        ({"CII": ["C4", "C5", "C5"]}, "groups.CII: overlaps"),
        ({"adult": ["adults"]}, "groups.adult: .*Did you mean 'adult'"),
        ({"spare": []}, "groups.spare: .*at least 1"),
    ],
)
def test_groups_that_skip_or_overlap_are_refused(process, change, message):
    with pytest.raises(models.InputError, match=message):
        resolve(process, groups=PAPER | change)
