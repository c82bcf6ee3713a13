"""Every column of `stage-ode`, `stage-analysis` and `stage-condense`, held to `paper.py`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import models
from tests.models.stages.paper import FULL, NAMES, UNFITTED, season

TEMPERATURES = [25, 10, 22]
GROUPS = {"egg": [0], "NI": [1, 2, 3], "NII": [4, 5, 6], "CI": [7, 8, 9], "CII": [10, 11]}
GROUPS["adult"] = [12]
KINDS = ("development", "mortality", "fecundity")
RUN = {"preset": "acartia-13", "days": 90, "output_step": 15}
TIMES = np.arange(0.0, 91, 15)
# Neither line is the model's own.
LINES = {
    "parameter": ["naupliar_mortality", "copepod_mortality"],
    "slope": [0.01, 0.04],
    "intercept": [-0.15, -0.23],
    "mean_temperature": [20.0, 15.0],
    "slope_margin": [0.002, 0.004],
    "mortality_margin": [0.03, 0.08],
}
# c₁ and c₂ of each, turned by its margin about its mean temperature.
TURNED = {
    "low": ((0.008, 0.11), (0.036, 0.17)),
    "estimate": ((0.01, 0.15), (0.04, 0.23)),
    "high": ((0.012, 0.19), (0.044, 0.29)),
}


@cache
def analysis():
    inputs = {"temperatures": TEMPERATURES, "period": 100, "mortality_lines": {"data": LINES}}
    return models.run("stage-analysis", RUN | inputs)


@cache
def condensed():
    bounds = {"parameters.NI_development.deviation": {"low": 1.1, "high": 1.16}}
    inputs = {"bounds": bounds, "margin": 0.4, "mortality_lines": {"data": LINES}}
    return models.run("stage-condense", RUN | inputs)


def totals(model):
    abundance = model.solve(TIMES)
    return {name: abundance[getattr(model, name)].sum(axis=0) for name in ("copepods", "nauplii")}


def check_run(table, model):
    expected = {"time": TIMES, "temperature": season(TIMES)}
    expected |= dict(zip(NAMES, model.solve(TIMES), strict=True)) | totals(model)
    assert table.data.keys() - {"bound"} == expected.keys()
    for name, values in expected.items():
        assert_allclose(table[name], values, rtol=1e-6, err_msg=name)


def check_long_term(table, model):
    multiplier = model.multiplier(100)
    expected = {
        "period": 100,
        "period_multiplier": multiplier,
        "annual_multiplier": multiplier**3.65,
        "mean_growth_rate": np.log(multiplier) / 100,
    }
    assert {name: table[name].item() for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_run_matches_dop853():
    check_run(models.run("stage-ode", RUN)["series"], FULL)


def test_dates_count_from_the_start():
    series = models.run("stage-ode", RUN | {"start": "2020-02-20", "temperature": 9})["series"]

    assert series["date"][[0, 1, -1]].astype("datetime64[D]").astype(str).tolist() == [
        "2020-02-20", "2020-03-06", "2020-05-20",
    ]  # fmt: skip


@pytest.mark.parametrize(("at", "T"), list(enumerate(TEMPERATURES)))
def test_growth_matches_the_next_generation_matrix(at, T):
    residence = -np.linalg.inv(replace(FULL, viability=0).matrix(T))
    births = 0.63 * FULL.rates(T)[2]
    r0 = births @ residence[:, 0]
    expected = {
        "temperature": T,
        "growth_rate": FULL.growth(T),
        "R0": r0,
        "generation_time": np.log(r0) / FULL.growth(T),
        "parent_age": births @ residence @ residence[:, 0] / r0,
    }

    found = {name: values[at] for name, values in analysis()["growth"].data.items()}
    assert found.pop("reason") is None
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("T", TEMPERATURES)
def test_structure_matches_the_dense_eigenvectors(T):
    table = analysis()["structure"].take(analysis()["structure"]["temperature"] == T)
    right, left = (
        vectors[:, values.real.argmax()].real
        for values, vectors in map(np.linalg.eig, (FULL.matrix(T), FULL.matrix(T).T))
    )

    assert table["stage"].tolist() == NAMES
    assert_allclose(table["stable_fraction"], right / right.sum(), rtol=1e-8)
    assert_allclose(table["reproductive_value"], left / left[0], rtol=1e-8)


def nearest_root(T, change, lowest):
    """Of the growth rate along `change`, by a scan each way and Brent's method."""
    roots, growing = [], FULL.growth(T) > 0
    for reach in (np.linspace(0, -lowest * (1 - 1e-9), 6), np.r_[0, np.logspace(-2, 4, 7)]):
        past = [shift for shift in reach if (FULL.growth(T, shift * change) > 0) != growing]
        if past:
            roots.append(brentq(lambda s: FULL.growth(T, s * change), 0, past[0], xtol=1e-13))
    return min(roots, key=abs, default=np.nan)


