"""Inputs given by stage: the narrower name wins, and no order of keys or rows changes a result."""

import itertools
import json

import numpy as np
import pytest

import models
from tests.cases import case

IBM = models.process("copepod-ibm")
LARVA = [{"name": "larva", "first": "egg", "last": "N6"}]


def resolve(preset="calanus-lab", **inputs):
    return IBM.resolve({"preset": preset, "seed": 1, **inputs})


def adult_rates(scenario):
    return [scenario.mortalities().get(sex) for sex in ("female", "male")]


def backwards(node):
    if isinstance(node, dict):
        return {key: backwards(node[key]) for key in reversed(node)}
    return [backwards(item) for item in node] if isinstance(node, list) else node


def test_females_die_at_their_own_rate_in_either_order():
    process, inputs = case("key-order")
    left = [models.run(process, x)["series"]["female"][-1] for x in (inputs, backwards(inputs))]
    assert left == [8166, 8166]
    # Binomial survival, whose standard deviation is 39.
    assert left[0] == pytest.approx(10_000 * np.exp(-0.01 * 20), abs=120)


@pytest.mark.parametrize(
    ("given", "rates"),
    [
        ({"adult": 0.2, "female": 0.01}, [0.01, 0.2]),
        ({"CVI": 0.2, "C6M": 0.0}, [0.2, 0.0]),
        ({"adults": 0.2, "female": None}, [0.2, 0.2]),
        ({"adult": None, "male": 0.3}, [None, 0.3]),
        ({"adult": 0.2, "female": 0.01, "male": 0.3}, [0.01, 0.3]),
        ({"adult": 0.2, "C6": 0.2, "AF": 0.1}, [0.1, 0.2]),
    ],
)
def test_the_narrower_name_wins_in_any_order_of_keys_or_rows(given, rates):
    for order in itertools.permutations(given):
        ordered = {name: given[name] for name in order}
        table = {"data": {"stage": list(ordered), "mortality": list(ordered.values())}}
        assert adult_rates(resolve(mortality=ordered)) == rates
        assert adult_rates(resolve("calanus-drift", mortality=ordered)) == rates
        assert adult_rates(resolve(mortality={}, mortality_table=table)) == rates


def test_a_rate_for_adults_that_neither_sex_takes_is_pointed_out():
    scenario = resolve(mortality={"adult": 0.2, "female": 0.01, "male": 0.3})
    notices = IBM.notices(IBM.restore(scenario.model_dump(mode="json")))
    assert any(n.kind == "dropped" and "adult" in n.field + n.message for n in notices)


@pytest.mark.parametrize("field", ["initial", "cv", "mortality"])
@pytest.mark.parametrize("preset", ["calanus-lab", "calanus-steady"])
@pytest.mark.parametrize("names", [("C1", "CI"), ("CI", "C1"), ("c1", "CI")])
def test_two_spellings_with_different_values_are_refused(field, preset, names):
    with pytest.raises(models.InputError, match=f"{field}: .*'CI'.* both mean C1, but differ"):
        resolve(preset, **{field: dict(zip(names, (0.0, 0.2), strict=True))})


@pytest.mark.parametrize(
    "inputs", [{"mortality": {"adult": 0.3, "CI": 0.4}}, {"mortality.C6": 0.3, "mortality.c1": 0.4}]
)
def test_a_broad_name_or_another_spelling_replaces_the_presets_rates(inputs):
    scenario = resolve("calanus-drift", **inputs)
    dump = backwards(scenario.model_dump(mode="json"))
    for again in (scenario, IBM.restore(dump), IBM.resolve(dump)):
        assert adult_rates(again) == [0.3, 0.3]
        assert [again.mortalities()[name] for name in ("C1", "C2")] == [0.4, 0.05]


def test_a_broad_count_replaces_the_presets_and_adds_to_the_users_own():
    def start(scenario, *names):
        totals = scenario.starting_totals(1)
        added = [n.field for n in IBM.notices(scenario) if "on top of" in n.message]
        return [totals[name] for name in names], added

    steady = resolve("calanus-steady", initial={"adult": 100, "CV": 7})
    assert start(steady, "female", "male", "C5", "C4") == ([50, 50, 7, 2029], [])
    assert start(resolve(aggregates=LARVA, initial={"larva": 5}), "larva") == ([5], [])
    both = resolve(aggregates=LARVA, initial={"larva": 5, "egg": 2, "adult": 10, "female": 1})
    assert start(both, "larva", "female", "male") == ([7, 6, 5], ["initial.adult", "initial.larva"])


def test_stored_inputs_give_the_same_outputs_and_notices_in_any_order_of_keys():
    inputs = {
        "preset": "calanus-lab",
        "seed": 1,
        "days": 40,
        "aggregates": LARVA,
        "initial": {"N2": 0.1, "N1": 0.2, "egg": 99.7, "C3": 50, "adult": 7, "male": 3},
        "cv": {"C2": 0.1, "larva": 0.2, "N3": 0.3, "N2": 0.4},
        "mortality": {"male": 0.1, "adult": 0.02, "larva": 0.01, "N2": 0.5, "N1": 0.5},
        "spans": {"z": "C1", "mature": "adult", "a": "C3", "b": "CI"},
        "tracks": {"temperature": {"matrix": {"data": {"0": [8, 9], "40": [9, 12]}}}},
    }
    dump = IBM.resolve(inputs).model_dump(mode="json")
    scenarios = [IBM.resolve(inputs), IBM.resolve(backwards(inputs)), IBM.restore(backwards(dump))]
    scenarios.append(IBM.restore(json.loads(json.dumps(dump, sort_keys=True))))
    first, *others = map(IBM.run, scenarios)
    assert first["development_times"]["span"].tolist() == ["b", "z", "a", "mature"]
    assert first["development_times"]["until"].tolist() == ["C1", "C1", "C3", "adult"]
    for other in others:
        assert other.notices == first.notices
        for name, table in first.outputs.items():
            assert other[name].digest() == table.digest()
