from itertools import permutations

import numpy as np
import pytest

import models
from models.core.notices import Notice
from models.workflows import member_notices
from tests.cases import case

MODEL = {"process": "stage-ode", "inputs": {"preset": "acartia-6", "days": 3}}
SWEEP = models.process("sweep")


def sweep(**inputs):
    return models.run("sweep", {"model": MODEL} | inputs)


def test_each_member_of_a_grid_equals_a_run_of_its_own():
    combined = sweep(grid={"temperature.offset": [0, 5], "days": [1, 2, 3]})["combined"]
    designs = [(offset, days) for offset in (0, 5) for days in (1, 2, 3)]

    assert list(combined.data)[:4] == ["member", "temperature.offset", "days", "time"]
    assert combined.units["copepods"] == "m-3"
    for member, (offset, days) in enumerate(designs):
        alone = models.run(
            "stage-ode", MODEL["inputs"] | {"temperature.offset": offset, "days": days}
        )
        rows = combined.take(combined["member"] == member)
        assert set(zip(rows["temperature.offset"], rows["days"], strict=True)) == {(offset, days)}
        np.testing.assert_array_equal(rows["copepods"], alone["series"]["copepods"])


def test_failed_members_are_listed_with_reasons_while_the_rest_succeed():
    members = [{"initial.adult": value, "days": 365, "temperature": 25} for value in (1, -1, 1e307)]
    result = sweep(members=members, rows="last", columns=["time", "temperature"])

    assert result["members"]["status"].tolist() == ["successful", "failed", "failed"]
    assert "initial.adult: should be greater" in result["members"]["reason"][1]
    assert "overflowed on day" in result["members"]["reason"][2]
    assert result["combined"].to_json()["data"] == {
        "member": [0],
        "initial.adult": [1],
        "days": [365],
        "temperature": [25],
        "time": [365],
        "series.temperature": [25],
    }
    assert "2 of 3 members failed" in result.notices[0].message


def test_a_sweep_with_no_survivor_fails():
    with pytest.raises(models.ModelError, match=r"Every member failed.*initial\.adult"):
        sweep(grid={"initial.adult": [-1, -2]})


def test_presets_can_be_varied_and_missing_columns_are_left_empty():
    model = {"process": "stage-ode"}
    combined = sweep(model=model, grid={"preset": ["acartia-13", "acartia-6"]}, rows="last")[
        "combined"
    ]

    assert combined["copepods"] == pytest.approx([1543.947, 2367], rel=2e-4)
    assert np.isnan(combined["N1"]).tolist() == [False, True]


@pytest.mark.parametrize("method", ["latin-hypercube", "sobol"])
def test_samples_fill_every_stratum_and_follow_the_seed(method):
    ranges = {
        "temperature.offset": {"low": -2, "high": 2},
        "initial.adult": {"low": 1, "high": 1e4, "log": True},
    }

    def values(seed):
        samples = {"method": method, "count": 16, "ranges": ranges}
        return SWEEP.resolve({"model": MODEL, "samples": samples, "seed": seed}).values

    assert sorted(int((v + 2) * 4) for v in values(1)["temperature.offset"]) == list(range(16))
    assert sorted(int(np.log10(v) * 4) for v in values(1)["initial.adult"]) == list(range(16))
    assert values(1) == values(1) != values(2)


def test_equal_grids_resolve_alike_so_that_one_can_be_reused():
    inputs = {"model": MODEL, "grid": {"days": [1, 2]}}

    assert SWEEP.resolve(inputs).model_dump() == SWEEP.resolve(inputs).model_dump()