@pytest.mark.parametrize("T", [10, 25])
@pytest.mark.parametrize(
    ("output", "heading", "groups"),
    [
        ("sensitivities", "stage", {name: [i] for i, name in enumerate(NAMES)}),
        ("grouped_sensitivities", "group", GROUPS),
    ],
)
def test_sensitivities_and_shifts_match_differences_and_roots(T, output, heading, groups):
    frame = analysis()[output].to_frame()
    rows = frame[frame["temperature"] == T].set_index([heading, "rate"])
    having = {name: KINDS[1:] if name == "adult" else KINDS[:2] for name in groups}

    assert rows.index.tolist() == [(name, rate) for name in groups for rate in having[name]]
    for (name, rate), row in rows.iterrows():
        stages, kind = groups[name], KINDS.index(rate)
        value, change = FULL.rates(T)[kind, stages[0]], FULL.unit(kind, stages)
        slope, shift = FULL.derivative(T, change), nearest_root(T, change, value)
        expected = {
            "value": value,
            "sensitivity": slope * (len(stages) if rate == "development" else 1),
            "proportional_sensitivity": value * slope,
            "elasticity": value * slope / FULL.growth(T),
            "shift_distance": abs(shift) if FULL.growth(T) > 0 else 0,
            "critical_shift": shift,
            "critical_value": value + shift,
        }
        found = row[list(expected)].to_dict()
        assert found == pytest.approx(expected, rel=1e-4, nan_ok=True), (name, rate)


def test_a_group_of_unequal_stages_reports_their_mean_rate_and_summed_elasticity():
    groups = {"egg": ["egg"], "young": NAMES[1:9], "old": NAMES[9:]}
    result = models.run("stage-analysis", RUN | {"temperatures": [25], "groups": groups})
    rows = result["grouped_sensitivities"].to_frame().set_index(["group", "rate"])
    rates = FULL.rates(25)

    for group, kind, stages in (("young", 1, range(1, 9)), ("old", 0, range(9, 12))):
        row, change = rows.loc[group, KINDS[kind]], FULL.unit(kind, stages)
        assert row["value"] == pytest.approx(rates[kind, stages].mean())
        scaled = FULL.derivative(25, change * rates)
        assert row["elasticity"] == pytest.approx(scaled / FULL.growth(25), rel=1e-5)


def test_the_summary_and_crossings_match_scipys_searches():
    summary, crossings = analysis()["summary"], analysis()["crossings"]
    wider = models.run("stage-analysis", RUN | {"temperatures": [20, 30]})
    best = minimize_scalar(lambda T: -FULL.growth(T), bounds=(20, 30), options={"xatol": 1e-8})

    check_long_term(summary, FULL)
    # Growth is still quickening at the warmest of `TEMPERATURES`.
    assert summary["best_temperature"] == pytest.approx([25])
    assert crossings["temperature"] == pytest.approx([brentq(FULL.growth, 15, 25)], abs=1e-8)
    assert wider["crossings"]["direction"].tolist() == ["rising", "falling"]
    assert wider["summary"]["best_temperature"] == pytest.approx([best.x], abs=1e-5)
    assert wider["summary"]["best_growth_rate"] == pytest.approx([-best.fun], rel=1e-9)


def test_growth_by_day_is_the_eigenvalue_at_each_days_temperature():
    daily = analysis()["growth_by_day"]

    assert_allclose(daily["time"], TIMES)
    assert_allclose(daily["temperature"], season(TIMES))
    assert_allclose(daily["growth_rate"], [FULL.growth(T) for T in season(TIMES)], rtol=1e-9)


