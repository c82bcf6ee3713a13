import json

import pytest

import models
from models.plankton import PROCESSES


def resolve(process, inputs):
    return models.process(f"plankton-{process}").resolve({"preset": "pz-cannibal"} | inputs)


def notices(process, inputs):
    found = models.process(f"plankton-{process}").notices(resolve(process, inputs))
    return {(notice.kind, notice.field): notice.message for notice in found}


PZN, EULER, ADULTS = {"preset": "pzn"}, {"scheme": "euler-maruyama"}, "parameters.classes.2"


@pytest.mark.parametrize(
    ("process", "inputs", "field", "words"),
    [
        ("ode", {"parameters.c_p": 0.5}, "parameters.c_p", "must sum to 1, but c_p 0.5 + c_z"),
        ("ode", PZN | {f"{ADULTS}.preferences.P": 0.5}, f"{ADULTS}.preferences", "is 1.4"),
        ("ode", PZN | {"parameters.classes.1.preferences.Z2": 0},
         "parameters.classes.1.preferences.Z2", "younger classes and its own"),
        ("ode", PZN | {"parameters.classes": [{"m": 0, "d": 1}, {"m": 0}]},
         "parameters.classes.1.preferences", "there are none"),
        ("ode", PZN | {f"{ADULTS}.d": 0.1}, f"{ADULTS}.d", "no class follows"),
        ("ode", PZN | {"parameters.classes.0.d": None}, "parameters.classes.0.d", "required"),
        ("ode", PZN | {f"{ADULTS}.delta": 0.5}, f"{ADULTS}.delta", "must be null"),
        ("ode", {"parameters.K.low": 0}, "parameters.K", "at least 1e-09"),
        ("ode", {"parameters.K.lo": 1}, "parameters.K.lo", "Did you mean 'low'"),
        ("ode", {"parameters.r": -1}, "parameters.r", "greater than or equal to 0"),
        ("ode", {"parameters.span": {"low": 30}}, "parameters.span.high", "above 'low'"),
        ("ode", {"prey_choice": "ratio"}, "parameters.a", "'pz-cannibal-ratio'"),
        ("ode", {"preset": "pz-basic", "prey_choice": "ratio"}, "prey_choice", "not the basic"),
        ("ode", {"preset": "pzz", "parameters.m": 0.1}, "parameters.m", "takes m0, m1, d, c_z"),
        ("ode", {"initial.Z0": 1}, "initial.Z0", "Choose from: P, Z."),
        ("ode", {"initial.P": -1}, "initial.P", "greater than or equal to 0"),
        ("ode", {"temperature": 290}, "temperature", "Kelvin"),
        ("sde", {"theta": 0}, "theta", "greater than 0"),
        ("sde", {"theta": -1}, "theta", "greater than 0"),
        ("sde", {"sigma": -1}, "sigma", "greater than or equal to 0"),
        ("sde", {"noise": "pink"}, "noise", "'mean-tracking'"),
        ("sde", {"paths": 0}, "paths", "greater than or equal to 1"),
        ("sde", {"quantiles": [0.5, 0.5]}, "quantiles", "twice"),
        ("sde", {"dt": 1}, "dt", "too large for the positive scheme, because g reaches 1.36"),
        ("sde", {"dt": 0.5, "temperature.daily_amplitude": 3}, "dt", "daily cycle"),
        ("sde", EULER | {"dt": 0.1, "theta": 30}, "dt", "theta reaches 30"),
        ("sde", EULER | {"dt": 0.1, "initial.P": 50}, "dt", "r·P/K at the start"),
        ("sde", PZN | {"dt": 0.2, "parameters.classes.0.d": 10}, "dt", "classes.0.d reaches 10"),
        ("return-map", {"theta": 0}, "theta", "greater than 0"),
        ("return-map", {"dt": 5}, "dt", "too large"),
        ("return-map", {"days": 100}, "days", "multiple of 365"),
        ("return-map", {"days": 36500}, "days", "at most"),
        ("return-map", {"sigma": [1, 1]}, "sigma", "twice"),
        ("return-map", {"sigma": []}, "sigma", "at least 1"),
        ("return-map", {"paths": 1e9}, "paths", "Lower one"),
        ("return-map", {"starts": [{"P": 1, "z": 1}]}, "starts.0.z", "Did you mean 'Z'"),
        ("return-map", {"box.half_width.P": 0}, "box.half_width.P", "greater than 0"),
    ],
)  # fmt: skip
def test_bad_input_names_the_field_and_the_cause(process, inputs, field, words):
    with pytest.raises(models.InputError) as refusal:
        resolve(process, inputs)
    (fault,) = refusal.value.faults
    assert fault.field == field
    assert words in fault.message


