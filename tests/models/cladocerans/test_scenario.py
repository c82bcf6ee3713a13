"""What the cladoceran scenario refuses, and what it warns of."""

import pytest

import models
from models.cladocerans import CLADOCERAN_DDE


def resolve(inputs):
    return CLADOCERAN_DDE.resolve({"preset": "lab-constant", **inputs})


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"parameters.min_temperature": 31}, "parameters.min_temperature: .*below 'max_temp"),
        ({"parameters.max_photoperiod": 10}, "parameters.min_photoperiod: .*below 'max_photo"),
        ({"parameters.food_2.min_temperature": 25}, "parameters.food_2.min_temperature: .*below"),
        ({"parameters.adult_mortality": -0.1}, "parameters.adult_mortality: should be greater"),
        ({"parameters.food_1.initial": 2}, "parameters.food_1.initial: should be at most"),
        ({"parameters.food_1.growth_rate": 0.6}, "light: is required"),
        ({"food_supply_1": -0.1}, "food_supply_1: .*cannot be negative"),
        ({"stress": {"kind": "seasonal", "mean": -5}}, "stress: .*cannot be negative"),
        ({"temperature": 293.15}, "temperature: .*Kelvin"),
        ({"photoperiod": 840}, "photoperiod: .*in hours"),
        ({"photoperiod": {"kind": "latitude", "latitude": 91}}, "photoperiod.latitude: should be"),
        ({"parameters.egg_delay": 0.01}, "dt: .*'parameters.egg_delay'"),
        ({"parameters.food_1.quality": 90}, "dt: .*'parameters.neonate_delay'"),
        ({"days": 1e6}, "dt: the run takes 40,000,000 steps"),
    ],
)
def test_bad_input_names_the_field_and_cause(inputs, message):
    with pytest.raises(models.InputError, match=message):
        resolve(inputs)


@pytest.mark.parametrize(
    ("inputs", "field", "words"),
    [
        ({"preset": "field", "parameters.food_1.growth_rate": 0.025}, "growth_rate", "give 0.6"),
        ({"preset": "field", "parameters.food_1.growth_rate": 60}, "growth_rate", "percentage"),
        ({"preset": "field"}, "photoperiod", "day 0 is 1 January"),
        ({"light": 100}, "light", "unused"),
        ({"photoperiod": 24}, "photoperiod", "neither feed nor grow outside 10 to 16"),
        ({"inoculation": 0}, "inoculation", "no animal ever appears"),
        ({"parameters.food_2.supply_delay": 20}, "supply_delay", "Unused"),
        ({"stress": {"kind": "seasonal", "mean": 0, "amplitude": 9}}, "stress", "Zero is used"),
    ],
)
def test_doubtful_input_gets_a_notice(inputs, field, words):
    notices = CLADOCERAN_DDE.notices(resolve(inputs))
    assert any(n.field.endswith(field) and words in n.message for n in notices)
