"""What the age-structured scenario refuses, and what it warns of."""

import pytest

import models
from models.ages import AGE_PDE


def resolve(inputs):
    return AGE_PDE.resolve({"preset": "daphnia-magna", **inputs})


def notices(inputs):
    return {notice.field: notice.message for notice in AGE_PDE.notices(resolve(inputs))}


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"parameters.c1": -1}, "parameters.c1: should be greater"),
        ({"parameters.tau": -1}, "parameters.tau: should be greater"),
        ({"parameters.crowding": "hill"}, "parameters.c2: is required"),
        ({"parameters.K": 0.5}, "parameters.K: the length at birth"),
        ({"parameters.food_group": "high"}, "parameters.food_group"),
        ({"initial.0.age": 90}, "initial.0.age: should be below"),
        ({"dt": 1e-4}, "dt: gives 900,000 ages"),
        ({"dt": 0.01, "days": 1e6}, "dt: gives over"),
        ({"dt": 1, "parameters.max_age": 2}, "dt: should be at most 0.5"),
        ({"size_classes.small.below_length": 1.62}, "size_classes.small: needs one of"),
        ({"size_classes.large.below_age": 50}, "size_classes.large: is the last class"),
        ({"size_classes.large.name": "total"}, "'total' is taken"),
        (
            {
                "size_classes": [
                    {"name": "a", "below_length": 3},
                    {"name": "b", "below_age": 2},
                    {"name": "c"},
                ]
            },
            "size_classes.b: ends at age 2",
        ),
    ],
)
def test_bad_input_names_the_field_and_cause(inputs, message):
    with pytest.raises(models.InputError, match=message):
        resolve(inputs)


def test_a_stand_in_is_announced_only_while_it_is_used():
    assert notices({}).keys() == {"parameters.fecundity", "parameters.mortality"}
    assert notices({"parameters.fecundity": 3}).keys() == {"parameters.mortality"}


@pytest.mark.parametrize(
    ("inputs", "field", "words"),
    [
        ({"parameters.r": 0.0157}, "parameters.r", "per hour, as in Table 1, give 0.3768"),
        ({"parameters.r": 9.0}, "parameters.r", "converted from hours twice"),
        ({"parameters.c2": 100}, "parameters.crowding", "unused"),
        ({"size_classes.small.below_age": 95}, "size_classes.large", "always empty"),
    ],
)
def test_doubtful_input_gets_a_notice(inputs, field, words):
    assert words in notices(inputs)[field]