@pytest.mark.parametrize(
    ("water", "low", "high"),
    [({"mean": 15, "amplitude": 7.5}, 7, 23), ({"mean": 15, "amplitude": 1.5}, 10, 20)],
)
def test_default_temperatures_cover_the_forcing_in_quarter_degrees(water, low, high):
    scenario = models.process("stage-analysis").resolve(RUN | {"temperature": water, "days": 365})

    assert_allclose(scenario.fixed_temperatures(), np.arange(low, high + 0.1, 0.25))


@pytest.mark.parametrize("bound", TURNED)
def test_each_run_at_a_bound_matches_dop853_with_its_lines(bound):
    run, summary, lines = (
        analysis()[name].take(analysis()[name]["bound"] == bound)
        for name in ("bounds", "bounds_summary", "bounds_lines")
    )
    model = replace(FULL, naupliar=TURNED[bound][0], copepod=TURNED[bound][1])

    assert lines["parameter"].tolist() == LINES["parameter"]
    assert_allclose(np.column_stack([lines["slope"], -lines["intercept"]]), TURNED[bound])
    check_run(run, model)
    check_long_term(summary, model)


def test_the_condensed_estimates_have_the_merged_values_and_the_room_they_were_given():
    table = condensed()["estimates"].to_frame().set_index("parameter")
    # Section 3's sums. An intercept reaches √((slope margin × mean temperature)² + margin²).
    NI, NII, CI, CII = np.multiply(FULL.deviations, FULL.sizes) * 4 / 11
    expected = {
        "NI_development.deviation": (NI, 1.1, 1.16),
        "NII_development.deviation": (NII, 0.6 * NII, 1.4 * NII),
        "CI_development.deviation": (CI, 0.6 * CI, 1.4 * CI),
        "CII_development.deviation": (CII, 0.6 * CII, 1.4 * CII),
        "naupliar_mortality.slope": (0.0096, 0.008, 0.012),
        "naupliar_mortality.intercept": (-0.143, -0.2, -0.1),
        "copepod_mortality.slope": (0.0412, 0.036, 0.044),
        "copepod_mortality.intercept": (-0.243, -0.33, -0.13),
    }

    assert table.index.tolist() == [f"parameters.{path}" for path in expected]
    assert_allclose(table[["unfitted", "low", "high"]], list(expected.values()))
    estimate, low, high = (table[name].to_numpy() for name in ("estimate", "low", "high"))
    radii = list(np.abs(2 * estimate - low - high)[:4] / (high - low)[:4])
    for (slope, intercept), line in zip(
        estimate[4:].reshape(2, 2), zip(*LINES.values(), strict=True), strict=True
    ):
        _, mid_slope, mid_intercept, centre, across, up = line
        lift = (slope - mid_slope) * centre + intercept - mid_intercept
        radii += [np.hypot((slope - mid_slope) / across, lift / up)] * 2
    assert table["at_bound"].tolist() == [radius > 0.999 for radius in radii]
    assert set(table["at_bound"]) == {True, False}


@pytest.mark.parametrize(("model", "column"), [("unfitted", "unfitted"), ("fitted", "estimate")])
def test_the_comparison_and_its_summary_match_dop853(model, column):
    values = condensed()["estimates"][column]
    lines = {"naupliar": values[4:6] * [1, -1], "copepod": values[6:] * [1, -1]}
    small = totals(replace(UNFITTED, deviations=values[:4], start=(1500, 1500, 600, 400), **lines))
    comparison, summary = condensed()["comparison"], condensed()["summary"].to_frame()

    for name, full in totals(FULL).items():
        found, ratio = comparison.take(comparison["observable"] == name), small[name] / full
        assert_allclose(found["time"], TIMES)
        assert_allclose([found["full"], found[model]], [full, small[name]], rtol=1e-6)
        expected = {
            "rms_log_error": np.sqrt(np.mean(np.log(ratio) ** 2)),
            "max_log_error": np.abs(np.log(ratio)).max(),
            "rms_error": np.sqrt(np.mean((small[name] - full) ** 2)),
        }
        # The logarithms are of abundance plus a millionth of the population.
        row = summary.set_index(["model", "observable"]).loc[model, name]
        assert row.to_dict() == pytest.approx(expected, rel=1e-4)
