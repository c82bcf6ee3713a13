"""`copepod-ibm` against closed forms, quadrature, and a stepwise version of the thesis's scheme."""

import numpy as np
import pytest
from scipy import optimize, stats

import models
from benchmarks import numpy_calanus
from models.core.presets import overlay

IBM = models.process("copepod-ibm")
STAGES = list(numpy_calanus.STAGES)
LAB_DAYS = numpy_calanus.COEFFICIENTS * 17.11**-2.05 * np.where(np.arange(12) < 3, 1, 1 + 17 / 350)
# Ten days to mature, half of them female, and two eggs a day.
SIMPLE = {
    "preset": None,
    "stages": [{"name": "young", "development": 0.1}],
    "temperature": 8,
    "cv": 0,
    "parameters": {"egg_production": 2, "egg_food_slope": 0, "egg_food_intercept": 1},
}


def run(**inputs):
    return models.run("copepod-ibm", {"preset": "calanus-lab", "seed": 1, **inputs})


def simple(**inputs):
    return run(**SIMPLE | inputs)


def test_durations_and_survival_agree_with_quadrature():
    result = run(initial={"egg": 300_000}, mortality=0.03, days=300)
    rates = stats.gamma(1 / 0.09, scale=0.09)
    g = rates.ppf((np.arange(20_000) + 0.5) / 20_000)
    days = LAB_DAYS[:, None] / g
    alive = np.exp(-0.03 * days)
    mean = np.average(days, axis=1, weights=alive)
    variance = np.average((days - mean[:, None]) ** 2, axis=1, weights=alive)

    durations, spans = result["durations"], result["development_times"]
    np.testing.assert_allclose(durations["mean"], mean, rtol=0.004)
    np.testing.assert_allclose(durations["variance"], variance, rtol=0.03)
    np.testing.assert_allclose(durations["n"], 300_000 * alive.mean(axis=1).cumprod(), rtol=0.012)
    assert spans["span"].tolist() == ["larval", "egg_to_C5", "generation"]
    np.testing.assert_allclose(spans["mean"], mean.cumsum()[[6, 10, 11]], rtol=0.002)
    # These variances add only if fitness is drawn afresh at each moult.
    np.testing.assert_allclose(spans["variance"], variance.cumsum()[[6, 10, 11]], rtol=0.03)


@pytest.mark.parametrize(("eggs", "as_written"), [(60_000, False), (6000, True)])
def test_it_agrees_with_the_stepwise_algorithm_on_tracks(eggs, as_written):
    def water(days):
        return 2 + np.outer(days, [0, 0.1, 0.3]), 20 + np.outer(days, [2, 1, 0])

    mortality = np.linspace(0.05, 0.01, 14)
    middles = water(np.arange(0.125, 50, 0.25))
    abundance, durations = numpy_calanus.simulate(
        eggs, *middles, mortality, 0.3, 0.25, 1, as_written
    )
    temperature, food = water(np.arange(51.0))
    result = run(
        days=50,
        initial={"egg": eggs},
        mortality=dict(zip(STAGES, mortality.tolist(), strict=True)),
        tracks={"temperature": temperature.T, "food": food.T},
    )
    ours = np.column_stack([result["series"][stage] for stage in STAGES])
    assert (np.abs(ours - abundance) <= 5 * np.sqrt(ours + abundance + 1)).all()
    np.testing.assert_allclose(result["durations"]["mean"][:9], durations[:9], rtol=4.9 / eggs**0.5)


@pytest.mark.parametrize("dt", [0.01, 7, 100])
def test_results_do_not_depend_on_the_step_even_with_many_moults_in_one(dt):
    inputs = {"mortality": 0.05, "reproduction": True, "days": 62}
    usual, other = run(**inputs), run(**inputs, dt=dt)
    assert usual["series"]["births"][-1] > 1000
    for stage in STAGES:
        np.testing.assert_array_equal(other["series"][stage], usual["series"][stage])
    np.testing.assert_allclose(other["durations"]["mean"], usual["durations"]["mean"], rtol=1e-9)


def test_risk_is_split_at_the_moult():
    series = simple(
        initial={"young": 400_000}, mortality={"young": 0.1, "adult": 0.3}, days=12.5, dt=12.5
    )["series"]
    assert series["time"][-1] == 12.5
    assert series["total"][-1] == pytest.approx(400_000 * np.exp(-1 - 0.75), rel=0.014)