def test_the_estimate_allows_for_the_largest_member():
    scenario = SWEEP.resolve({"model": MODEL, "grid": {"days": [1, 1000, 2]}})

    assert SWEEP.size(scenario).rows == 3 * 1001


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"grid": {"temperature.ofset": [1]}}, r"Did you mean 'temperature\.offset'"),
        ({"grid": {"days": []}}, "at least 1 item"),
        ({"grid": {"days": [1] * 400, "output_step": [1] * 400}}, "160,000 members"),
        ({"grid": {"days": [1]}, "columns": []}, "columns: .*at least 1 item"),
        ({}, "exactly one of"),
        ({"members": [{"days": 1}, {"output_step": 1}]}, r"members\.1: should set the same"),
        ({"samples": {"count": 2, "ranges": {"days": {"low": 2, "high": 1}}}}, "above 'low'"),
        ({"grid": {"days": [1]}, "output": "serie"}, "Did you mean 'series'"),
        ({"grid": {"days": [1]}, "model": {"process": "ode"}}, r"model\.process: unknown"),
        ({"grid": {"days": [1]}, "model.inputs.preset": "x"}, r"model\.inputs\.preset: unknown"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(inputs, message):
    with pytest.raises(models.InputError, match=message):
        SWEEP.resolve({"model": MODEL} | inputs)


def test_nesting_is_bounded():
    inputs = MODEL
    for _ in range(8):
        inputs = {"process": "pipeline", "inputs": {"steps": {"a": inputs}}}

    with pytest.raises(models.InputError, match="nested more than"):
        SWEEP.resolve({"model": inputs, "grid": {"x": [1]}, "output": "a"})


def decay(**inputs):
    """One stage that only dies, so that adults = initial·exp(−mortality·time)."""
    stages = [{"name": "adult", "mortality": 0.1, "fecundity": 0}]
    shared = {"stages": stages, "initial": {"adult": 100}, "temperature": 10, "days": 2}
    return {"process": "stage-ode", "inputs": shared | inputs}


def test_every_column_against_exponential_decay():
    grid = {"stages.adult.mortality": [0.1, 0.5], "initial.adult": [10, -1, 1000]}
    result = sweep(model=decay(start="2020-02-28"), grid=grid, columns=["date", "time", "adult"])
    members, combined = (result[name].to_json()["data"] for name in ("members", "combined"))
    reasons = members.pop("reason")
    rate, first = np.repeat([0.1, 0.5], 6), np.tile(np.repeat([10, 1000], 3), 2)
    time = np.tile([0, 1, 2], 4)

    assert members == {
        "member": [0, 1, 2, 3, 4, 5],
        "stages.adult.mortality": [0.1, 0.1, 0.1, 0.5, 0.5, 0.5],
        "initial.adult": [10, -1, 1000] * 2,
        "status": ["successful", "failed", "successful"] * 2,
    }
    assert [reason and reason[:13] for reason in reasons] == [None, "initial.adult", None] * 2
    assert combined == {
        "member": [0, 0, 0, 2, 2, 2, 3, 3, 3, 5, 5, 5],
        "stages.adult.mortality": rate.tolist(),
        "initial.adult": first.tolist(),
        "date": [f"2020-{day}T00:00:00Z" for day in ("02-28", "02-29", "03-01")] * 4,
        "time": time.tolist(),
        "adult": pytest.approx(first * np.exp(-rate * time), rel=1e-7),
    }
    assert result["combined"].units == {"member": "1", "time": "d", "adult": "m-3"}
    assert (result.solver["members"], result.solver["failed"]) == (6, 2)


def test_sampled_values_are_the_ones_that_ran_whatever_the_order_of_the_keys():
    spans = {"stages.adult.mortality": (0.1, 1), "initial.adult": (1, 50), "days": (1, 3)}
    digests = set()
    for order in permutations(spans):
        ranges = {path: {"low": spans[path][0], "high": spans[path][1]} for path in order}
        result = sweep(model=decay(), samples={"count": 5, "ranges": ranges}, seed=1, rows="last")
        rate, first, days = (result["combined"][path] for path in spans)
        digests.add(result["combined"]["adult"].tobytes())

        np.testing.assert_allclose(result["combined"]["adult"], first * np.exp(-rate * days), 1e-7)
        assert (len(result["members"]), result.notices) == (5, [])
    assert len(digests) == 1


def test_the_narrower_path_wins_in_either_order():
    pairs = [("initial.adult", [3]), ("initial", [{"adult": 50}])]

    for grid in (pairs, pairs[::-1]):
        assert sweep(model=decay(), grid=dict(grid))["combined"]["adult"][0] == 3


SEASON = {"kind": "seasonal", "mean": 10}


@pytest.mark.parametrize(
    ("shared", "grid"),
    [
        ({"temperature.offset": 9}, {"temperature.offset": [1, 2]}),
        ({"temperature.offset": 9}, {"temperature": [{"offset": 1}, {"offset": 2}]}),
        ({"temperature.offset": 1}, {"temperature": [SEASON, SEASON | {"mean": 11}]}),
        ({"temperature.mean": 9}, {"temperature.mean": [11, 12], "temperature": [SEASON]}),
    ],
)
def test_a_shared_dotted_name_adds_to_a_varied_value_but_never_undoes_it(shared, grid):
    combined = sweep(model=decay(temperature=SEASON, **shared), grid=grid, rows="last")["combined"]

    assert combined.data.get("series.temperature", combined["temperature"]).tolist() == [11, 12]


def test_a_date_that_does_not_exist_fails_its_own_member():
    members = sweep(model=decay(), grid={"start": ["2021-02-28", "2021-02-30"]})["members"]

    assert members["start"].tolist() == ["2021-02-28", "2021-02-30"]
    assert members["status"].tolist() == ["successful", "failed"]


def idle(result):
    return [n.field for n in result.notices if n.message.startswith("Varying it changed nothing")]


def test_a_path_that_the_preset_leaves_no_part_to_play():
    assert idle(models.run(*case("input-without-effect"))) == [
        "grid.parameters.carbon_to_chlorophyll"
    ]


RANGES = {"initial.adult": {"low": 1, "high": 9}, "temperature": {"low": 1, "high": 9}}


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ({"grid": {"temperature": [1, 2], "initial.adult": [1, 2, 3]}}, ["grid.temperature"]),
        ({"grid": {"initial.adult": [1, -1, 3], "temperature": [1, 2]}}, ["grid.temperature"]),
        ({"grid": {"temperature": [1, 1.0], "initial.adult": [1, 2]}}, []),
        ({"grid": {"temperature": [1, 999], "initial.adult": [1, 2]}}, []),
        # With no animals the rate does nothing, but with some it does.
        ({"grid": {"initial.adult": [0, 1], "stages.adult.mortality": [1, 2]}}, []),
        ({"samples": {"count": 4, "ranges": RANGES}}, ["samples.ranges.temperature"]),
        (
            {"members": [{"temperature": t, "initial.adult": t} for t in (1, 2)]},
            ["members.temperature"],
        ),
        ({"members": [{"stages.adult.mortality": t, "initial.adult": t} for t in (0, 2)]}, []),
        (
            {"grid": {"temperature": [1, 2], "initial.adult": [1, 2]}, "columns": ["time"]},
            ["grid.temperature", "grid.initial.adult"],
        ),
        ({"grid": {"temperature": [1, 2]}, "columns": ["temperature"]}, []),
    ],
)
def test_a_path_that_changed_nothing_is_named(design, expected):
    assert idle(sweep(**{"model": decay(), "columns": ["adult"], "seed": 1} | design)) == expected


