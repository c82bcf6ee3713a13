import copy

import pytest

from models import InputError
from models.core.presets import overlay

BASE = {
    "water": {"kind": "seasonal", "mean": 16, "phase": 28},
    "stages": [{"name": "egg", "m": 1}, {"name": "adult", "m": 2}],
    "table": {"data": {"a": [1]}, "units": {"a": "d"}},
    "days": 365,
}


@pytest.mark.parametrize(
    ("inputs", "changed"),
    [
        ({"water": {"mean": 9}}, {"water": {"kind": "seasonal", "mean": 9, "phase": 28}}),
        ({"water.mean": 9}, {"water": {"kind": "seasonal", "mean": 9, "phase": 28}}),
        ({"water": {"kind": "series"}}, {"water": {"kind": "series"}}),
        (
            {"water.offset": 2, "water": {"kind": "series"}},
            {"water": {"kind": "series", "offset": 2}},
        ),
        ({"water": 12}, {"water": 12}),
        ({"water": None}, {"water": None}),
        ({"stages": [{"name": "cell"}]}, {"stages": [{"name": "cell"}]}),
        ({"stages.adult.m": 5}, {"stages": [{"name": "egg", "m": 1}, {"name": "adult", "m": 5}]}),
        (
            {"stages": {"0": {"m": 5}}},
            {"stages": [{"name": "egg", "m": 5}, {"name": "adult", "m": 2}]},
        ),
        ({"table": {"dataset": "mine"}}, {"table": {"dataset": "mine"}}),
        ({"table": {"data": {"b": [2]}}}, {"table": {"data": {"b": [2]}}}),
        ({"table.dataset": "mine"}, {"table": {"dataset": "mine"}}),
    ],
)
def test_inputs_are_laid_over_a_preset_which_is_left_untouched(inputs, changed):
    before = copy.deepcopy(BASE)

    assert overlay(BASE, inputs) == before | changed
    assert before == BASE


def test_a_path_into_a_number_is_refused():
    with pytest.raises(InputError, match="Set days itself"):
        overlay(BASE, {"days.offset": 1})