def test_the_steady_state_holds_and_mortality_estimated_from_it_is_what_went_in():
    scenario = IBM.resolve({"preset": "calanus-steady", "seed": 1})
    series = IBM.run(scenario)["series"]
    for stage, count in scenario.initial.items():
        assert np.abs(series[stage] / count - 1).max() < 0.1
        assert series[stage].mean() == pytest.approx(count, rel=0.04)

    def basic(observations):
        inputs = {"preset": "calanus-finmarchicus", "observations": observations}
        table = models.run("vertical-mortality", inputs | {"methods": ["Basic"]})["basic"]
        assert table["stage"].tolist() == list(scenario.mortality)
        return table

    rates = list(scenario.mortality.values())
    start = basic(series.take(np.array([0])))
    np.testing.assert_allclose(start["mortality"], rates, rtol=1e-6)
    assert start["abundance"][0] == pytest.approx(scenario.initial["egg-N6"], abs=0.5)
    np.testing.assert_allclose(basic(series)["mortality"], rates, atol=0.006)


def test_the_ratio_method_recovers_the_rate_of_a_simulated_steady_population():
    series = run(cv=0, mortality=0.06, egg_supply=10_000, initial={"egg": 0}, days=200)
    observations = series["series"].to_json() | {"where": {"time": {"min": 150}}}
    inputs = {"preset": "calanus-finmarchicus", "observations": observations}
    estimates = models.run("vertical-mortality", inputs)["estimates"]
    assert len(estimates) == 13 * 4
    np.testing.assert_allclose(estimates["mortality"], 0.06, atol=0.004)


def test_estimates_feed_the_model():
    estimator = models.process("vertical-mortality")
    stages = estimator.run(estimator.resolve(estimator.example))["stages"]
    rates = IBM.resolve({"preset": "calanus-drift", "mortality_table": stages}).mortalities()
    assert (rates["egg"], rates["C1"]) == (0.42, pytest.approx(0.075185, abs=1e-6))


def test_generations_grow_at_the_euler_lotka_rate_far_past_the_row_cap():
    result = simple(
        initial={"young": 1000}, mortality=0.1, reproduction=True, days=300, max_rows=20_000
    )
    growth = optimize.brentq(lambda r: np.exp(-(r + 0.1) * 10) / (r + 0.1) - 1, 0, 1)
    total = result["series"]["total"]
    assert np.log(total[300] / total[150]) / 150 == pytest.approx(growth, abs=0.0015)
    assert total[-1] > 1e10
    assert result.solver["most_rows_held"] <= 20_000
    assert result["generations"]["generation"][-1] > 20
    assert any(notice.field == "max_rows" for notice in result.notices)


def test_a_weighted_run_agrees_with_an_unweighted_one():
    inputs = {
        "initial": {"egg": 100_000},
        "mortality": {**dict.fromkeys(STAGES, 0.04), "egg": 0.5, "male": 0.1},
        "parameters": {"female_fraction": 0.7, "egg_viability": 0.2},
        "reproduction": True,
        "days": 70,
    }

    def findings(result):
        series, budget = result["series"], result["budget"]
        last = [series[name][-1] for name in ("female", "male", "deaths", "births", "C1")]
        share = budget["entered"][-2] / budget["entered"][-2:].sum()
        return [*last, share, *result["durations"]["mean"][[0, 11]]]

    whole = run(**inputs)
    weighted = np.array([findings(run(**inputs, max_rows=5000, seed=s)) for s in range(24)])
    assert whole.solver["resamplings"] == 0
    np.testing.assert_allclose(weighted.mean(axis=0), findings(whole), rtol=0.06)
    assert weighted[:, 5].mean() == pytest.approx(0.7, abs=0.01)


def test_weights_leave_expected_survival_and_sex_ratio_exact():
    runs = [
        simple(initial={"young": 1e9}, mortality=0.5, days=20, max_rows=400, seed=seed)["series"]
        for seed in range(400)
    ]
    for sex in ("female", "male"):
        left = np.array([series[sex][-1] for series in runs]) / (0.5e9 * np.exp(-10))
        assert stats.sem(left) < 0.03
        assert left.mean() == pytest.approx(1, abs=4 * stats.sem(left))