def test_the_step_that_a_refusal_offers_is_accepted():
    with pytest.raises(models.InputError, match=r"Use 0\.7 or less"):
        resolve("sde", {"dt": 1})
    assert ("caution", "dt") in notices("sde", {"dt": 0.7})


def test_the_published_pair_of_preferences_is_accepted():
    assert resolve("ode", {"parameters.c_p": 0.0124}).parameters.c_z == 0.9876


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.id)
def test_every_preset_resolves_and_survives_storage(process):
    for name in process.presets:
        scenario = process.resolve({"preset": name})
        stored = json.loads(scenario.model_dump_json())
        assert process.restore(stored).model_dump(mode="json") == stored
        assert process.size(scenario).seconds > 0


def test_a_preset_can_be_given_fewer_classes():
    classes = [{"m": 0, "d": 0.3}, {"m": 0.1, "preferences": {"P": 1}}]
    scenario = resolve("ode", PZN | {"parameters.classes": classes})
    assert scenario.names == ["P", "Z0", "Z1"]
    assert ("dropped", "initial.Z2") in notices("ode", PZN | {"parameters.classes": classes})


def test_size_builds_nothing_for_an_enormous_run():
    scenario = resolve("sde", {"days": 1e6, "dt": 1e-6, "output_step": 1e-6, "paths": 1e6})
    assert models.process("plankton-sde").size(scenario).seconds > 1e9


def test_the_published_run_notes_only_its_calendar_and_negative_mortality():
    found = notices("ode", {})
    assert found.keys() == {("caution", "parameters.m"), ("assumed", "temperature")}
    assert "below 7.13 °C" in found["caution", "parameters.m"]
    assert notices("ode", {"temperature": 20}) == {}


@pytest.mark.parametrize(
    ("process", "inputs", "notice"),
    [
        ("ode", {"clip_mortality": True}, ("clipped", "parameters.m")),
        ("ode", {"temperature.offset": -1}, ("clipped", "parameters.span.low")),
        ("ode", {"temperature.offset": 1}, ("extrapolated", "parameters.span.high")),
        ("ode", {"form": "basic"}, ("dropped", "parameters.c_z")),
        ("ode", PZN, ("assumed", "parameters.classes")),
        ("sde", {}, ("assumed", "theta")),
        ("sde", {"temperature": 8}, ("caution", "parameters.m")),
        ("sde", {"noise": "wiener", "theta": 2}, ("dropped", "theta")),
        ("sde", {"noise": "wiener"}, ("clipped", "sigma")),
        ("sde", {"sigma": 10}, ("extrapolated", "sigma")),
        ("return-map", {}, ("assumed", "box.centre")),
        ("return-map", {"starts": [{"P": 1}]}, ("assumed", "starts.0")),
    ],
)
def test_what_is_assumed_is_noted(process, inputs, notice):
    assert notice in notices(process, inputs)


def test_sigma_defaults_to_the_thesis_value_for_each_kind_of_noise():
    kinds = ("mean-tracking", "ornstein-uhlenbeck", "wiener", "additive")
    assert [resolve("sde", {"noise": kind}).sigma for kind in kinds] == [1.5, 1.5, 0.5, 0.0005]
    assert resolve("return-map", {"sigma": 2}).sigma == [2]
