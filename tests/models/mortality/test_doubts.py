"""Flags and notices of `vertical-mortality`: doubtful rates, and inputs that cannot act."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import models
from benchmarks.synthetic_surveys import MORTALITY, steady_survey
from models.mortality.doubts import Quartiles, far_apart, quartiles
from tests.cases import case

PROCESS = models.process("vertical-mortality")
WEEK_EACH = case("one-station-drives-stage-rate")[1]
# Over two equal stages of a week, equation 1.3 gives m = ln(ratio)/7.
USUAL = np.log(1.419) / 7


def run(counts, **inputs):
    return models.run(PROCESS.id, WEEK_EACH | {"observations": pd.DataFrame(counts)} | inputs)


def tows(odd, usual=(1419, 1000), names=("C4", "C5")):
    return pd.DataFrame([usual] * (20 - len(odd)) + odd, columns=names)


def cautions(result):
    return {notice.field: notice.message for notice in result.notices if notice.kind == "caution"}


def test_one_station_that_drives_a_stage_is_flagged_in_every_table():
    result = models.run(PROCESS.id, WEEK_EACH)
    unlike = "unlike most stations"

    assert result["stages"]["mortality"] == pytest.approx([0.208] * 2, abs=5e-4)
    assert result["estimates"]["flags"].tolist() == [unlike, None, unlike, unlike]
    for name in ("overall", "stages"):
        assert set(result[name]["flags"]) == {f"methods disagree; rates far apart; {unlike}"}
    told = cautions(result)
    assert told["estimates"].startswith("For C4/C5 by MM, and 2 more rows, a few stations")
    assert told["overall"].startswith("For C4/C5, the methods disagree")
    assert "0.296 a day" in told["overall"]
    assert told["stages"].startswith("For C4, and 1 more row, the stage's rate is a mean of")
    assert "'stage_method'" in told["stages"]


@pytest.mark.parametrize(
    ("method", "expected", "doubtful"),
    [
        ("median", USUAL, False),
        ("MA", np.log((19 * 1419 + 200) / (19 * 1000 + 1)) / 7, False),
        ("MM", (19 * USUAL + np.log(200) / 7) / 20, True),
        ("MSR", np.log((19 * 1.419 + 200) / 20) / 7, True),
        ("NLR", np.log((19 * 1.419 + 200) / 20) / 7, True),
    ],
)
def test_the_method_for_stages_can_be_chosen(method, expected, doubtful):
    result = models.run(PROCESS.id, WEEK_EACH | {"stage_method": method})

    assert result["stages"]["mortality"] == pytest.approx([expected] * 2)
    assert ("unlike most stations" in result["stages"]["flags"][0]) == doubtful
    assert ("comes from a method that" in cautions(result).get("stages", "")) == doubtful
    assert ("stages" in cautions(result)) == doubtful


def test_the_method_for_stages_has_to_be_computed():
    with pytest.raises(models.InputError, match="stage_method: is MA, which is not in 'methods'"):
        run(tows([]), methods=["MM"], stage_method="MA")


@pytest.mark.parametrize(
    ("counts", "inputs"),
    [
        pytest.param(tows([(1000, 1)], (1000, 1200), ("C5", "female")), {}, id="adults"),
        pytest.param(tows([(1e6, 1)], (1000, 2)), {}, id="hardly any survive"),
        pytest.param(tows([(1e6, 1e5)]), {"methods": ["MA"]}, id="a huge catch"),
        pytest.param(tows([(1e5, 1e5)]), {}, id="a low rate"),
        pytest.param(tows([(200, 1)]), {"methods": ["MSR"]}, id="one method"),
        pytest.param(tows([(200, 1)] * 3), {"methods": ["NLR"]}, id="three stations"),
        pytest.param(tows([(1000, 100)]), {}, id="a milder station"),
        pytest.param(tows([(1e5, 0)]), {"subset": "original"}, id="a zero"),
        pytest.param({"C4": [1419, 200], "C5": [1000, 1]}, {}, id="one of two"),
    ],
)
def test_other_ways_in_which_few_stations_drive_a_stage(counts, inputs):
    result = run(counts, **inputs)

    assert all(result["stages"]["flags"])
    assert all(result["overall"]["flags"])
    assert "stages" in cautions(result)


def test_only_the_group_that_is_driven_is_flagged_and_named():
    counts = pd.concat([tows([]).assign(bank="east"), tows([(200, 1)]).assign(bank="west")])
    result = run(counts, group_by="bank")

    assert [bool(flags) for flags in result["stages"]["flags"]] == [False, False, True, True]
    assert "C4/C5 where bank is west," in cautions(result)["overall"]


def test_one_station_that_drives_the_basic_method():
    inputs = {"methods": ["Basic"], "recruitment": 250}
    sound, driven = run(tows([]), **inputs), run(tows([(1419, 3000)]), **inputs)

    assert (sound["basic"]["flags"].tolist(), cautions(sound)) == ([None, None], {})
    assert driven["basic"]["flags"].tolist() == [None, "unlike most stations"]
    assert cautions(driven)["basic"].startswith("For C5, a few stations drive")
    females = tows([(1000, 30_000)], (1000, 1000), ("C5", "female"))
    adults = run(females, methods=["Basic"], recruitment=250)["basic"]
    assert adults["flags"].tolist() == [None, None, "unlike most stations"]


@pytest.mark.parametrize("output", ["estimates", "basic"])
def test_a_rate_from_the_only_usable_station_of_several(output):
    inputs = {"methods": ["Basic"], "recruitment": 250} if output == "basic" else {}
    result = run({"C4": [1419] * 3, "C5": [1000, None, None]}, blanks="missing", **inputs)

    assert "rests on one station" in cautions(result)[output]
    assert output == "basic" or result["stages"]["flags"][0] == "most stations unused; one station"
    assert not cautions(run({"C4": [1419], "C5": [1000]}, **inputs))


def test_an_implausible_rate_reaches_the_stages_and_the_notices():
    result = run(tows([]), highest_plausible=0.04)

    assert result["stages"]["flags"].tolist() == ["high", "high"]
    assert "above 0.04 a day" in cautions(result)["estimates"]


@pytest.mark.parametrize(("stations", "error"), [(5, 0.1), (20, 0.2), (200, 0.3)])
def test_sound_surveys_draw_no_caution(stations, error):
    for seed in range(10):
        survey = pd.DataFrame(steady_survey(stations, error, seed))
        result = models.run(PROCESS.id, {"preset": "calanus-finmarchicus", "observations": survey})

        assert not cautions(result)
        assert result["stages"]["mortality"].mean() == pytest.approx(MORTALITY, rel=0.2)


@pytest.mark.parametrize(
    ("rule", "kind"), [("keep", "assumed"), ("zero", "clipped"), ("drop", "caution")]
)
def test_a_negative_station_is_a_caution_only_where_dropping_it_biases_the_mean(rule, kind):
    notices = run(tows([(990, 1000)]), negatives=rule).notices

    assert [n.kind for n in notices if "1 of 20 estimates are negative" in n.message] == [kind]


def test_quartiles_are_those_of_numpy():
    rates, group = np.random.default_rng(1).normal(size=14), np.array([3, 0] * 6 + [2, 3])
    rates[0] = np.nan
    found = np.array(quartiles(group, rates, 5))

    assert np.isnan(found[:, [1, 4]]).all()
    for each in (0, 2, 3):
        assert found[:, each] == pytest.approx(
            np.nanquantile(rates[group == each], [0.25, 0.5, 0.75])
        )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_limits_are_those_in_the_manual(sign):
    def unlike(middle_half, rate, days):
        middle = Quartiles(*np.sort(sign * np.array(middle_half))[:, None])
        return middle.exclude(np.array([sign * rate]), np.array([days])).item()

    assert [unlike([0.1, 0.2, 0.3], rate, 10) for rate in (0.39, 0.41)] == [False, True]
    assert [unlike([0.2] * 3, rate, 10) for rate in (0.14, 0.16, 0.24, 0.26)] == [1, 0, 0, 1]
    assert [unlike([0.01] * 3, 0.02, days) for days in (9, 11)] == [False, True]
    spread, days = np.array([0.09, 0.11, 0.2, 0.2]), np.array([10, 10, 1.9, 2.1])
    assert far_apart(spread, np.full(4, sign * 0.2), days).tolist() == [False, True, False, True]


COUNTS = {"C1": [6375, 6000], "C2": [4926, 4500], "day": [1, 2]}
LONG = {
    "observations": {
        "data": {"stage": ["C1", "C3"] * 2, "count": [63, 49, 60, 45], "day": [1, 1, 2, 2]}
    },
    "methods": ["Basic"],
    "recruitment": 100,
}
BASIC = {"methods": ["Basic"], "recruitment": 1e4}
EGGS = {"methods": ["Basic"], "observations.data.female": [500, 400]}
FLAT = {"species": None, "stages": [{"name": n, "development": 0.2} for n in ("C1", "C2")]}
SEASONAL = {"kind": "seasonal", "mean": 5, "amplitude": 1}


def calanus(*inputs):
    given = {"preset": "calanus-finmarchicus", "observations": {"data": COUNTS}, "temperature": 5}
    for more in inputs:
        given |= more
    return PROCESS.resolve(given)


def dropped(scenario):
    return {notice.field for notice in PROCESS.run(scenario).notices if notice.kind == "dropped"}


@pytest.mark.parametrize(
    ("field", "value", "idle", "acting"),
    [
        ("seed", 7, {}, {"bootstrap": 100}),
        ("duration_cv", 0.1, {}, {"bootstrap": 100}),
        ("bootstrap", 100, BASIC, {}),
        ("bootstrap", 100, {"group_by": "day"}, {"group_by": "day", "duration_cv": 0.1}),
        ("confidence", 0.8, {"methods": ["MA"]}, {}),
        ("confidence", 0.8, {"group_by": "day"}, {"methods": ["MA"], "bootstrap": 100}),
        ("stage_method", "median", BASIC, {}),
        ("subset", "original", {}, {"observations.data.C2": [4926, 0]}),
        ("blanks", "zero", {}, {"observations.data.C2": [4926, None]}),
        ("negatives", "zero", {}, {"observations.data.C2": [4926, 9000]}),
        ("highest_plausible", 0.5, {}, {"observations.data.C2": [4926, 1]}),
        ("recruitment", 1e4, {}, {"methods": ["Basic"]}),
        ("temperature", 6, FLAT, {}),
        ("chlorophyll", 2, FLAT, FLAT | EGGS),
        ("food", 50, FLAT, {}),
        ("parameters.carbon_to_chlorophyll", 40, {"food": 50}, {"chlorophyll": 2}),
        ("parameters.egg_viability", 0.5, BASIC, EGGS | {"food": 50}),
        ("parameters.egg_production", 20, {}, EGGS | {"food": 50}),
        ("parameters.female_fraction", 0.7, {}, BASIC | {"observations.data.male": [5, 5]}),
        ("stages.N3.development", 0.2, {}, BASIC),
        ("columns.time", "day", {}, {"temperature": SEASONAL}),
        ("columns.sample", ["day"], {}, LONG),
        ("columns.stages.C2", "two", LONG, LONG | {"observations.data.stage": ["C1", "two"] * 2}),
    ],
)
def test_an_input_that_cannot_act_gets_a_notice(field, value, idle, acting):
    assert field in dropped(calanus(idle, {field: value}))
    assert field not in dropped(calanus(acting, {field: value}))


def test_an_aggregate_that_no_estimate_needs_gets_a_notice():
    nauplii = {"aggregates": [{"name": "nauplii", "first": "N1", "last": "N6"}]}

    assert dropped(calanus(nauplii)) == {"aggregates.nauplii"}
    assert not dropped(calanus(nauplii, BASIC))


@pytest.mark.parametrize("inputs", [{}, BASIC])
def test_the_defaults_in_a_stored_job_get_no_notice(inputs):
    assert not dropped(PROCESS.restore(calanus(inputs).model_dump(mode="json")))


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_keys_does_not_matter(order):
    def estimates(*names):
        counts = dict([("C5", [1449]), ("grown", [2898])][::order])
        stages = dict.fromkeys(names[::order], "grown")
        scenario = calanus({"observations": {"data": counts}, "columns": {"stages": stages}})
        return PROCESS.run(scenario)["estimates"]

    assert estimates("adult", "female").digest() == estimates("female").digest()
    assert estimates("adult", "female")["pair"][0] == "C5/female"
    with pytest.raises(models.InputError, match="gives 'grown' to female and male"):
        estimates("female", "male")


def test_error_in_both_durations_against_draws_solved_one_by_one():
    sigma = np.log(1.09) ** 0.5
    weeks = 7 * np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (10_000, 2))
    rates = [
        brentq(lambda m, a=a, b=b: np.expm1(m * a) / -np.expm1(-m * b) - 20, 1e-9, 9)
        for a, b in weeks
    ]
    found = run({"C4": [2000], "C5": [100]}, bootstrap=10_000, duration_cv=0.3, seed=1)["estimates"]

    for end, level in (("low", 0.025), ("high", 0.975)):
        ends = found[f"bootstrap_{end}"]
        assert ends == pytest.approx([np.quantile(rates, level)] * 4, rel=0.04)
        # With one station, the methods are one estimate of the same draws.
        assert ends == pytest.approx([ends[0]] * 4, rel=1e-6)


def test_estimates_do_not_depend_on_the_unit_of_the_counts():
    counts = tows([(2000, 1000)])

    assert run(counts / 1e6)["estimates"]["mortality"] == pytest.approx(
        run(counts)["estimates"]["mortality"]
    )


@pytest.mark.parametrize("negative", [0, 1])
def test_one_negative_station_is_flagged_and_leaves_the_median_alone(negative):
    result = run(tows([(990, 1000)] * negative), stage_method="median")

    assert result["estimates"]["flags"][0] == ("negative stations" if negative else None)
    assert "negative estimates" not in str(result["stages"]["flags"])