@pytest.mark.parametrize("max_rows", [None, 2000])
def test_every_individual_is_accounted_for(max_rows):
    result = run(
        mortality=0.05,
        reproduction=True,
        max_rows=max_rows,
        output_step=0.7,
        diapause={"entry": 40, "exit": 70, "fraction": 0.5, "mortality": 0.01},
        synthetic_tracks={"count": 3},
    )
    series, budget = result["series"], result["budget"]
    assert (result.solver["resamplings"] > 0) == bool(max_rows)
    np.testing.assert_allclose(series["total"], 1000 + series["births"] - series["deaths"])
    np.testing.assert_allclose(
        budget["entered"], budget["moulted"] + budget["died"] + budget["alive"]
    )
    np.testing.assert_allclose(budget["alive"], [series[stage][-1] for stage in budget["stage"]])


def test_forced_females_lay_by_the_thesis_formula_into_an_empty_sea():
    table = {"data": {"day": [0, 20, 100], "n": [0, 10, 10]}}
    females = {"kind": "series", "table": table, "column": "n", "interpolation": "previous"}
    series = run(
        initial={"egg": 0}, females=females, reproduction=True, **{"parameters.egg_viability": 0.5}
    )["series"]
    assert series["total"][:20].max() == 0
    daily = 10 * 0.5 * (6.3 * 8 + 21) * (0.0016 * 350 + 0.35)
    assert series["births"][-1] == pytest.approx(80 * daily, abs=20)
    assert series["female"][-1] == 10
    assert series["removed"][-1] == pytest.approx(series["male"][-1], rel=0.06)


def test_females_vary_in_egg_production():
    result = simple(
        initial={"female": 2000},
        reproduction=True,
        days=1,
        synthetic_tracks={"count": 2000},
        by_track=True,
        **{"parameters.egg_production": 200, "parameters.egg_production_cv": 0.4},
    )
    laid = result["track_series"]["births"][1::2]
    assert (laid.mean(), laid.std()) == pytest.approx((200, 80), rel=0.06)


def test_diapause_follows_its_dates_fractions_and_mortality():
    dates = {"entry": "09-24", "exit": "03-01"}
    diapause = dates | {"fraction": 0.6, "exit_fraction": 0.75, "mortality": 0.002}
    result = simple(initial={"young": 200_000}, start="2007-09-20", days=600, diapause=diapause)
    resting, adults = result["series"]["diapause"], result["series"]["female"] * 2
    # 1 March 2008 is day 163, after a leap day, and the next is day 528.
    expected = 120_000 * np.exp(-0.002 * (np.arange(601) - 10))
    np.testing.assert_allclose(resting[11:163], expected[11:163], rtol=0.012)
    np.testing.assert_allclose(resting[163:528], expected[163:528] / 4, rtol=0.035)
    assert resting[528] == pytest.approx(expected[528] / 16, rel=0.07)
    assert adults[162] == pytest.approx(80_000, rel=0.02)
    assert result["durations"]["mean"][0] == pytest.approx(10)

    early = simple(initial={"young": 100}, start="2007-09-13", days=30, diapause=diapause)
    assert early["series"]["diapause"].max() == 0


def test_those_dormant_at_the_start_wake_over_the_spread_into_the_next_stage():
    diapause = {"stage": "CIV", "exit": 11, "exit_spread": 4, "mortality": 0}
    result = run(initial={"egg": 0, "diapause": 40_000}, days=15, cv=0, diapause=diapause)
    np.testing.assert_allclose(result["series"]["C5"][10:15] / 40_000, np.arange(5) / 4, atol=0.01)
    assert any("1 January" in notice.message for notice in result.notices)


def test_histories_are_whole_lives_and_change_nothing():
    inputs = {"mortality": 0.03, "reproduction": True, "days": 60}
    plain, result = run(**inputs), run(**inputs, histories=400)
    assert plain["series"].digest() == result["series"].digest()
    lives = result["histories"].to_frame().groupby("individual")
    assert len(lives) == 400
    for _, life in lives:
        assert life["stage"].tolist()[:12] == STAGES[: min(12, len(life))]
        assert life["entered"].tolist()[1:] == life["left"].tolist()[:-1]
        assert life["fate"].tolist()[-1] in ("died", "alive")
    born = result["generations"]["individuals"]
    assert (lives["generation"].first() == 0).mean() == pytest.approx(
        born[0] / born.sum(), abs=0.03
    )


