import numpy as np
import pytest

import models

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