def test_a_member_s_caution_names_the_member():
    notices = sweep(model=decay(), grid={"temperature": [10, 40, 12]}).notices
    [alone] = models.run("stage-ode", decay(temperature=40)["inputs"]).notices
    message = f"{alone.message} See 'member' 1. (1 of 3 members)"

    assert notices == [Notice("caution", "model.inputs.temperature", message)]


def test_a_rare_caution_is_not_crowded_out_by_common_notices():
    common = {Notice("assumed", "start", f"Day {day}."): [0, 1, 2] for day in range(30)}
    rare = {Notice("caution", "estimate", "Poor."): [2], Notice("dropped", "food", "Idle."): [1]}
    later = {Notice("caution", "estimate", "Poor."): list(range(5, 16))}
    tallies = [member_notices.tally(told) for told in (common | rare, {}, later)]
    first, *rest, idle_input, last = member_notices.gathered(tallies, 20)

    assert first.message == (
        "Poor. See 'member' 2, 5, 6, 7, 8, 9, 10, 11, 12, 13, …. (12 of 20 members)"
    )
    assert [n.message for n in rest] == [f"Day {day}. (3 of 20 members)" for day in range(18)]
    assert idle_input == Notice("dropped", "model.inputs.food", "Idle. (1 of 20 members)")
    assert (last.kind, last.message) == ("dropped", "12 rarer notices are not listed.")


def test_cautions_that_cannot_all_be_listed_are_counted():
    told = {Notice("caution", "estimate", f"R² is -{member}."): [member] for member in range(25)}
    *listed, last = member_notices.gathered([member_notices.tally(told)], 25)

    assert (len(listed), last.kind) == (20, "caution")
    assert "Cautions among them: 5." in last.message


def test_members_in_different_units_are_not_given_one():
    model = {"process": "growth-fit", "inputs": dict(models.process("growth-fit").example)}
    grid = {"observations.units.length": ["mm", "um"]}
    result = sweep(model=model, grid=grid, output="curves", rows="last")
    mixed = [n.field.removeprefix("combined.") for n in result.notices if "(mm, um)" in n.message]

    assert "length" in mixed
    assert not result["combined"].units.keys() & mixed