@pytest.mark.parametrize("mortality", [0.4, {"kind": "linear", "slope": 0.03, "intercept": 0.2}])
def test_counting_early_deaths_in_bulk_matches_following_each(mortality):
    """Asking for histories makes every founder a row."""
    inputs = {"preset": "calanus-drift", "initial": {"egg": 50_000, "C2": 999}, "days": 9.5}
    bulk, each = (run(**inputs, mortality=mortality, histories=n) for n in (0, 1))
    for name in ("series", "durations", "budget", "generations"):
        assert bulk[name].digest() == each[name].digest()


def test_fractional_counts_aliases_and_aggregates():
    aggregates = [{"name": "larva", "first": "egg", "last": "NVI"}]
    result = run(aggregates=aggregates, initial={"CV": 2.5, "adult": 3}, cv=0, days=30)
    first = {name: values[0] for name, values in result["series"].data.items()}
    assert [first[name] for name in ("larva", "C5", "female", "male")] == [1000, 2.5, 1.5, 1.5]
    assert result["durations"]["mean"][0] == pytest.approx(LAB_DAYS[:7].sum())


@pytest.mark.parametrize("preset", ["calanus-seasonal", "calanus-drift"])
def test_presets_with_made_up_forcing_say_so(preset):
    result = run(preset=preset)
    assert result["development_times"]["n"].min() > 0
    assert any("synthetic" in notice.message for notice in result.notices)


def test_the_drift_preset_hatches_as_in_table_e1():
    durations = run(preset="calanus-drift", temperature=-0.8)["durations"]
    assert durations["mean"][0] == pytest.approx(6.593, abs=0.04)
    assert durations["n"][0] == pytest.approx(25_841, rel=0.025)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"max_rows": 5000, "resampling": False}, "outgrew 'max_rows' .* on day"),
        ({"max_rows": 5000, "resampling": False, "synthetic_tracks": {"count": 50}}, "outgrew"),
        ({"max_rows": 500, "days": 5000}, r"young passed 1e\+100 on day"),
        (
            {"max_rows": 500, "stages.young.development": 1e9, "parameters.egg_production": 1e4},
            "too fast|passed",
        ),
        (
            {"mortality": {"kind": "exponential", "slope": 100, "intercept": 0}},
            "mortality of young overflowed on day",
        ),
    ],
)
def test_runaway_runs_fail_clearly(inputs, message):
    base = SIMPLE | {"initial": {"young": 100}, "reproduction": True, "days": 40}
    with pytest.raises(models.ModelError, match=message):
        run(**overlay(base, inputs))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"initial": {"C7": 1}}, "initial.C7: unknown stage"),
        ({"initial": {"egg": -1}}, "initial.egg: should be greater"),
        ({"initial": {"egg": 0}}, "initial: is empty"),
        ({"initial": {"diapause": 5}}, "needs 'diapause'"),
        ({"mortality": {"egg": -1}}, "mortality.egg: should be greater"),
        ({"cv": {"egg": 2}}, "cv.egg: should be less"),
        ({"temperature": None}, "temperature: is required"),
        ({"food": None, "reproduction": True}, "food: is required"),
        ({"max_rows": 500, "resampling": False}, "1,000 individuals start"),
        ({"max_rows": 500, "synthetic_tracks": {"count": 99}}, "should be at least"),
        ({"diapause": {"entry": "24 Sep", "mortality": 0}}, "diapause.entry: should be a month"),
        ({"diapause": {"stage": "male", "mortality": 0}}, "diapause.stage: unknown"),
        ({"spans": {"hatch": "N9"}}, "spans.hatch: unknown"),
        ({"mortality_table": {"data": {"stage": ["C1", "CI"], "mortality": [1, 2]}}}, "more than"),
    ],
)
def test_bad_input(inputs, message):
    with pytest.raises(models.InputError, match=message):
        IBM.resolve({"preset": "calanus-lab", **inputs})


def test_the_estimate_of_time_follows_a_forced_supply_of_eggs_up_to_the_row_cap():
    process = models.process("copepod-ibm")
    few, many, capped, breeding = (
        process.size(process.resolve({"preset": "calanus-lab", **inputs})).seconds
        for inputs in (
            {"egg_supply": 10},
            {"egg_supply": 5000},
            {"egg_supply": 1e9},
            {"reproduction": True},
        )
    )

    assert 20 * few < many < capped
    assert capped == pytest.approx(breeding)
