"""No result of the stage processes depends on the order of the keys in an object."""

import numpy as np
import pytest

import models

LINE = {"kind": "linear", "slope": 0.004, "intercept": 0.05}
SPECIES = {
    "days": 40,
    "temperature": {"kind": "seasonal", "mean": 12, "amplitude": 6},
    "stages": [
        {"name": "egg", "development": "hatching", "mortality": "early"},
        {"name": "a", "development": "moulting", "mortality": "early"},
        {"name": "b", "development": "moulting", "mortality": "early"},
        {"name": "c", "development": 0.2, "mortality": "late"},
        {"name": "d", "development": 0.3, "mortality": "late"},
        {"name": "adult", "mortality": "late", "fecundity": 1.5},
    ],
    "parameters": {
        "moulting": {"kind": "q10", "value": 0.2, "q10": 2.5, "reference": 10},
        "hatching": {"kind": "belehradek", "a": 600, "base": -9},
        "late": LINE,
        "early": LINE | {"slope": 0.006},
    },
    "initial": {"d": 0.1, "a": 7.3, "c": 0.2, "adult": 100},
    "totals": {"young": ["a", "b"], "old": ["c", "d", "adult"], "fed": ["a", "b", "c", "d"]},
}
GROUPS = {"cd": ["c", "d"], "egg": ["egg"], "adult": ["adult"], "ab": ["a", "b"]}
TURNED = {"low": 0.001, "high": 0.009, "mean_temperature": 9}
REGRESSION = models.process("mortality-regression")
COUNTS = dict(REGRESSION.example["observations"]["data"])
COUNTS["T"], COUNTS["CA"] = COUNTS.pop("temperature"), COUNTS.pop("adult")
REQUESTS = {
    "stage-ode": SPECIES,
    "stage-analysis": SPECIES
    | {
        "temperatures": [5, 15],
        "groups": GROUPS,
        "mortality_bounds": {"late": TURNED, "early": TURNED | {"mean_temperature": 12}},
    },
    "stage-condense": SPECIES
    | {
        "groups": GROUPS,
        "max_iterations": 5,
        "bounds": {
            "parameters.hatching.a": {"low": 400, "high": 700},
            "parameters.adult_fecundity.value": {"low": 1, "high": 2},
        },
    },
    "mortality-regression": {
        **REGRESSION.presets["acartia-13"].inputs,
        "seed": 1,
        "observations": {"data": COUNTS},
        "columns": {"temperature": "T", "adult": "CA"},
    },
}


def backwards(node):
    if isinstance(node, dict):
        return {key: backwards(node[key]) for key in reversed(node)}
    return [backwards(item) for item in node] if isinstance(node, list) else node


@pytest.mark.parametrize("process", REQUESTS)
def test_reversing_every_object_changes_no_value_row_or_notice(process):
    first = models.run(process, REQUESTS[process])
    second = models.run(process, backwards(REQUESTS[process]))

    def contents(result):
        return {name: getattr(output, "data", output) for name, output in result.outputs.items()}

    np.testing.assert_equal(contents(second), contents(first))
    assert set(second.notices) == set(first.notices)
    assert second.solver == first.solver
